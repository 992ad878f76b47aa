import { resolve } from 'node:path';
import { type CodedError, call, callNow } from '../common/lib/errors.js';
import { gitEnvironment } from '../common/lib/git.js';
import type * as api from '../index.js';
import * as check from './arguments.js';
import { Budget } from './budget.js';
import { readWhole } from './download.js';
import { type Change, type NativeTree, native, parse } from './native.js';
import { Uploader } from './upload.js';

/** Not the content store's, whose writes should not wait behind a call that waits for git. */
const uploader = new Uploader();
/** Each large read holds a descriptor from start to end. */
const largeReads = new Budget(4);
const READ_ATTEMPTS = 5;

type Project = ConstructorParameters<typeof api.WorkingTreeStore>[0];
type GitOptions = Parameters<api.WorkingTreeStore['move']>[2];
type RemoveOptions = Parameters<api.WorkingTreeStore['remove']>[1];

export class ChecksumMismatchError extends Error {
  override name = 'ChecksumMismatchError';
  readonly code = 'EINTEGRITY';

  constructor(
    readonly storageUri: string,
    readonly expected: string,
    readonly actual: string,
  ) {
    super(
      `Checksum mismatch for ${storageUri}: expected ${expected.slice(0, 8)}... but got ${actual.slice(0, 8)}...` +
        ' The file has other content than the checksum was taken from.',
    );
  }
}

export function deriveStorageUri(name: string, mediaType: string): string {
  return native.deriveStorageUri(check.string('name', name), check.string('mediaType', mediaType));
}

export class WorkingTreeStore {
  // Not `#private`, which would break stores that are wrapped in a Proxy.
  private readonly handle: NativeTree;
  private readonly gitSync: boolean;

  constructor(
    project: Project,
    private readonly logger?: api.Logger,
    options?: Pick<api.StoreOptions, 'durability'>,
  ) {
    const root = resolve(check.string('project.root', check.object('project', project).root));
    this.handle = new native.NativeTree(root, check.isDurable(check.options(options)));
    this.gitSync = Boolean(project.gitSync);
  }

  async store(
    content: api.Content | ArrayBufferLike,
    storageUri: string,
    options?: GitOptions,
  ): Promise<api.StoredResource> {
    const bytes = check.content('content', content);
    const git = this.gitEnvironment(options);
    const [checksum, byteSize] = await this.inTurn(storageUri, undefined, async (change) => {
      this.logger?.debug('Storing resource', { storageUri, byteSize: Buffer.byteLength(bytes) });
      const committed = await uploader.send(bytes, change);
      if (git !== undefined) await change.stage(true, git);
      return committed;
    });
    this.logger?.info('Resource stored', { storageUri, checksum, byteSize });
    return { storageUri, checksum, byteSize, created: new Date().toISOString() };
  }

  async register(
    storageUri: string,
    expectedChecksum?: string,
    options?: GitOptions,
  ): Promise<api.StoredResource> {
    const expected = check.optional(check.string, 'expectedChecksum', expectedChecksum);
    const git = this.gitEnvironment(options);
    const { checksum, byteSize } = await this.inTurn(storageUri, undefined, async (change) => {
      this.logger?.debug('Registering resource', { storageUri });
      const hashed = parse(await change.register(expected));
      if (git !== undefined) await change.stage(false, git);
      return hashed;
    }).catch((error) => {
      if (error?.code !== 'EINTEGRITY') throw error;
      throw new ChecksumMismatchError(storageUri, error.expected, error.actual);
    });
    this.logger?.info('Resource registered', { storageUri, checksum, byteSize });
    return { storageUri, checksum, byteSize, created: new Date().toISOString() };
  }

  async retrieve(storageUri: string): Promise<Buffer> {
    check.string('storageUri', storageUri);
    return (await call(() => this.handle.readSmall(storageUri))) ?? this.retrieveLarge(storageUri);
  }

  async move(fromUri: string, toUri: string, options?: GitOptions): Promise<void> {
    const git = this.gitEnvironment(options);
    await this.inTurn(check.string('fromUri', fromUri), check.string('toUri', toUri), (change) => {
      this.logger?.debug('Moving resource', { fromUri, toUri });
      return change.rename(git);
    });
    this.logger?.info('Resource moved', { fromUri, toUri });
  }

  async remove(storageUri: string, options?: RemoveOptions): Promise<void> {
    const git = this.gitEnvironment(options);
    const keepFile = Boolean(options?.keepFile);
    const removal = parse(
      await this.inTurn(storageUri, undefined, (change) => {
        this.logger?.debug('Removing resource', { storageUri, keepFile });
        return change.remove(keepFile, git);
      }),
    );
    if (removal === 'absent') this.logger?.warn('Resource file already absent', { storageUri });
    else if (git !== undefined) this.logger?.info('Resource removed', { storageUri, keepFile, git: true });
    else if (keepFile) this.logger?.info('Resource removed from index (file kept on disk)', { storageUri });
    else this.logger?.info('Resource removed', { storageUri });
  }

  resolveUri(storageUri: string): string {
    check.string('storageUri', storageUri);
    return callNow(() => this.handle.resolve(storageUri));
  }

  /** Queues in the caller's own tick, which is what fixes the order of the calls. */
  private async inTurn<T>(
    storageUri: string,
    destination: string | undefined,
    work: (change: Change) => Promise<T>,
  ): Promise<T> {
    check.string('storageUri', storageUri);
    const change = callNow(() => this.handle.queue(storageUri, destination));
    try {
      return await call(() => work(change));
    } finally {
      change.end();
    }
  }

  /** Nothing if git is not to run. */
  private gitEnvironment(options: GitOptions): string | undefined {
    return check.options(options).noGit || !this.gitSync ? undefined : gitEnvironment();
  }

  private async retrieveLarge(storageUri: string, attempt = 1): Promise<Buffer> {
    await largeReads.take(1);
    try {
      const file = await call(() => this.handle.open(storageUri));
      const remedy = 'Read it with createReadStream(store.resolveUri(uri))';
      return await readWhole(file, this.resolveUri(storageUri), remedy).finally(() => file.close());
    } catch (error) {
      if ((error as CodedError).code !== 'ERR_FILE_CHANGED' || attempt === READ_ATTEMPTS) throw error;
    } finally {
      largeReads.giveBack(1);
    }
    return this.retrieveLarge(storageUri, attempt + 1);
  }
}

import type { Readable } from 'node:stream';
import { call, callNow, toError, wrongType } from '../common/lib/errors.js';
import { drain, openSource } from '../common/lib/sources.js';
import type * as api from '../index.js';
import * as check from './arguments.js';
import { jobOptions, runJob } from './control.js';
import { isDownload, readStream, readWhole } from './download.js';
import { inlineOr } from './inline.js';
import { type NativeStore, native, parse } from './native.js';
import { StoreLog } from './store-log.js';
import type { Uploader } from './upload.js';
import { type Parts, storeContent, storeFile, storeStream } from './writes.js';

// A named member could clash with one of a subclass, and a `#private` one breaks under a Proxy.
const PARTS = Symbol('parts');

/** All of `ContentStore`, over a store of the binding. A subclass only has to open one. */
export class NativeContentStore implements api.ContentStore {
  private readonly [PARTS]: Parts;

  protected constructor(
    handle: NativeStore,
    uploader: Uploader,
    private readonly logger: api.Logger | undefined,
  ) {
    this[PARTS] = { handle, uploader, log: logger ? new StoreLog(logger) : undefined };
    Object.defineProperty(this, PARTS, { enumerable: false });
  }

  store(
    content: api.Content | ArrayBufferLike,
    metadata: api.RepresentationMetadata,
    options?: api.WriteOptions,
  ): Promise<api.StoredRepresentation> {
    return storeContent(this[PARTS], content, metadata, options);
  }

  storeStream(
    source: unknown,
    metadata: api.RepresentationMetadata,
    options?: api.WriteOptions,
  ): Promise<api.StoredRepresentation> {
    return storeStream(this[PARTS], source, metadata, options);
  }

  storeFile(
    path: string | URL,
    metadata?: Partial<api.RepresentationMetadata>,
    options?: api.WriteOptions,
  ): Promise<api.StoredRepresentation> {
    return storeFile(this[PARTS], path, metadata, options);
  }

  async retrieve(checksum: string, mediaType: string): Promise<Buffer> {
    checkKey(checksum, mediaType);
    this[PARTS].log?.retrieving(checksum, mediaType);
    let content: Buffer;
    let path: string;
    try {
      const { handle } = this[PARTS];
      const opened = await inlineOr(
        () => handle.openCached(checksum, mediaType),
        () => handle.open(checksum, mediaType),
      );
      path = opened[1];
      content = isDownload(opened[0])
        ? await readWhole(opened[0], path, 'Use retrieveStream').catch(async (error) => {
            // It was removed after it was opened. Opening it again gives the usual error.
            if (error.code === 'ENOENT') await handle.open(checksum, mediaType);
            throw error;
          })
        : opened[0];
    } catch (thrown) {
      const error = toError(thrown);
      this[PARTS].log?.retrieveFailed(checksum, mediaType, error);
      throw error;
    }
    this[PARTS].log?.retrieved(checksum, mediaType, content.length, path);
    return content;
  }

  retrieveStream(checksum: string, mediaType: string, options?: api.ReadOptions): Readable {
    checkKey(checksum, mediaType);
    return readStream(
      {
        open: (start, end, control) => {
          this[PARTS].log?.retrieving(checksum, mediaType);
          return call(() => this[PARTS].handle.open(checksum, mediaType, start, end, control));
        },
        onEnd: (byteSize, path) => this[PARTS].log?.retrieved(checksum, mediaType, byteSize, path),
        onError: (error) => this[PARTS].log?.retrieveFailed(checksum, mediaType, error),
      },
      options,
    );
  }

  async has(checksum: string, mediaType: string): Promise<boolean> {
    return (await this.stat(checksum, mediaType)) !== undefined;
  }

  async stat(checksum: string, mediaType: string): Promise<api.Entry | undefined> {
    checkKey(checksum, mediaType);
    return parse(await call(() => this[PARTS].handle.stat(checksum, mediaType))) ?? undefined;
  }

  async find(checksum: string): Promise<api.Entry[]> {
    check.checksum(checksum);
    return parse(await call(() => this[PARTS].handle.find(checksum)));
  }

  async *list(filter?: api.ListOptions): AsyncGenerator<api.Entry, void> {
    const given = check.options(filter);
    const mediaType = check.optional(check.string, 'mediaType', given.mediaType);
    const onProblem =
      check.optional(check.callback, 'onProblem', given.onProblem) ??
      ((it: api.Problem) => warn(this.logger, it));
    const listing = callNow(() => new native.Listing(this[PARTS].handle, mediaType));
    for (;;) {
      const { entries, problems, isLast } = parse(await call(() => listing.nextBatch()));
      for (const problem of problems) await onProblem(problem);
      for (const entry of entries) yield entry;
      if (isLast) return;
    }
  }

  async remove(checksum: string, mediaType: string): Promise<boolean> {
    checkKey(checksum, mediaType);
    return call(() => this[PARTS].handle.remove(checksum, mediaType));
  }

  usage(options?: api.JobOptions): Promise<api.Usage> {
    return runJob(options, (control) => native.usage(this[PARTS].handle, control));
  }

  async verify(options?: api.VerifyOptions): Promise<api.VerifyReport> {
    const quarantine = check.flag('quarantine', check.options(options).quarantine);
    return runJob(options, (control) => native.verify(this[PARTS].handle, quarantine, control));
  }

  async collectGarbage(options: api.CollectOptions): Promise<api.CollectReport> {
    const { keep, minAgeMs, dryRun, allowEmptyKeep } = check.object('options', options);
    const source = openSource('keep', keep);
    try {
      const { signal } = jobOptions(options);
      const collection = new native.Collection(
        check.optional(check.amount, 'minAgeMs', minAgeMs),
        check.flag('dryRun', dryRun),
        check.flag('allowEmptyKeep', allowEmptyKeep),
      );
      await drain(source, signal, (entry) =>
        callNow(() => collection.keep(check.string('An entry of keep', entry))),
      );
      return runJob(options, (control) => collection.run(this[PARTS].handle, control));
    } catch (error) {
      source.release();
      throw error;
    }
  }

  async copyTo(target: api.ContentStore, options?: api.JobOptions): Promise<api.CopyReport> {
    if (!(target instanceof NativeContentStore))
      throw wrongType('target', 'a content store of this package', target);
    return runJob(options, (control) => native.copy(this[PARTS].handle, target[PARTS].handle, control));
  }
}

function checkKey(checksum: unknown, mediaType: unknown): void {
  check.string('mediaType', mediaType);
  check.checksum(checksum);
}

function warn(logger: api.Logger | undefined, problem: api.Problem): void {
  if (logger) logger.warn('Part of the store could not be listed', problem);
  else
    process.emitWarning(`Part of the store could not be listed: ${problem.message}`, { code: problem.code });
}

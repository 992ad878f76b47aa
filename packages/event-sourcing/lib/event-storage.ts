import { randomUUID } from 'node:crypto';
import { join, resolve } from 'node:path';
import * as check from '../../../common/lib/arguments.js';
import { wrongValue } from '../../../common/lib/errors.js';
import type * as api from '../index.js';
import { checkedJson, fieldsToLog, resourceId, SYSTEM_STREAM } from './events.js';
import { GitStaging } from './git-staging.js';
import { ALL_SHARDS, getShardPath, wrapEventReadError } from './helpers.js';
import { LineQueue } from './line-queue.js';
import {
  call,
  callNow,
  type Logs,
  type LogsConfig,
  native,
  parse,
  type Step,
  type Text,
  type ViewFolders,
} from './native.js';
import { eventsIn } from './reading.js';
import { currentRelease, isFlat, isSince, type Release } from './release.js';
import { stockTest } from './stock.js';

/** Where an event stands in its stream, by which its view can be told from a stale one. */
export interface Placement {
  logs: Logs;
  step: Step;
  /** They are there if the event is in its view already. */
  warnings: string[] | null;
}

export const placements = new WeakMap<object, Placement>();

const MAX_CORRELATION_ID = 4096;

export class EventStorage implements api.EventStorage {
  readonly release: Release = currentRelease();
  readonly queue: LineQueue;
  private readonly config: LogsConfig;
  private readonly git: GitStaging | undefined;
  /** What this object last loaded or wrote. Appends go by the disk instead. */
  private readonly numbers = new Map<string, number>();
  private readonly hashes = new Map<string, string | null>();
  private opened: Logs | undefined;

  constructor(
    project: api.Project,
    config?: api.EventStorageConfig,
    private readonly logger?: api.Logger,
  ) {
    const { eventsDir, root, gitSync } = check.object('project', project);
    const { enableSharding, numShards, maxEventsPerFile, durability } = check.options(config);
    this.config = {
      folder: resolve(check.string('project.eventsDir', eventsDir)),
      shards: (enableSharding ?? true) ? count('numShards', numShards || ALL_SHARDS) : undefined,
      maxLines: count('maxEventsPerFile', maxEventsPerFile || 10_000),
      release: this.release,
      isDurable: check.isDurable({ durability }),
    };
    this.queue = new LineQueue(this.config.folder);
    if (gitSync)
      this.git = new GitStaging(resolve(check.string('project.root', root)), this.config.isDurable, logger);
  }

  logs(): Logs {
    this.opened ??= new (native().Logs)(this.config);
    return this.opened;
  }

  /** It names no file, so it takes any key. */
  getShardPath(id: string): string {
    const { shards } = this.config;
    return shards === undefined || id === SYSTEM_STREAM ? '' : getShardPath(id, shards).join('/');
  }

  getResourcePath(id: string): string {
    return callNow(() => this.logs().folderOf(resourceId(id)));
  }

  /** With `folders`, which only an event store gives, the event must suit its view, which may be made too. */
  async appendEvent(
    input: api.EventInput,
    id: string,
    options?: api.AppendOptions,
    folders?: ViewFolders,
  ): Promise<api.StoredEvent> {
    const flat = isFlat(this.release);
    const timestamp = new Date().toISOString();
    const event = Object.assign(fieldsToLog(input), { id: randomUUID(), timestamp });
    // A stored event that is appended again would otherwise have the key twice.
    if (flat && 'metadata' in event) delete event.metadata;
    const draft = {
      event: checkedJson(event, folders && this.release),
      timestamp: `"${timestamp}"`,
      correlationId: correlationOf(options),
    };

    const logs = this.logs();
    const line = await this.queue.append(logs, resourceId(id), draft, folders).catch((error) => {
      throw error.syscall === 'read' ? this.readFailure(error.path, error) : error;
    });
    const metadata: api.EventMetadata = JSON.parse(line.metadata);
    this.remember(id, metadata.sequenceNumber, metadata.checksum);
    if (this.git) await this.git.stage(line.file);

    const stored = flat ? Object.assign(event, { metadata }) : { event, metadata };
    const text = `{"event":${draft.event},"metadata":${line.metadata}}`;
    const step = { id, line: text, predecessors: line.predecessors, follows: line.follows ?? undefined };
    placements.set(stored, { logs, step, warnings: line.warnings });
    return stored as api.StoredEvent;
  }

  async initializeResourceStream(id: string): Promise<void> {
    const start = await this.queue.run(resourceId(id), () => call(() => this.logs().initialize(id)));
    this.remember(id, start.number, start.checksum && JSON.parse(start.checksum));
    if (start.newFile) await this.git?.stage(start.newFile);
  }

  async createNewEventFile(id: string): Promise<string> {
    return this.queue.run(resourceId(id), () => call(() => this.logs().addFile(id)));
  }

  async getEventFiles(id: string): Promise<string[]> {
    await this.queue.caughtUp(resourceId(id));
    return call(() => this.logs().fileNames(id));
  }

  async getAllEvents(id: string): Promise<api.StoredEvent[]> {
    let events: api.StoredEvent[] = [];
    for (const name of await this.getEventFiles(id))
      events = events.concat(await this.readEventsFromFile(id, name));
    return events;
  }

  async readEventsFromFile(id: string, name: string): Promise<api.StoredEvent[]> {
    const path = (): string => join(this.getResourcePath(id), name);
    return eventsIn(await this.readLines(id, name), path, isFlat(this.release), this.logger);
  }

  async getLastEvent(id: string, name: string): Promise<api.StoredEvent | null> {
    return (await this.readEventsFromFile(id, name)).at(-1) ?? null;
  }

  async countEventsInFile(id: string, name: string): Promise<number> {
    return (await this.readLines(id, name)).lines.filter((line) => line !== '').length;
  }

  async getAllResourceIds(): Promise<string[]> {
    await this.queue.allCaughtUp();
    return parse(await call(() => this.logs().ids()));
  }

  getSequenceNumber(id: string): number {
    return this.numbers.get(id) ?? 0;
  }

  getNextSequenceNumber(id: string): number {
    this.numbers.set(id, this.getSequenceNumber(id) + 1);
    return this.getSequenceNumber(id);
  }

  getLastEventHash(id: string): string | null {
    return this.hashes.get(id) ?? null;
  }

  setLastEventHash(id: string, hash: string | null): void {
    this.hashes.set(id, hash);
  }

  private remember(id: string, number: number, hash: string | undefined): void {
    this.numbers.set(id, number);
    if (hash) this.hashes.set(id, hash);
    else this.hashes.delete(id);
  }

  private async readLines(id: string, name: string): Promise<Text> {
    check.string('filename', name);
    await this.queue.caughtUp(resourceId(id));
    return call(() => this.logs().readFile(id, name)).catch((error) => {
      throw error.syscall ? this.readFailure(join(this.getResourcePath(id), name), error) : error;
    });
  }

  private readFailure(path: string, error: Error): Error {
    return isSince(this.release, [0, 5, 17]) ? wrapEventReadError(path, error) : error;
  }
}

export const isStockStorage = stockTest(EventStorage);

/** `Infinity` is as good as the largest count that Rust takes. */
function count(name: string, value: unknown): number {
  return Math.min(check.byteCount(name, value), 2 ** 32 - 1);
}

/** As JSON. */
function correlationOf(options: api.AppendOptions | undefined): string | undefined {
  const id: unknown = check.options(options).correlationId;
  if (id === undefined) return undefined;
  const fits =
    typeof id === 'string' ? id.length <= MAX_CORRELATION_ID : id === null || typeof id === 'number';
  if (!fits) throw wrongValue('correlationId', `a string of at most ${MAX_CORRELATION_ID} characters`, id);
  return JSON.stringify(id);
}

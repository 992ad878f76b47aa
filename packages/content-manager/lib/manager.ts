import type { Readable } from 'node:stream';
import { parse } from '../../../common/lib/binding-types.js';
import { call, callNow, codedError } from '../../../common/lib/errors.js';
import type * as api from '../index.js';
import * as check from './arguments.js';
import { blobStream } from './blob.js';
import { contentType } from './content-type.js';
import { controlled, watched } from './control.js';
import { enqueue } from './enqueue.js';
import { limits, newReader } from './extract.js';
import { ingest, ingestFile, withContent } from './ingest.js';
import { insides } from './inside.js';
import * as labels from './labels.js';
import { pages } from './listing.js';
import { embedding, loadModel } from './model.js';
import { ask, type NativeLibrary, native } from './native.js';
import type { Library } from './pipeline.js';
import { PLACE_OPTIONS, placeOf } from './place.js';
import { Processors } from './processors.js';
import { reindex } from './reindex.js';
import { search } from './search.js';
import { Turns } from './turns.js';
import { JobWorker, jobOptions } from './worker.js';

const edge = check.oneOf('parent', 'next', 'prev', 'contains', 'sibling', 'member_of', 'spatially_near');

export class ContentManager implements api.ContentManager {
  readonly #library: Library;
  readonly #worker: JobWorker;
  readonly #running = new Set<Promise<unknown>>();
  #closed: Promise<void> | undefined;

  private constructor(library: Library, jobs: api.JobOptions | undefined) {
    if (!(library?.native instanceof native.NativeLibrary))
      throw codedError('ERR_ILLEGAL_CONSTRUCTOR', 'Call ContentManager.open() to get a manager', TypeError);
    this.#library = library;
    this.#worker = new JobWorker(library, jobs);
    insides.set(this, { manager: this, library, worker: this.#worker, run: (work) => this.#run(work) });
  }

  static async open(options: api.OpenOptions): Promise<ContentManager> {
    const { embedding: choice = {}, ...given } = check.fields('options', options, {
      ...PLACE_OPTIONS,
      embedding,
      limits,
      jobs: jobOptions,
      logger: check.logger,
      onDownload: check.callbackOf<api.DownloadProgress>(),
      signal: check.signal,
    });
    const place = placeOf(given);
    const model = await loadModel(choice, given.onDownload, given.signal);
    const reader = newReader(given.limits);
    try {
      const opened = await call(() => native.openLibrary(place, model, reader));
      const library: Library = {
        native: opened,
        processors: new Processors(),
        turns: new Turns(),
        logger: given.logger,
      };
      return new ContentManager(library, given.jobs);
    } finally {
      model.release();
      reader.release();
    }
  }

  ingest(content: api.Content | api.ContentStream, options?: api.IngestOptions): Promise<api.IngestResult> {
    return this.#run(() =>
      withContent(content, options?.signal, (origin) => ingest(this.#library, origin, options)),
    );
  }

  ingestFile(path: string | URL, options?: api.IngestOptions): Promise<api.IngestResult> {
    return this.#run(() => ingestFile(this.#library, path, options));
  }

  enqueue(
    content: api.Content | api.ContentStream,
    options?: api.EnqueueOptions,
  ): Promise<{ jobId: string }> {
    return this.#run(() =>
      withContent(content, options?.signal, (origin) =>
        enqueue(this.#library, this.#worker, origin, options),
      ),
    );
  }

  async job(jobId: string): Promise<api.Job | undefined> {
    return parse(await this.#run((library) => library.job(check.string('jobId', jobId)))) ?? undefined;
  }

  async get(id: string): Promise<api.Item | undefined> {
    return parse(await this.#run((library) => library.get(check.string('id', id)))) ?? undefined;
  }

  list(filters?: api.Filters): AsyncIterableIterator<api.Item> {
    const chosen = JSON.stringify(labels.filters('filters', filters));
    return pages(async (after, limit) =>
      parse(await this.#run((library) => library.list(chosen, after, limit))),
    );
  }

  async chunks(id: string): Promise<api.Chunk[]> {
    return parse(await this.#run((library) => library.chunks(check.string('id', id))));
  }

  blob(id: string, options?: { start?: number; end?: number; signal?: AbortSignal }): Readable {
    check.string('id', id);
    return blobStream((...range) => this.#run((library) => library.openBlob(id, ...range)), options);
  }

  async update(
    id: string,
    changes: { metadata?: api.Metadata; tags?: readonly string[] },
  ): Promise<api.Item | undefined> {
    const checked = check.fields('changes', check.object('changes', changes), {
      metadata: labels.metadata,
      tags: labels.tags,
    });
    return (
      parse(await this.#run((library) => library.update(check.string('id', id), JSON.stringify(checked)))) ??
      undefined
    );
  }

  async delete(id: string): Promise<{ chunks: number } | undefined> {
    const removed = parse(await this.#run((library) => library.delete(check.string('id', id))));
    const [item] = removed;
    if (!item) return undefined;
    this.#library.logger?.info('Content deleted', { id: item.id, filename: item.filename });
    return { chunks: removed.reduce((sum, { chunkCount }) => sum + chunkCount, 0) };
  }

  search(query: string | api.VectorQuery, options?: api.SearchOptions): Promise<api.Hit[]> {
    return this.#run((library) => search(library, query, options));
  }

  async neighbors(id: string, options?: { edge?: api.Edge; hops?: number }): Promise<api.Neighbor[]> {
    const given = check.fields('options', options, { edge, hops: check.uint32 });
    const along = JSON.stringify(given.edge ?? null);
    return parse(
      await this.#run((library) => library.neighbors(check.string('id', id), along, given.hops ?? 1)),
    );
  }

  async getConfig(): Promise<api.Config> {
    return parse(await this.#run((library) => library.config()));
  }

  async setConfig(changes: Partial<api.Config>): Promise<api.Config> {
    const checked = check.fields('config', check.object('config', changes), {
      compressBlobs: check.boolean,
      compressionLevel: check.integer(1, 22),
      skipCompressedMimes: check.listOf(check.text),
    });
    return parse(await this.#run((library) => library.changeConfig(JSON.stringify(checked))));
  }

  registerType(type: api.ContentType): void {
    callNow(() => this.#library.native.registerType(JSON.stringify(contentType(type))));
  }

  registerProcessor(processor: api.Processor): void {
    this.#library.processors.register(processor, (types) =>
      callNow(() => this.#library.native.believeTypes(types)),
    );
  }

  reindex(options?: api.ReindexOptions): Promise<api.ReindexReport> {
    return this.#run(() => reindex(this.#library, options));
  }

  async verify(options?: api.VerifyOptions): Promise<api.VerifyReport> {
    const {
      removeOrphans = false,
      signal,
      onProgress,
    } = check.fields('options', options, {
      removeOrphans: check.boolean,
      signal: check.signal,
      onProgress: check.callbackOf<{ checked: number; bytes: number }>(),
    });
    return this.#run((library) =>
      controlled(signal, (control) => {
        const progress = (): { checked: number; bytes: number } => {
          const { files, bytes } = parse(control.tally());
          return { checked: files, bytes };
        };
        return watched(control, progress, onProgress, () =>
          ask(() => library.verify(removeOrphans, control), signal),
        );
      }),
    );
  }

  async stats(): Promise<api.Stats> {
    return parse(await this.#run((library) => library.stats()));
  }

  close(): Promise<void> {
    this.#closed ??= Promise.allSettled([...this.#running, this.#worker.close()]).then(() =>
      call(() => this.#library.native.close()),
    );
    return this.#closed;
  }

  /** Makes a call that `close` waits for. */
  async #run<T>(work: (library: NativeLibrary) => Promise<T>): Promise<T> {
    if (this.#closed) throw codedError('ERR_INVALID_STATE', 'The content manager is closed');
    const running = call(() => work(this.#library.native));
    this.#running.add(running);
    return running.finally(() => this.#running.delete(running));
  }
}

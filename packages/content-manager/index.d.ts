/// <reference types="node" />

import type { Readable } from 'node:stream';

export type Category =
  'TEXT' | 'STRUCTURED' | 'IMAGE' | 'AUDIO' | 'VIDEO' | 'GEO' | 'CAD' | 'ARCHIVE' | 'BINARY';

/** A string counts as its UTF-8. */
export type Content = string | ArrayBufferView | ArrayBufferLike;

/** Such as a Node.js stream or a web stream. */
export type ContentStream = AsyncIterable<Content> | Iterable<Content> | { getReader(): unknown };

/** Any JSON object. A value with `toJSON`, such as a `Date`, is kept as its JSON. */
// biome-ignore lint/suspicious/noExplicitAny: as with `JSON.parse`, only the caller knows the shape.
export type Metadata = Record<string, any>;

/** West, south, east and north, in degrees. With west above east, it spans the date line. */
export type BoundingBox = readonly [number, number, number, number];

export type Vector = readonly number[] | Float32Array | Float64Array;

export interface Logger {
  debug(message: string, meta?: Metadata): void;
  info(message: string, meta?: Metadata): void;
  warn(message: string, meta?: Metadata): void;
  error(message: string, meta?: Metadata): void;
}

export interface ModelOptions {
  /** The model's window, with its special tokens and prefix. */
  maxTokens?: number;
  /** For models such as E5, which want `'query: '` and `'passage: '`. */
  queryPrefix?: string;
  documentPrefix?: string;
}

export interface FolderModel extends ModelOptions {
  /** It holds `tokenizer.json`, and `onnx/model.onnx` or `model.onnx`. */
  folder: string | URL;
  pooling?: 'mean' | 'cls';
}

export interface ServiceModel extends ModelOptions {
  /** An OpenAI-style service: its origin, its base such as `…/v1`, or the whole `…/embeddings`. */
  url: string | URL;
  model: string;
  apiKey?: string;
}

/** `true` is all-MiniLM-L6-v2, run in this process. */
export type Embedding = true | FolderModel | ServiceModel;

/** Past `maxBytes`, content is refused. Past any other limit, it is kept with a warning. */
export interface Limits {
  maxBytes?: number;
  /** For parsing one file. */
  timeoutMs?: number;
  memoryBytes?: number;
  /** The largest file that is parsed, in a format that has to be loaded whole. */
  inputBytes?: number;
  /** What may be unpacked from one file, with all archives that are nested in it. */
  expandedBytes?: number;
  textBytes?: number;
  /** The files in one archive, with all that are nested in it. */
  archiveMembers?: number;
  /** The levels of archives within archives, the outermost included. */
  archiveDepth?: number;
  /** How many files are parsed at once. */
  processes?: number;
}

export interface DownloadProgress {
  file: string;
  /** Of all the model's files together. */
  bytes: number;
  totalBytes: number;
}

export interface JobOptions {
  /** How many jobs this manager runs at once, from 0 for none to 16. The default is 2. */
  concurrency?: number;
  /** How often a job is tried before it has failed. The default is 5. */
  attempts?: number;
  /** How long after the death of this process another may take over its jobs. The default is 10 seconds. */
  leaseMs?: number;
  /** How long a job can be asked for after it has ended. The default is a week. */
  keepMs?: number;
}

export interface S3Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string | undefined;
  /** A function that gave these is called again before this time. */
  expiration?: Date | undefined;
}

/** As the content store's `S3RepresentationStore` takes it. The `AWS_*` variables fill its gaps. */
export interface S3Config {
  bucket: string;
  prefix?: string | undefined;
  endpoint?: string | URL | undefined;
  region?: string | undefined;
  credentials?: S3Credentials | (() => S3Credentials | PromiseLike<S3Credentials>) | 'instance' | undefined;
  forcePathStyle?: boolean | undefined;
  allowHttp?: boolean | undefined;
  idleTimeoutMs?: number | undefined;
  maxRetries?: number | undefined;
}

/** Where a library is: either a `path`, or a `catalog` with a `store`. It is made if it is missing. */
export interface Place {
  /** A folder, for the processes of one machine. */
  path?: string | URL;
  /** A `postgres://` URL, for any number of machines. The `PG*` variables fill its gaps. */
  catalog?: string | URL;
  /** For the blobs of that catalog, and nothing else. */
  store?: { basePath: string | URL } | S3Config;
}

export interface OpenOptions extends Place {
  /** `false` searches by words alone. */
  embedding?: Embedding | false;
  limits?: Limits;
  jobs?: JobOptions;
  logger?: Logger;
  onDownload?(progress: DownloadProgress): unknown;
  signal?: AbortSignal;
}

export interface ChunkingOptions {
  /** In the model's tokens. The default is 256, or the model's window if that is less. */
  chunkSize?: number;
  /** The default is a fifth of `chunkSize`. */
  chunkOverlap?: number;
  generateChunks?: boolean;
  buildGraph?: boolean;
}

export interface IngestProgress {
  /** Received so far. */
  bytes: number;
  /** Zero until the text has been cut. With an archive, it grows with each member. */
  chunkCount: number;
  embeddedChunks: number;
}

export interface IngestOptions extends ChunkingOptions {
  filename?: string;
  mediaType?: string;
  metadata?: Metadata;
  tags?: readonly string[];
  /** The id of an earlier version, which is deleted as this one is added. */
  replaces?: string;
  storeBlob?: boolean;
  generateEmbeddings?: boolean;
  signal?: AbortSignal;
  onProgress?(progress: IngestProgress): unknown;
}

export interface IngestResult {
  /** The SHA-256 of the bytes, in hex. */
  id: string;
  duplicate: boolean;
  chunkCount: number;
  /** Each is a code, a colon and a sentence. */
  warnings: string[];
}

/** `signal` stops the call, and not the job. */
export type EnqueueOptions = Omit<IngestOptions, 'onProgress'>;

export interface Job {
  status: 'queued' | 'running' | 'done' | 'failed';
  /** With the one that is running. */
  attempts: number;
  /** Only a job that is done has these two. */
  contentId?: string;
  duplicate?: boolean;
  /** Why the last attempt failed: a code, a colon and a sentence. */
  error?: string;
}

export interface Item {
  id: string;
  mediaType: string;
  category: Category;
  filename?: string;
  byteSize: number;
  /** In ISO 8601. */
  created: string;
  chunkCount: number;
  extractedMetadata: Metadata;
  metadata: Metadata;
  tags: string[];
  warnings: string[];
  hasBlob: boolean;
  /** Only of a member: each archive that holds it, once for each of its paths there. */
  containedIn?: { id: string; path: string }[];
}

export interface Passage {
  /** Empty in a span of a recording that no processor has filled. Such a chunk is never a hit. */
  text: string;
  /** UTF-16 offsets into the extracted text. */
  start: number;
  end: number;
  /** Counted from 1. */
  page?: number;
  sheet?: string;
  /** The first and the last row of a table, numbered as a spreadsheet shows them. */
  rows?: readonly [number, number];
  /** Of a span of a recording. */
  startSeconds?: number;
  endSeconds?: number;
  /** Of a feature or a track, or of a file that has one place, such as a photo. */
  bbox?: BoundingBox;
}

export interface Chunk extends Passage {
  id: string;
  /** Counted from 0. */
  seq: number;
  embedded: boolean;
}

/** An item must pass each filter that is given. Of a list, one must fit, except with `tags`. */
export interface Filters {
  category?: Category | readonly Category[];
  mediaType?: string | readonly string[];
  contentId?: string | readonly string[];
  /** All of them. */
  tags?: readonly string[];
  anyTags?: readonly string[];
  /** Each key must have an equal value. */
  metadata?: Metadata;
  /** A hit must itself touch the box. */
  bbox?: BoundingBox;
}

export interface VectorQuery {
  vector: Vector;
  /** That of a processor. The default is that of the library's model. */
  space?: string;
}

export interface SearchOptions {
  /** The default is 10. */
  k?: number;
  /** The default is `'hybrid'`, which without a model searches by words. */
  mode?: 'hybrid' | 'vector' | 'text';
  filters?: Filters;
  /** How many chunks before and after each hit become its `context`. */
  expand?: number;
  signal?: AbortSignal;
}

export interface Hit extends Passage {
  chunkId: string;
  contentId: string;
  /** From 0 to 1. Higher is better. */
  score: number;
  /** The parts of the score, as far as the search had them. */
  cosine?: number;
  bm25?: number;
  seq: number;
  filename?: string;
  context?: Chunk[];
}

export type Edge = 'parent' | 'next' | 'prev' | 'contains' | 'sibling' | 'member_of' | 'spatially_near';

export interface Neighbor {
  /** Of an item or a chunk. */
  id: string;
  contentId: string;
  edge: Edge;
  hops: number;
  /** Only a chunk has these. */
  seq?: number;
  text?: string;
  /** Of a member, in its archive. */
  path?: string;
}

export interface Config {
  compressBlobs: boolean;
  /** From 1 to 22. */
  compressionLevel: number;
  /** The starts of the media types that are never compressed. */
  skipCompressedMimes: readonly string[];
}

/** Each of the first four turns a step off when it is `false`. The others only describe the type. */
export interface Features {
  textExtraction?: boolean;
  chunking?: boolean;
  embedding?: boolean;
  binaryStorage?: boolean;
  geospatial?: boolean;
  hierarchical?: boolean;
  temporal?: boolean;
  multimodal?: boolean;
}

export interface ContentType {
  mediaType: string;
  category: Category;
  /** With or without the dot. */
  extensions?: readonly string[];
  features?: Features;
}

export interface Extraction {
  mediaType: string;
  category: Category;
  text: string;
  metadata: Metadata;
  /** Each is a code, a colon and a sentence. */
  warnings: string[];
}

export interface ProcessedFile {
  id: string;
  content: Buffer;
  mediaType: string;
  category: Category;
  filename?: string;
  signal?: AbortSignal;
}

type Eventually<T> = T | PromiseLike<T>;

/** Each step that it leaves out is done as for any other file. */
export interface Processor {
  categories?: readonly Category[];
  mediaTypes?: readonly string[];
  /** If it throws, the file is kept with a warning. */
  extract?(
    content: Buffer,
    file: ProcessedFile,
  ): Eventually<{ text?: string; metadata?: Metadata; warnings?: readonly string[] }>;
  /** `file.chunks` are the built-in ones, to keep, fill or drop. A chunk without offsets is looked for in the text. */
  chunk?(
    extraction: Extraction,
    file: ProcessedFile & { chunks: Passage[] },
  ): Eventually<readonly (string | (Partial<Passage> & { text: string }))[]>;
  /** Gives one vector for each chunk that has text. It needs a `space`. */
  embed?(texts: string[], file: ProcessedFile & { chunks: Passage[] }): Eventually<readonly Vector[]>;
  space?: string;
}

export interface Problem {
  /** Of the item, if it concerns one. */
  id?: string;
  code: string;
  message: string;
}

export interface ReindexProgress {
  /** Items that were read again. */
  checked: number;
  /** Those whose text, chunks or metadata came out differently. */
  changed: number;
  /** Those without a blob, and those that need a type or a processor that is not registered. */
  skipped: number;
  embeddedChunks: number;
}

export interface ReindexOptions extends ChunkingOptions {
  /** The model to change to. */
  embedding?: Embedding;
  /** Which items are read again. A change of the model always covers all. */
  filters?: Filters;
  signal?: AbortSignal;
  onProgress?(progress: ReindexProgress): unknown;
  onDownload?(progress: DownloadProgress): unknown;
}

export interface ReindexReport extends ReindexProgress {
  /** These items stay as they were. */
  problems: Problem[];
}

export interface VerifyOptions {
  removeOrphans?: boolean;
  signal?: AbortSignal;
  onProgress?(progress: { checked: number; bytes: number }): unknown;
}

export interface VerifyReport {
  /** Whether there are no `problems`. */
  ok: boolean;
  checked: number;
  problems: Problem[];
  /** Files in the store that no item or job names. They only waste room. */
  orphans: number;
  removed: number;
}

export interface Stats {
  items: number;
  chunks: number;
  embeddedChunks: number;
  /** The name of the model whose vectors the library has. */
  model?: string;
  bytes: number;
  /** Of the blobs, after compression. */
  storedBytes: number;
  categories: Partial<Record<Category, number>>;
  /** How many vectors each processor's space has. */
  spaces: Record<string, number>;
  jobs: Record<Job['status'], number>;
}

/** A library of files. Several managers and processes may share one. */
export class ContentManager {
  private constructor();
  static open(options: OpenOptions): Promise<ContentManager>;

  /** Resolves once the item is on disk, with all that belongs to it. */
  ingest(content: Content | ContentStream, options?: IngestOptions): Promise<IngestResult>;
  ingestFile(path: string | URL, options?: IngestOptions): Promise<IngestResult>;
  /** Resolves once the bytes and the job are on disk. Any manager of the library may then ingest them. */
  enqueue(content: Content | ContentStream, options?: EnqueueOptions): Promise<{ jobId: string }>;
  job(jobId: string): Promise<Job | undefined>;

  get(id: string): Promise<Item | undefined>;
  /** In the order of the ids. */
  list(filters?: Filters): AsyncIterableIterator<Item>;
  chunks(id: string): Promise<Chunk[]>;
  /** `end` is inclusive. A read of the whole is verified, and fails before its last bytes if it is damaged. */
  blob(id: string, options?: { start?: number; end?: number; signal?: AbortSignal }): Readable;
  /** Each field that is given replaces the item's. */
  update(id: string, changes: { metadata?: Metadata; tags?: readonly string[] }): Promise<Item | undefined>;
  /** An archive takes along the members that no other holds and that were not ingested alone. */
  delete(id: string): Promise<{ chunks: number } | undefined>;

  search(query: string | VectorQuery, options?: SearchOptions): Promise<Hit[]>;
  /** Of an item or a chunk, nearest first. `hops` is 1 by default. */
  neighbors(id: string, options?: { edge?: Edge; hops?: number }): Promise<Neighbor[]>;

  getConfig(): Promise<Config>;
  /** The library keeps it for all who open it. */
  setConfig(changes: Partial<Config>): Promise<Config>;
  /** Types and processors last as long as this manager. */
  registerType(type: ContentType): void;
  registerProcessor(processor: Processor): void;

  /** Reads the items again, and embeds what lacks vectors. Called again, it goes on where it stopped. */
  reindex(options?: ReindexOptions): Promise<ReindexReport>;
  verify(options?: VerifyOptions): Promise<VerifyReport>;
  stats(): Promise<Stats>;
  /** Waits for the calls that are under way. A job that does not end within half a lease is queued again. */
  close(): Promise<void>;
}

export interface HandlerOptions {
  /** Requests must carry it as `Authorization: Bearer …`. Without one, only those to localhost are served. */
  token?: string;
}

export interface ServeOptions extends HandlerOptions {
  /** The default is 0, which takes a free one. */
  port?: number;
  /** The default is 127.0.0.1. An address that other machines can reach needs a `token`. */
  host?: string;
}

export interface Server {
  /** Such as `http://127.0.0.1:8765`. */
  url: string;
  /** Gives the requests that are under way ten seconds to end. The manager stays open. */
  close(): Promise<void>;
}

/** The HTTP API and the web page, for a server of your own. */
export function createHandler(
  manager: ContentManager,
  options?: HandlerOptions,
): (request: Request) => Promise<Response>;

export function serve(manager: ContentManager, options?: ServeOptions): Promise<Server>;

export interface ExtractOptions {
  filename?: string;
  mediaType?: string;
  limits?: Limits;
  signal?: AbortSignal;
}

/** Reads a file's text and metadata, with no library and no model. */
export function extract(content: Content, options?: ExtractOptions): Promise<Extraction>;

/// <reference types="node" />

import type { Readable } from 'node:stream';

// Content-addressed stores

/** Bytes, or a string that is stored as UTF-8. */
export type Content = string | ArrayBufferView;

/** What a caller says about content. None of it is written to disk. */
export interface RepresentationMetadata {
  /** May carry parameters, such as `; charset=utf-8`. Only the part before them picks the folder. */
  mediaType: string;
  filename?: string;
  encoding?: string;
  language?: string;
  rel?: 'original' | 'thumbnail' | 'preview' | 'optimized' | 'derived' | 'other';
}

/** The caller's metadata, with the facts of the write. */
export interface StoredRepresentation extends RepresentationMetadata {
  /** The checksum, unless the metadata has an `@id` of its own. */
  '@id': string;
  byteSize: number;
  /** SHA-256 as 64 lower-case hex digits, with no prefix. */
  checksum: string;
  /** When the call finished, in ISO 8601. */
  created: string;
}

/** The two methods that a Semiont backend needs. Implement it to stand in for a store. */
export interface RepresentationStore {
  store(content: Buffer, metadata: RepresentationMetadata): Promise<StoredRepresentation>;
  retrieve(checksum: string, mediaType: string): Promise<Buffer>;
}

/** Called from JavaScript within the caller's async context. `child` is never called. */
export interface Logger {
  debug(message: string, meta?: LogFields): void;
  info(message: string, meta?: LogFields): void;
  warn(message: string, meta?: LogFields): void;
  error(message: string, meta?: LogFields): void;
  child?(meta: LogFields): unknown;
}

// biome-ignore lint/suspicious/noExplicitAny: Semiont's loggers take `any`, and each must fit.
type LogFields = any;

/** With `'full'`, a write resolves once it is on disk. `'relaxed'` is atomic, but not flushed. */
export type Durability = 'full' | 'relaxed';

export interface StoreOptions {
  /** The default is the variable `SEMIONT_CONTENT_DURABILITY`, or else `'full'`. */
  durability?: Durability | undefined;
  /** Whether whole reads are checked against the checksum. The default is `true`. */
  verifyOnRead?: boolean | undefined;
}

/** A write that fails one of these publishes nothing. */
export interface WriteOptions {
  /** Other content is refused with `EINTEGRITY`. */
  expectedChecksum?: string | undefined;
  /** Larger content is refused with `ERR_CONTENT_TOO_LARGE`. */
  maxBytes?: number | undefined;
  signal?: AbortSignal | undefined;
}

export interface ReadOptions {
  /** The first byte. */
  start?: number | undefined;
  /** The last byte, inclusive as in `fs.createReadStream`. */
  end?: number | undefined;
  signal?: AbortSignal | undefined;
}

export interface JobOptions {
  /** Called as the job advances, and once at its end. If it throws, the job stops with that error. */
  onProgress?: ((done: { files: number; bytes: number }) => void) | undefined;
  signal?: AbortSignal | undefined;
}

export interface ListOptions {
  /** Matches in any letter case, and without parameters. */
  mediaType?: string | undefined;
  /** Told of what cannot be read. Without it, that goes to the logger, or else to a process warning. */
  onProblem?: ((problem: Problem) => void) | undefined;
}

export interface VerifyOptions extends JobOptions {
  /** Moves damaged files to `.quarantine` inside the store. */
  quarantine?: boolean | undefined;
}

export interface CollectOptions extends JobOptions {
  /** Checksums to keep, under every media type. It is read to its end before anything is removed. */
  keep: Iterable<string> | AsyncIterable<string>;
  /** Content that was stored more recently stays. The default is 24 hours. */
  minAgeMs?: number | undefined;
  /** Reports what would be removed, and removes nothing. */
  dryRun?: boolean | undefined;
  /** Without it, an empty `keep` is refused as a likely mistake. */
  allowEmptyKeep?: boolean | undefined;
}

/** One stored file. */
export interface Entry {
  checksum: string;
  /** Without parameters, in the letter case that it was stored under. */
  mediaType: string;
  byteSize: number;
  /** When it was last stored, in ISO 8601. */
  modified: string;
}

/** A failure on one file or folder, which a job reports and carries on from. */
export interface Problem {
  path: string;
  code: string;
  message: string;
}

export interface Usage {
  files: number;
  bytes: number;
  byMediaType: Record<string, { files: number; bytes: number }>;
  /** How the files spread over the `<type>/<ab>/<cd>` folders that hold any. */
  shards: { used: number; minFiles: number; maxFiles: number; meanFiles: number };
  unreadable: Problem[];
}

export interface VerifyReport {
  /** Files that were read to their end, the corrupt ones included. */
  checked: number;
  bytes: number;
  corrupt: Entry[];
  unreadable: Problem[];
  /** Paths of what no store wrote. Nothing ever deletes them. */
  foreign: string[];
  /** Where each damaged file was moved to. */
  quarantined: { checksum: string; mediaType: string; path: string }[];
}

export interface CollectReport {
  removed: number;
  bytesFreed: number;
  kept: number;
  /** Files that interrupted writes left behind. */
  temporaryRemoved: number;
  failed: Problem[];
}

export interface CopyReport {
  copied: number;
  /** Files of which the target had a sound copy. */
  skipped: number;
  failed: Problem[];
}

/** What the filesystem store and the S3 store both offer. Every error has a `code`. */
export interface ContentStore extends RepresentationStore {
  /** Stores content under its SHA-256. Storing it again repairs a damaged copy and makes it young. */
  store(
    content: Content | ArrayBufferLike,
    metadata: RepresentationMetadata,
    options?: WriteOptions,
  ): Promise<StoredRepresentation>;

  /** Stores a Node stream, a web stream or an async generator in bounded memory. A failure releases the source. */
  storeStream(
    source: AsyncIterable<Uint8Array | string> | ReadableStream<Uint8Array> | ReadableStream<string>,
    metadata: RepresentationMetadata,
    options?: WriteOptions,
  ): Promise<StoredRepresentation>;

  /** Stores a file without passing it through JavaScript. A missing `filename` or `mediaType` is filled in. */
  storeFile(
    path: string | URL,
    metadata?: Partial<RepresentationMetadata>,
    options?: WriteOptions,
  ): Promise<StoredRepresentation>;

  /** Rejects with `ENOENT` if the content is missing, and with `EINTEGRITY` if it is damaged. */
  retrieve(checksum: string, mediaType: string): Promise<Buffer>;

  /**
   * A whole read is verified before its last chunk is given out. A range that leaves out any byte is not.
   * Missing and damaged content are errors of the stream.
   */
  retrieveStream(checksum: string, mediaType: string, options?: ReadOptions): Readable;

  /** Whether the content is there. Its bytes are not checked. */
  has(checksum: string, mediaType: string): Promise<boolean>;

  stat(checksum: string, mediaType: string): Promise<Entry | undefined>;

  /** The content under every media type that holds it. */
  find(checksum: string): Promise<Entry[]>;

  /** Walks the store lazily, in no set order. */
  list(filter?: ListOptions): AsyncIterable<Entry>;

  /** Resolves to whether the content was there. */
  remove(checksum: string, mediaType: string): Promise<boolean>;

  /** Counts files and bytes without reading any content. */
  usage(options?: JobOptions): Promise<Usage>;

  /** Reads every file and checks it against its name. */
  verify(options?: VerifyOptions): Promise<VerifyReport>;

  /** Removes old content that is not in `keep`, and what interrupted writes left behind. */
  collectGarbage(options: CollectOptions): Promise<CollectReport>;

  /** Copies and verifies all that `target`, a store of this package, lacks. It can be run again at any time. */
  copyTo(target: ContentStore, options?: JobOptions): Promise<CopyReport>;
}

/** Gives each store class the methods of `ContentStore`. */
declare const ContentStoreBase: new () => ContentStore;

/**
 * Keeps content in `<basePath>/representations/<type>/<ab>/<cd>/rep-<checksum><extension>`.
 * The constructor touches no disk.
 */
export declare class FilesystemRepresentationStore extends ContentStoreBase {
  /** Files go directly under `representationsDir`, or else under `<dataDir>/representations`. */
  constructor(
    project: { readonly representationsDir: string } | { readonly dataDir: string },
    logger?: Logger,
    options?: StoreOptions,
  );
  /** A relative `basePath` is resolved now, against `projectRoot` or else the working directory. */
  constructor(config: { basePath: string } & StoreOptions, projectRoot?: string, logger?: Logger);
}

export interface S3Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string | undefined;
  /** A provider is called again before this time. */
  expiration?: Date | undefined;
}

/** It is first called at the first request. The providers of the AWS SDK fit. */
export type S3CredentialsProvider = () => S3Credentials | PromiseLike<S3Credentials>;

/** What is left out comes from the usual `AWS_*` variables, as they are when the store is made. */
export interface S3Config {
  bucket: string;
  /** What stands before `<type>/<ab>/<cd>/…` in each key. A `/` at its end is optional. */
  prefix?: string | undefined;
  /** For a server other than Amazon's, without the bucket. Else `AWS_ENDPOINT_URL_S3` or `AWS_ENDPOINT_URL`. */
  endpoint?: string | URL | undefined;
  /** The default is `AWS_REGION`, `AWS_DEFAULT_REGION`, or else `'us-east-1'`. */
  region?: string | undefined;
  /** `'instance'` asks the metadata service of an EC2 instance, which is never asked otherwise. */
  credentials?:
    | { accessKeyId: string; secretAccessKey: string; sessionToken?: string | undefined }
    | 'instance'
    | undefined;
  /** Puts the bucket in the URL's path, not in its host name. The default is `true` with an endpoint. */
  forcePathStyle?: boolean | undefined;
  /** Permits an `http://` endpoint. The default is `AWS_ALLOW_HTTP`, or else `false`. */
  allowHttp?: boolean | undefined;
  /** Whether whole reads are checked against the checksum. The default is `true`. */
  verifyOnRead?: boolean | undefined;
  /** How long a request may go without a byte moving. The default is 30 seconds. */
  idleTimeoutMs?: number | undefined;
  /** How often a request is repeated after a passing failure. The default is 5. */
  maxRetries?: number | undefined;
}

/** An `S3Config` whose credentials may also come from a function. */
export interface S3ProviderConfig extends Omit<S3Config, 'credentials'> {
  credentials?: S3Credentials | S3CredentialsProvider | 'instance' | undefined;
}

/**
 * Keeps content in a bucket, under the keys `<prefix>/<type>/<ab>/<cd>/rep-<checksum><extension>`.
 * The constructor sends no request. It throws if the config is wrong or no credentials are set.
 */
export declare class S3RepresentationStore extends ContentStoreBase {
  constructor(config: S3ProviderConfig, logger?: Logger);
}
// Projects and their event logs

/** Content that is not as one resource's events left it. */
export interface AuditFinding {
  resourceId: string;
  name: string;
  /** What the events say. */
  checksum: string;
  /** As logged, with any parameters. */
  mediaType: string;
  /** Only in a working tree. */
  storageUri?: string;
  /** Where the file is, or should be. */
  path: string;
  /** The checksum of the bytes that are there. Missing content has none. */
  actual?: string;
  /** Set if the file differs only in its line endings, or is a pointer that git-lfs has not replaced. */
  difference?: 'line-endings' | 'git-lfs-pointer';
  /** For missing content: where `verify` has moved a damaged copy of it. */
  quarantined?: string;
}

export interface LogProblem {
  kind:
    | 'altered-event'
    | 'broken-link'
    | 'invalid-event'
    | 'half-written-line'
    | 'merge-conflict'
    | 'invalid-line'
    | 'over-limit'
    | 'missing-log'
    | 'unreadable-log';
  path: string;
  /** Counted from 1. A problem with a whole file has none. */
  line?: number;
  resourceId?: string;
  name?: string;
  message: string;
}

export interface AuditReport {
  /** Whether every list but `unreferenced` is empty. */
  sound: boolean;
  resources: number;
  events: number;
  /** Content files that were read to their end. */
  checked: number;
  bytes: number;
  missing: AuditFinding[];
  /** Files in a content-addressed store whose bytes do not match their name. */
  damaged: AuditFinding[];
  /** Files in a working tree that differ from their resource's last event, unless it is archived. */
  changed: AuditFinding[];
  unreadable: (Problem & { resourceId?: string; name?: string })[];
  /** Stored content that no event refers to. It is empty while any part of a log cannot be read. */
  unreferenced: (Entry & { path: string })[];
  logProblems: LogProblem[];
}

/**
 * Checks a Semiont project's content and hash chains against its event logs, and writes nothing.
 * `root` holds `.semiont/`, or up to Semiont 0.3.4 `events/`. With no log there, it rejects
 * with `ERR_NO_EVENT_LOG`.
 */
export declare function auditProject(root: string | URL, options?: JobOptions): Promise<AuditReport>;

/**
 * Every checksum in any event, as a `keep` for `collectGarbage`. It rejects unless every line of
 * every log can be read. Semiont 0.2.28–0.2.32 did not log clones, so theirs are not in it.
 */
export declare function referencedChecksums(root: string | URL, options?: JobOptions): Promise<Set<string>>;

// The working tree

export interface StoredResource {
  /** As it was given. */
  storageUri: string;
  /** SHA-256 as 64 lower-case hex digits. */
  checksum: string;
  byteSize: number;
  /** When the call ended, in ISO 8601. */
  created: string;
}

interface WorkingTreeProject {
  root: string;
  /** Whether calls keep git's index in step with the files. */
  gitSync?: boolean | undefined;
}

interface GitOptions {
  /** Leaves git out of this call. */
  noGit?: boolean | undefined;
}

interface RemoveOptions extends GitOptions {
  /** Leaves the file on disk. With git, it is only removed from the index. */
  keepFile?: boolean | undefined;
}

/** Ordinary files under a project's root, named by `file://` URIs. */
export declare class WorkingTreeStore {
  /** Touches no disk. */
  constructor(project: WorkingTreeProject, logger?: Logger, options?: Pick<StoreOptions, 'durability'>);

  /** Writes or overwrites the file in one step, then runs `git add`. */
  store(
    content: Content | ArrayBufferLike,
    storageUri: string,
    options?: GitOptions,
  ): Promise<StoredResource>;

  /** Hashes an existing file, then runs `git add`. It may reject with a `ChecksumMismatchError`. */
  register(storageUri: string, expectedChecksum?: string, options?: GitOptions): Promise<StoredResource>;

  /** Rejects with `ENOENT` if there is no such file. */
  retrieve(storageUri: string): Promise<Buffer>;

  /** Renames, or runs `git mv`. Without git, it replaces a file at `toUri`. */
  move(fromUri: string, toUri: string, options?: GitOptions): Promise<void>;

  /** Deletes, or runs `git rm`. An absent file only logs a warning. */
  remove(storageUri: string, options?: RemoveOptions): Promise<void>;

  /** The absolute path, with no percent-decoding. Throws `ERR_INVALID_STORAGE_URI` for a refused URI. */
  resolveUri(storageUri: string): string;
}

/** The file that `register` found has another checksum than was expected. */
export declare class ChecksumMismatchError extends Error {
  constructor(storageUri: string, expected: string, actual: string);
  readonly code: 'EINTEGRITY';
  readonly storageUri: string;
  readonly expected: string;
  readonly actual: string;
}

/** Makes a URI from a name: `Tea Times` as `text/markdown` gives `file://tea-times.md`. */
export declare function deriveStorageUri(name: string, mediaType: string): string;

// Checksums and media types

/** SHA-256 as 64 lower-case hex digits. It runs on the calling thread. */
export declare function calculateChecksum(content: Content | ArrayBufferLike): string;

/** Whether `checksum` is exactly what `calculateChecksum` gives. */
export declare function verifyChecksum(content: Content | ArrayBufferLike, checksum: string): boolean;

/** The extension of stored files of this type, with its dot. It is `.dat` for all but 63 types. */
export declare function getExtensionForMimeType(mediaType: string): string;

/** Whether the type is one of the 63 that have an extension of their own in a store. */
export declare function hasKnownExtension(mediaType: string): boolean;

/** Guesses from the first 64 KiB and the name. If neither tells, it is `application/octet-stream`. */
export declare function detectMediaType(file: {
  filename?: string | undefined;
  content?: Content | ArrayBufferLike | undefined;
}): string;

/** An extension for a download name, with its dot. It knows far more types than a store does. */
export declare function suggestExtension(mediaType: string): string | undefined;

export interface RepresentationJsonLd extends StoredRepresentation {
  /** `urn:sha256:` and the digits. */
  '@id': string;
  '@type': 'Representation';
  /** `sha256:` and the digits. */
  checksum: string;
}

/** Describes stored content as a JSON-LD node. */
export declare function toJsonLd(stored: StoredRepresentation): RepresentationJsonLd;

// biome-ignore lint/complexity/noUselessEmptyExport: it keeps the declarations without `export` private.
export {};

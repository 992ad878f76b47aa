// Generated from src/binding by the build.

import type {
  AuditReport,
  Batch,
  Bytes,
  Checksum,
  CollectReport,
  CopyReport,
  Entry,
  Environment,
  Ingested,
  Json,
  Promised,
  Removal,
  Stored,
  Usage,
  VerifyReport,
} from './binding-types.js';

/**
 * One call that changes a file or git's index. Its steps start once it has its turn.
 * JavaScript awaits each before the next, and calls `end` after the last.
 */
export declare class Change {
  ready(): Promised<undefined>
  /** Stores a copy of `content`, taken now. */
  put(content: Uint8Array): Promised<Committed>
  /** Only after `ready`. */
  upload(): Upload
  register(expected?: string | undefined | null): Promised<Json<Stored>>
  stage(wasWritten: boolean, git: string): Promised<undefined>
  rename(git?: string | undefined | null): Promised<undefined>
  remove(keepFile: boolean, git?: string | undefined | null): Promised<Json<Removal>>
  end(): void
}

/** A collection that is still being told what to keep. */
export declare class Collection {
  constructor(minAgeMs: number | undefined | null, dryRun: boolean, allowEmptyKeep: boolean)
  keep(checksum: string): void
  run(store: NativeStore, control: Control): Promised<Json<CollectReport>>
}

export declare class Control {
  constructor()
  cancel(): void
  /** Files and bytes so far. */
  progress(): [number, number]
}

/** Holds no descriptor between calls, so it needs no closing. */
export declare class Download {
  get size(): number
  /** Reads the next bytes into a buffer that no caller has seen yet. */
  fill(buffer: Buffer): Promised<undefined>
}

/** A store's wish for credentials from the caller's function. The first answer counts. */
export declare class KeyRequest {
  /** `issued` is JSON. */
  resolve(issued: string): void
  reject(reason: string): void
}

export declare class Listing {
  constructor(store: NativeStore, mediaType?: string | undefined | null)
  nextBatch(): Promised<Json<Batch>>
}

export declare class NativeStore {
  /** Stores a copy of `content`, taken now. */
  put(content: Uint8Array, mediaType: string, limits?: Limits | undefined | null, control?: Control | undefined | null): Promised<Committed>
  upload(mediaType: string, limits?: Limits | undefined | null, control?: Control | undefined | null): Upload
  putFile(path: string, filename: string, mediaType?: string | undefined | null, limits?: Limits | undefined | null, control?: Control | undefined | null): Promised<Json<Ingested>>
  /** `end` is exclusive. */
  open(checksum: string, mediaType: string, start?: number | undefined | null, end?: number | undefined | null, control?: Control | undefined | null): Promised<Opened>
  /** Like `open`, on this thread. It gives nothing if it would have to wait, or on any failure. */
  openCached(checksum: string, mediaType: string): Opened | null
  stat(checksum: string, mediaType: string): Promised<Json<Entry | undefined | null>>
  find(checksum: string): Promised<Json<Array<Entry>>>
  remove(checksum: string, mediaType: string): Promised<boolean>
}

export declare class NativeTree {
  constructor(root: string, isDurable: boolean)
  resolve(uri: string): string
  /** Resolves to null for a large file. */
  readSmall(uri: string): Promised<Bytes | undefined | null>
  open(uri: string): Promised<OpenFile>
  /** Takes a place in the queue for `uri`, and for `destination` if it is a move. */
  queue(uri: string, destination?: string | undefined | null): Change
}

/** Unlike a `Download` it holds its descriptor, until it is read or closed. */
export declare class OpenFile {
  readonly size: number
  /** Reads all of it into a buffer that no caller has seen yet. */
  fill(buffer: Buffer): Promised<undefined>
  close(): void
}

/**
 * JavaScript fills one batch while a thread writes the one before. It awaits each of `send`,
 * `finish` and `discard` before it calls the next.
 */
export declare class Upload {
  append(bytes: Uint8Array): void
  send(): Promised<undefined>
  finish(): Promised<Committed>
  discard(): Promised<undefined>
}

export declare function auditProject(root: string, control: Control): Promised<Json<AuditReport>>

export declare function checksumOfBytes(content: Uint8Array): string

export declare function checksumOfText(content: string): string

/** Checksum, size and path. */
export type Committed = [string, number, string]

export declare function copy(from: NativeStore, to: NativeStore, control: Control): Promised<Json<CopyReport>>

export declare function deriveStorageUri(name: string, mediaType: string): string

export declare function detectMediaType(filename?: string | undefined | null, content?: Uint8Array | undefined | null): string

export declare function hasKnownExtension(mediaType: string): boolean

export interface Limits {
  expectedChecksum?: string
  maxBytes?: number
  sizeHint?: number
}

/** Small content itself or the means to fetch large content, and its path. */
export type Opened = [Bytes | Download, string]

export declare function openFilesystem(root: string, isDurable: boolean, verifyOnRead: boolean): NativeStore

/** `config` and `variables` are JSON. */
export declare function openS3(config: string, variables: string, verifyOnRead: boolean, askForKeys?: ((arg: KeyRequest) => void) | undefined | null): NativeStore

export declare function referencedChecksums(root: string, control: Control): Promised<Json<Array<Checksum>>>

export declare function runCommand(arguments: Array<string>): number

export declare function storedExtension(mediaType: string): string

export declare function suggestExtension(mediaType: string): string | null

export declare function usage(store: NativeStore, control: Control): Promised<Json<Usage>>

export declare function verify(store: NativeStore, quarantine: boolean, control: Control): Promised<Json<VerifyReport>>

/** The loader compares it with the package's. */
export declare function version(): string

// Generated from src/binding by the build.

import type {
  Bytes,
  Chunk,
  Config,
  Described,
  DownloadProgress,
  Extracted,
  Hit,
  Item,
  JobReport,
  Json,
  Mark,
  Neighbor,
  Promised,
  Receipt,
  Stats,
  StoredChunk,
  Tally,
  VerifyReport,
} from './binding-types.js';

/** Each text is JSON. It ends with `resolve` or `reject`. */
export declare class CommandRequest {
  json(): string
  progress(progress: string): void
  /** Lets the command use the library without asking. */
  lend(library: NativeLibrary): void
  resolve(value: string): void
  reject(failure: string): void
}

export declare class Control {
  constructor()
  cancel(): void
  tally(): Json<Tally>
  download(): Json<DownloadProgress>
}

/** A store's wish for credentials from the caller's function. The first answer counts. */
export declare class KeyRequest {
  /** `issued` is JSON. */
  resolve(issued: string): void
  reject(reason: string): void
}

/** Holds no descriptor between calls, so it needs no closing. */
export declare class NativeBlob {
  /** The next piece, and whether it is the last. */
  next(): Promised<[Bytes, boolean]>
}

export declare class NativeDraft {
  /** Refuses bad options, and a `size` past the limit. It touches no file yet. */
  constructor(library: NativeLibrary, options: string, size: number, control: Control)
  /** Appends a copy of `bytes`, taken now. */
  append(bytes: Uint8Array): Promised<undefined>
  appendFile(path: string): Promised<undefined>
  appendJob(job: NativeJob): Promised<undefined>
  /** Takes over what another draft has received. */
  takeContent(other: NativeDraft): Promised<undefined>
  /** Leaves the steps after `identify` to a job, and gives its id. */
  enqueue(options: string, keepMs: number): Promised<string>
  /** Ends the content, and detects its type. */
  identify(): Promised<Json<Item>>
  /** Takes the content from an item's blob instead, if there is one. */
  reopen(id: string): Promised<Json<Item | undefined | null>>
  deduplicate(): Promised<Json<Receipt | undefined | null>>
  /** Whether to read it at all, and then whether to extract, to chunk and to embed. */
  assign(hasProcessor: boolean, space?: string | undefined | null): Promised<[boolean, boolean, boolean, boolean]>
  content(): Promised<Bytes>
  /** `custom` is a processor's result, or `null`. */
  extract(custom: string): Promised<undefined>
  extracted(): Promised<Json<Extracted>>
  builtInChunks(): Promised<Json<Array<Chunk>>>
  /** `custom` is a processor's result, or `null`. Gives the number of chunks. */
  chunk(custom: string): Promised<number>
  chunksWithText(): Promised<Json<Array<Chunk>>>
  /** A processor's vectors, one after the other. */
  addVectors(values: Float32Array, dimension: number): Promised<undefined>
  commit(): Promised<Json<Receipt>>
  hasChanged(): Promised<boolean>
  revise(): Promised<boolean>
  discard(): Promised<undefined>
  /** Whether members will follow its commit. */
  expectMembers(): Promised<boolean>
  /** Gives the number of members on each level. They are numbered through all levels. */
  unpack(): Promised<Array<number>>
  /** Takes the content and the options from a member of `archive`, unless that is to be left out. */
  takeMember(archive: NativeDraft, index: number): Promised<Json<Item | undefined | null>>
  /** Tells `archive` that this member has committed. */
  reportTo(archive: NativeDraft, index: number, warnings: Array<string>): Promised<undefined>
  /** Whether the archive can go on without the member that failed. */
  spareMember(index: number, code: string, message: string): Promised<boolean>
  finishArchive(duplicate: boolean): Promised<Json<Receipt>>
}

export declare class NativeJob {
  get id(): string
  /** Those of the ingest, as JSON. */
  get options(): string
  get wasAbandoned(): boolean
  /** Why it must fail without another attempt, if it must. */
  get refusal(): string | null
  /** `control` ends the wait for a catalog that cannot be reached. */
  end(outcome: string, control: Control): Promised<undefined>
}

export declare class NativeLibrary {
  get(id: string): Promised<Json<Described | undefined | null>>
  list(filters: string, after: string, limit: number): Promised<Json<Array<Described>>>
  /** Without a `limit`, all from `offset` on. */
  chunks(id: string, offset?: number | undefined | null, limit?: number | undefined | null): Promised<Json<Array<StoredChunk>>>
  job(id: string): Promised<Json<JobReport | undefined | null>>
  /** `end` is exclusive. */
  openBlob(id: string, start: number, end: number, control: Control): Promised<NativeBlob>
  update(id: string, labels: string): Promised<Json<Described | undefined | null>>
  delete(id: string): Promised<Json<Array<Item>>>
  /** With a `vector`, `text` is the name of its space, or empty. */
  search(text: string, vector: Float32Array | undefined | null, options: string, control: Control): Promised<Json<Array<Hit>>>
  neighbors(id: string, edge: string, hops: number): Promised<Json<Array<Neighbor>>>
  config(): Promised<Json<Config>>
  changeConfig(changes: string): Promised<Json<Config>>
  registerType(registration: string): void
  /** Gives the types in the form that items have. */
  believeTypes(mediaTypes: Array<string>): Array<string>
  model(): NativeModel
  beginModelChange(model: NativeModel): Promised<undefined>
  finishModelChange(model: NativeModel): Promised<boolean>
  embedMissing(id: string, model: NativeModel, control: Control): Promised<undefined>
  verify(removesOrphans: boolean, control: Control): Promised<Json<VerifyReport>>
  stats(): Promised<Json<Stats>>
  /** Call it when no other call is running. */
  close(): Promised<undefined>
}

export declare class NativeModel {
  /** The garbage collector does not know how much memory this holds. */
  release(): void
}

export declare class NativePlace {}

export declare class NativeReader {
  /** `script` calls `serveAsChild`. Nothing is started yet. */
  constructor(node: string, script: string, limits: string)
  /** Reads a copy of `content`, taken now. */
  read(content: Uint8Array, mediaType: string | undefined | null, filename: string | undefined | null, control: Control): Promised<Json<Extracted>>
  /** The children end when the last call or library that uses them does. */
  release(): void
}

export declare class NativeStore {}

export declare function claimJob(library: NativeLibrary, rules: string, running: Array<string>): Promised<NativeJob | undefined | null>

export declare function findMarks(query: string, texts: Array<string>): Promised<Json<Array<Array<Mark>>>>

export declare function folderPlace(folder: string): NativePlace

export declare function folderStore(folder: string): NativeStore

/** A `choice` of `null` gives the lack of a model. */
export declare function loadModel(choice: string, variables: string, control: Control): Promised<NativeModel>

export declare function openLibrary(place: NativePlace, model: NativeModel, reader: NativeReader): Promised<NativeLibrary>

/** Gives the exit status. `answer` must not throw. */
export declare function runCommand(args: Array<string>, answer: (request: CommandRequest) => void): Promised<number>

export declare function s3Store(config: string, variables: string, askForKeys?: ((arg: KeyRequest) => void) | undefined | null): NativeStore

/** Takes over the process, which has to be one of a pool's children. */
export declare function serveAsChild(): void

/** `variables` is JSON. */
export declare function sharedPlace(url: string, variables: string, store: NativeStore, scratch: string): NativePlace

export declare function version(): string

// Generated from src by the build.

import type { Batch, Complaint, Json, Promised, Refusal, UriClaim } from './binding-types.js';

export declare class Lock {
  release(): void
}

export declare class Logs {
  constructor(config: LogsConfig)
  folderOf(id: string): string
  /**
   * It may write only the first few. With `folders`, it tries to make the first one's view
   * too. If that fails, the caller's own attempt tells why.
   */
  append(id: string, drafts: Array<Draft>, folders?: ViewFolders | undefined | null): Promised<Json<Batch>>
  initialize(id: string): Promised<Start>
  addFile(id: string): Promised<string>
  fileNames(id: string): Promised<Array<string>>
  readFile(id: string, name: string): Promised<Text>
  ids(): Promised<Json<Array<string>>>
}

/** Gives the warnings. */
export declare function advanceFile(logs: Logs, step: Step, projections: string, state: string): Promised<Array<string>>

/** For a view that the caller keeps. */
export declare function advanceView(logs: Logs, step: Step, projections: string, saved?: string | undefined | null): Promised<Made>

/** Nothing if `view` is no view. */
export declare function applyEvent(view: string, event: string, release: [number, number, number]): Promised<Made | undefined | null>

export declare function buildView(id: string, events: Array<string>, release: [number, number, number]): Promised<Made>

export declare function checkEvent(json: string, viewsOf?: [number, number, number] | undefined | null): void

export declare function currentName(eventType: string): string

/** Its fields are JSON. */
export interface Draft {
  event: string
  timestamp: string
  correlationId?: string
}

export declare function hashOfKey(key: string): number

export declare function hasView(state: string, id: string): Promised<boolean>

export declare function holderOfUri(projections: string, uri: string): Promised<string | undefined | null>

export declare function indexEvent(projections: string, id: string, event: string, release: [number, number, number]): Promised<undefined>

/** Makes the folder if need be. */
export declare function lockFolder(folder: string): Promised<Lock>

export interface LogsConfig {
  folder: string
  shards?: number
  maxLines: number
  release: [number, number, number]
  isDurable: boolean
}

export interface Made {
  view: string
  warnings: Array<string>
  uris?: Json<Array<UriClaim>>
}

export declare function publishText(path: string, text: string, isDurable: boolean): Promised<undefined>

export declare function readText(path: string): Promised<string | undefined | null>

export declare function readUriEntries(projections: string): Promised<Array<string>>

export declare function readView(state: string, id: string): Promised<string | undefined | null>

export declare function readViews(state: string): Promised<Array<string>>

export declare function rebuild(logs: Logs, projections: string, state: string): Promised<Json<Array<Complaint>>>

/** With a holder, only an entry of that resource is removed. */
export declare function removeUriEntry(projections: string, uri: string, holder?: string | undefined | null): Promised<undefined>

export declare function removeView(state: string, id: string): Promised<undefined>

export declare function saveView(state: string, id: string, view: string): Promised<undefined>

/** Whether it was saved. */
export declare function saveViewUnlessChanged(state: string, id: string, view: string, seen?: string | undefined | null): Promised<boolean>

/** `ab/cd`. */
export declare function spellShard(number: number): string

/** For each file, why git refused it, if it did. */
export declare function stage(root: string, files: Array<string>, environment: string, isDurable: boolean): Promised<Json<Array<Refusal | undefined | null>>>

export interface Start {
  number: number
  /** As JSON. */
  checksum?: string
  newFile?: string
}

/** An event that was just appended, and its place in its stream. */
export interface Step {
  id: string
  line: string
  predecessors: number
  follows?: string
}

export interface Text {
  lines: Array<string | undefined | null>
  garbled: Array<number>
}

/** The loader compares it with the package's. */
export declare function version(): string

/** Where an event's view and URIs go. */
export interface ViewFolders {
  state: string
  projections: string
  /** No other append is under way, so a processor is free during the flush. */
  isAlone: boolean
}

export declare function writeUriEntry(projections: string, uri: string, id: string): Promised<undefined>

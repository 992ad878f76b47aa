// The plain Rust types that binding.d.ts names but cannot describe, since only napi's own are generated.

import type { DownloadProgress as Progress } from '../index.js';

export type { Bytes, Json, Promised } from '../../../common/lib/binding-types.js';
export type {
  Chunk as StoredChunk,
  Config,
  Extraction as Extracted,
  Hit,
  IngestResult as Receipt,
  Item,
  Item as Described,
  Job as JobReport,
  Neighbor,
  Passage as Chunk,
  Stats,
  VerifyReport,
} from '../index.js';

export type DownloadProgress = Progress | null;

export interface Mark {
  start: number;
  end: number;
}

export interface Tally {
  files: number;
  bytes: number;
}

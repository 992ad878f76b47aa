// The plain Rust types that binding.d.ts names but cannot describe, since only napi's own are generated.

import type { Entry, Problem } from '../index.js';

export type { Bytes, Json, Promised } from '../common/lib/binding-types.js';
export type { AuditReport, CollectReport, CopyReport, Entry, Usage, VerifyReport } from '../index.js';

export type Checksum = string;
export type Environment = Record<string, string>;
export type Removal = 'removed' | 'kept' | 'absent';

export interface Stored {
  checksum: string;
  byteSize: number;
  path: string;
}

export interface Ingested extends Stored {
  mediaType: string;
}

export interface Batch {
  entries: Entry[];
  problems: Problem[];
  isLast: boolean;
}

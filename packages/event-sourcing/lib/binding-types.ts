// The plain Rust types that binding.d.ts names but cannot describe, since only napi's own are generated.

export type { Json, Promised } from '../../../common/lib/binding-types.js';

export interface Written {
  /** As JSON. */
  metadata: string;
  predecessors: number;
  follows: string | null;
}

export interface Batch {
  file: string;
  written: Written[];
  warnings: string[] | null;
}

export interface Refusal {
  code: string;
  message: string;
  ignored?: true;
}

export interface Complaint {
  resourceId: string;
  message: string;
  code?: string;
}

export type UriClaim = [uriAsJson: string, takenAt: string | null];

// What the HTTP API needs of a manager beyond its public calls.

import { wrongType } from '../../../common/lib/errors.js';
import type { ContentManager } from '../index.js';
import type { NativeLibrary } from './native.js';
import type { Library } from './pipeline.js';
import type { JobWorker } from './worker.js';

export interface Inside {
  manager: ContentManager;
  library: Library;
  worker: JobWorker;
  /** Makes a call that `close` waits for. */
  run<T>(work: (library: NativeLibrary) => Promise<T>): Promise<T>;
}

export const insides = new WeakMap<object, Inside>();

export function insideOf(name: string, manager: unknown): Inside {
  const inside = insides.get(manager as object);
  if (!inside) throw wrongType(name, 'what ContentManager.open() resolved to', manager);
  return inside;
}

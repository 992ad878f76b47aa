// The binding. Whatever it throws or rejects with goes through `toError`.

import { loadBinary } from '../../../common/lib/load.js';
import type * as binding from './binding.js';

export { parse } from '../../../common/lib/binding-types.js';
export { call, callNow } from '../../../common/lib/errors.js';
export type * from './binding.js';

let loaded: typeof binding | undefined;

/** It is loaded on first use, since some importers want only `generateAnnotationId`. */
export function native(): typeof binding {
  loaded ??= loadBinary<typeof binding>({
    name: 'semiont-event-sourcing-native',
    alias: '@semiont/event-sourcing',
  });
  return loaded;
}

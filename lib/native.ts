// The binding. Whatever it throws or rejects with goes through `toError`.

import { loadBinary } from '../common/lib/load.js';
import type * as binding from './binding.js';

export { type Json, parse } from '../common/lib/binding-types.js';
export type * from './binding.js';

export const native = loadBinary<typeof binding>({
  name: 'semiont-content-native',
  alias: '@semiont/content',
});

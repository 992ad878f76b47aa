// The binding. Whatever it throws or rejects with goes through `toError`.

import { type Json, parse } from '../../../common/lib/binding-types.js';
import { call } from '../../../common/lib/errors.js';
import { loadBinary } from '../../../common/lib/load.js';
import type * as binding from './binding.js';

export type * from './binding.js';

export const native = loadBinary<typeof binding>({ name: 'semiont-content-manager' });

/** Makes a call that answers in JSON. */
export async function ask<T>(start: () => Promise<Json<T>>, signal?: AbortSignal): Promise<T> {
  return parse(await call(start, signal));
}

// Checks a search's arguments, and runs it.

import { wrongType, wrongValue } from '../../../common/lib/errors.js';
import type { Hit, SearchOptions } from '../index.js';
import * as check from './arguments.js';
import { controlled } from './control.js';
import { filters } from './labels.js';
import { ask, type NativeLibrary } from './native.js';

export async function search(library: NativeLibrary, query: unknown, given?: SearchOptions): Promise<Hit[]> {
  const { signal, ...options } = check.fields('options', given, {
    k: check.integer(0, 100_000),
    mode: check.oneOf('hybrid', 'vector', 'text'),
    filters,
    expand: check.integer(0, 100),
    signal: check.signal,
  });
  const { text, vector } = questionOf(query);
  if (vector && options.mode === 'text')
    throw wrongValue('mode', "'vector' when the query is a vector", 'text');
  const settings = JSON.stringify({ k: 10, mode: 'hybrid', filters: {}, expand: 0, ...options });
  return controlled(signal, (control) => ask(() => library.search(text, vector, settings, control), signal));
}

function questionOf(query: unknown): { text: string; vector?: Float32Array } {
  if (typeof query === 'string') return { text: query };
  if (Object(query).vector === undefined) throw wrongType('query', 'a string or { vector }', query);
  const { vector, space = '' } = check.fields('query', query, {
    vector: check.vector,
    space: check.nonEmptyText,
  });
  return { text: space, vector };
}

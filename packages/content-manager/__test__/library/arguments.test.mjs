// What would otherwise be dropped or changed without a word.

import { expect, it } from 'vitest';
import { failureOf } from '../../../../common/testing/fixtures.mjs';
import { openLibrary } from '../support/library.mjs';

const REFUSED = { code: 'ERR_INVALID_ARG_TYPE' };

it.for([
  ['a Map', new Map([['tags', ['private']]])],
  ['URLSearchParams', new URLSearchParams('category=IMAGE')],
  ['a promise', Promise.resolve({ tags: ['private'] })],
])('filters that are %s are refused, and do not let every item pass', async ([, filters]) => {
  const manager = await openLibrary();
  expect(await failureOf(manager.search('copper', { filters }))).toMatchObject(REFUSED);
  expect(() => manager.list(filters)).toThrow('filters');
});

it.for([
  ['an invalid Date', { due: new Date(Number.NaN) }],
  ['undefined in a list', { pages: [1, undefined] }],
  ['a toJSON that gives no object', { toJSON: () => 'text' }],
])('metadata with %s is refused', async ([, metadata]) => {
  const manager = await openLibrary();
  expect(await failureOf(manager.ingest('Copper.', { metadata }))).toMatchObject(REFUSED);
});

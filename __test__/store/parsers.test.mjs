// No checksum or media type makes the addon panic or touch anything outside its store.

import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { failureOf, filesUnder, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { openStore, TYPE } from '../support/workload.mjs';

const CHECKSUM = sha256('content');
const RUNS = { numRuns: 1000, seed: 20_000 };

function textOf(...pieces) {
  return fc.oneof(
    fc.string({ unit: fc.constantFrom(...pieces), maxLength: 5 }),
    fc.string({ unit: 'binary', maxLength: 70 }),
  );
}

/** The store lies so deep that a path which escaped it would still be inside the test's folder. */
function setUp() {
  const top = temporaryFolder();
  const base = join(top, 'a', 'b', 'c', 'd', 'e');
  mkdirSync(base, { recursive: true });
  return { top, base, store: openStore(base, { durability: 'relaxed' }) };
}

it('a media type is refused, or names one folder inside the store', async () => {
  const { top, base, store } = setUp();
  const pieces = [
    '.',
    '..',
    '/',
    '\\',
    '~1',
    ';',
    ' ',
    '\ufeff',
    '\0',
    '\n',
    '\ud800',
    'C:',
    '%2e',
    'é'.repeat(64),
  ];
  const seen = new Set();
  const property = fc.asyncProperty(textOf(...pieces), async (mediaType) => {
    const error = await store.store('content', { mediaType }).then(
      () => undefined,
      (error) => error,
    );
    seen.add(error?.code);
    if (error) {
      expect((await failureOf(store.retrieve(CHECKSUM, mediaType))).code).toBe('ERR_INVALID_MEDIA_TYPE');
      expect([error.code, readdirSync(base)]).toEqual(['ERR_INVALID_MEDIA_TYPE', []]);
    } else {
      expect(String(await store.retrieve(CHECKSUM, mediaType))).toBe('content');
      const place = /^a\/b\/c\/d\/e\/representations\/([^/]+\/)?ed\/70\/rep-[0-9a-f]{64}\.\w+$/;
      expect(filesUnder(top)).toEqual([expect.stringMatching(place)]);
      rmSync(join(base, 'representations'), { recursive: true });
    }
  });
  await fc.assert(property, { ...RUNS, examples: [['..'], [' .. ;'], ['../..'], ['']] });
  expect(seen.size).toBe(2);
});

it('a checksum finds its own content or nothing', async () => {
  const { base } = setUp();
  // Without the check on reading, only the parser stands between a path and its bytes.
  const store = openStore(base, { durability: 'relaxed', verifyOnRead: false });
  await store.store('content', { mediaType: TYPE });
  writeFileSync(join(base, 'secret.txt'), 'secret');
  const pieces = ['../', '..', '/', '\\', '\0', 'secret', 'ed70', 'sha256:', 'é', '\ud800', ' ', CHECKSUM];
  pieces.push(CHECKSUM.toUpperCase(), CHECKSUM.slice(1), CHECKSUM.slice(2));
  const property = fc.asyncProperty(textOf(...pieces), async (checksum) => {
    const outcome = await store.retrieve(checksum, TYPE).then(String, (error) => error.code);
    const refusal = checksum.length < 4 ? 'ERR_INVALID_ARG_VALUE' : 'ENOENT';
    expect(outcome).toBe(checksum.toLowerCase() === CHECKSUM ? 'content' : refusal);
  });
  const examples = [['ed70/../../../../../secret'], [CHECKSUM.toUpperCase()], [`é${CHECKSUM.slice(2)}`]];
  await fc.assert(property, { ...RUNS, examples });
});

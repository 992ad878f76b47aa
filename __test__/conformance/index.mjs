// What every `ContentStore` must do, whatever holds its bytes.

import { describe, it } from 'vitest';
import { sha256 } from '../../common/testing/fixtures.mjs';
import { collection } from './collection.mjs';
import { copying } from './copying.mjs';
import { inspection } from './inspection.mjs';
import { readStreams } from './read-streams.mjs';
import { wholeContent } from './whole-content.mjs';
import { writeStreams } from './write-streams.mjs';

/**
 * `createPlace()` gives each test an empty place, with a back door that goes round the store.
 * Paths are relative to the store's root, and any method but `open` and `locate` may be async.
 *
 * - `open(options?, logger?)`: a store on this place; `options` may hold `verifyOnRead`
 * - `files()`: the sorted paths of all that is there, the leftovers of writes included
 * - `read(path)`, `write(path, bytes)`
 * - `locate(path)`: the path as errors and reports give it
 * - `age()`: makes all that is there old, and returns a `minAgeMs` that tells it from what comes later
 */
export function describeContentStore(name, createPlace) {
  const test = (title, body) =>
    it(title, async () => {
      const place = await createPlace();
      /** Stores text as `text/plain`, and tells where it lies. */
      const put = async (content) => {
        await store.store(content, { mediaType: 'text/plain' });
        return { checksum: sha256(content), path: textPath(content) };
      };
      const store = place.open();
      await body({ place, store, put, createPlace, textPath });
    });

  describe(name, () => {
    describe('whole content', () => wholeContent(test));
    describe('storeStream and storeFile', () => writeStreams(test));
    describe('retrieveStream', () => readStreams(test));
    describe('inspection', () => inspection(test));
    describe('collectGarbage', () => collection(test));
    describe('copyTo', () => copying(test));
  });
}

function textPath(content) {
  const checksum = sha256(content);
  return `text~1plain/${checksum.slice(0, 2)}/${checksum.slice(2, 4)}/rep-${checksum}.txt`;
}

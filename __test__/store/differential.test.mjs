// Runs ours beside the original. SEMIONT_ORIGINAL is the path of its module, and SEMIONT_SAMPLES
// that of data which Semiont backends wrote.

import { mkdtempSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { failureOf, filesUnder, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import * as ours from '../../index.mjs';

const { SEMIONT_ORIGINAL, SEMIONT_SAMPLES } = process.env;
const seed = Number(process.env.SEED ?? 20240229);

describe.skipIf(!SEMIONT_ORIGINAL)('beside the original', async () => {
  if (!SEMIONT_ORIGINAL) return it.skip('needs SEMIONT_ORIGINAL');
  const original = await import(pathToFileURL(SEMIONT_ORIGINAL));
  // It does not export its table, so the types are picked out of its text.
  const quoted = readFileSync(SEMIONT_ORIGINAL, 'utf8').match(/(?<=")[a-z]+\/[^"\s]+(?=")/g);
  const knownTypes = [...new Set(quoted)].filter(original.hasKnownExtension);

  const padding = fc.string({ unit: fc.constantFrom(...' \t\n\u00a0\u2003\u2028\ufeff'), maxLength: 2 });
  const bareType = fc.oneof(
    fc.mixedCase(fc.constantFrom(...knownTypes)),
    fc.string({ unit: fc.constantFrom(...'ab/~1.+ %#é文😀İK\u200b'), maxLength: 8 }),
    fc.string({ unit: 'grapheme', maxLength: 6 }),
  );
  const parameters = fc.option(
    fc.string().map((text) => `;${text}`),
    { nil: '' },
  );
  // These are refused on purpose.
  const isRefused = (type) => /^\.\.?$|[\\\p{Cc}]/u.test(type.split(';')[0].trim());
  const mediaType = fc
    .tuple(padding, bareType, padding, parameters)
    .map((parts) => parts.join(''))
    .filter((type) => !isRefused(type));
  const extraKey = fc.oneof(
    fc.constantFrom('@id', 'checksum', 'byteSize', 'created', 'filename', 'rel', '0'),
    fc.string(),
  );
  const extras = fc.dictionary(extraKey, fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.constant(undefined)), {
    maxKeys: 3,
  });
  const metadata = fc
    .tuple(extras, mediaType, extras)
    .map(([before, type, after]) => ({ ...before, mediaType: type, ...after }));
  const content = fc.oneof(
    fc.uint8Array({ maxLength: 3 }).map(Buffer.from),
    fc.uint8Array({ maxLength: 5000, size: 'max' }),
    fc.string({ unit: 'binary-ascii' }),
    fc
      .tuple(fc.integer({ min: 0, max: 5_000_000 }), fc.string({ minLength: 1 }))
      .map(([size, fill]) => Buffer.alloc(size, fill)),
  );

  const describeTree = (folder) =>
    readdirSync(folder, { recursive: true })
      .sort()
      .map((path) => {
        const stats = statSync(join(folder, path));
        return [path, stats.mode, stats.isFile() && sha256(readFileSync(join(folder, path)))];
      });

  it('stores the same results and trees, and each reads what the other wrote', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => vi.useRealTimers());
    const parent = temporaryFolder();
    const property = fc.asyncProperty(
      fc.array(fc.tuple(content, metadata), { minLength: 1, maxLength: 4 }),
      async (writes) => {
        const [a, b] = [mkdtempSync(join(parent, 'a')), mkdtempSync(join(parent, 'b'))];
        const open = (library, basePath) => new library.FilesystemRepresentationStore({ basePath });
        for (const [bytes, described] of writes) {
          const expected = await open(original, a).store(bytes, described);
          expect(Object.entries(await open(ours, b).store(bytes, described))).toStrictEqual(
            Object.entries(expected),
          );
          for (const reader of [open(ours, a), open(original, b)]) {
            expect(sha256(await reader.retrieve(expected.checksum, described.mediaType))).toBe(sha256(bytes));
          }
        }
        expect(describeTree(b)).toEqual(describeTree(a));
      },
    );
    await fc.assert(property, { seed, numRuns: 150 });
  });

  it('fails a read with the same message', async () => {
    const basePath = temporaryFolder();
    const checksum = fc.oneof(
      fc.string().map(sha256),
      fc.string({ maxLength: 3 }),
      fc.constantFrom(undefined, null),
    );
    const property = fc.asyncProperty(checksum, mediaType, async (...key) => {
      const fail = (library) =>
        failureOf(new library.FilesystemRepresentationStore({ basePath }).retrieve(...key));
      const { name, message } = await fail(original);
      expect(await fail(ours)).toMatchObject({ name, message });
    });
    await fc.assert(property, { seed, numRuns: 500 });
  });

  it('fails on a blocked path with the same error', async () => {
    const basePath = SEMIONT_ORIGINAL;
    for (const call of [
      (store) => store.store('x', { mediaType: 'a/b' }),
      (store) => store.retrieve(sha256('x'), 'a/b'),
    ]) {
      const [expected, actual] = await Promise.all(
        [original, ours].map((library) =>
          failureOf(call(new library.FilesystemRepresentationStore({ basePath }))),
        ),
      );
      expect({ ...actual, message: actual.message }).toEqual({ ...expected, message: expected.message });
    }
  });

  it('has the same table of extensions', () => {
    expect(knownTypes).toHaveLength(63);
    const answers = (library, type) => [
      library.getExtensionForMimeType(type),
      library.hasKnownExtension(type),
    ];
    const property = fc.property(mediaType, (type) => {
      expect(answers(ours, type)).toEqual(answers(original, type));
    });
    fc.assert(property, { seed, numRuns: 5000, examples: knownTypes.map((type) => [type]) });
  });
});

it.skipIf(!SEMIONT_SAMPLES)('reads back every file that a Semiont 0.3.4 backend wrote', async () => {
  const basePath = join(SEMIONT_SAMPLES, 'semiont-0.3.4');
  const store = new ours.FilesystemRepresentationStore({ basePath });
  const paths = filesUnder(join(basePath, 'representations'));
  expect(paths).not.toEqual([]);
  for (const path of paths) {
    const [, folder, checksum] = path.match(/^(.*)\/..\/..\/rep-(\w{64})/);
    expect(await store.retrieve(checksum, folder.replaceAll('~1', '/'))).toEqual(
      readFileSync(join(basePath, 'representations', path)),
    );
  }
  expect(await store.verify()).toMatchObject({ checked: paths.length, corrupt: [], foreign: [] });
});

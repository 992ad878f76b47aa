// What lies in a library's folder: the blobs, and the catalog's file.

import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import {
  failureOf,
  filesUnder,
  sha256,
  temporaryFolder,
  withFlippedBit,
} from '../../../../common/testing/fixtures.mjs';
import { writeFiles } from '../../../../common/testing/packing.mjs';
import { LINES, linesProcessor, openLibrary } from '../support/library.mjs';
import { documentOf } from '../support/workload.mjs';

const blobsIn = (path) =>
  filesUnder(path)
    .filter((name) => name.startsWith('representations/'))
    .map((name) => join(path, name));
const LARGE = Buffer.from(documentOf(1, 20_000));

describe.for([false, true])('a blob with compressBlobs %s', (compressBlobs) => {
  async function stored() {
    const path = temporaryFolder();
    const manager = await openLibrary({ path });
    await manager.setConfig({ compressBlobs, compressionLevel: 3 });
    const { id } = await manager.ingest(LARGE, { generateChunks: false });
    return { path, manager, id, file: blobsIn(path)[0] };
  }

  it('lies under the checksum of its file, and reads as the original in whole and in part', async () => {
    const { path, manager, id, file } = await stored();
    expect(basename(file)).toContain(sha256(readFileSync(file)));
    expect(statSync(file).size < LARGE.length / 2).toBe(compressBlobs);
    expect(await manager.stats()).toMatchObject({ bytes: LARGE.length, storedBytes: statSync(file).size });
    await manager.setConfig({ compressBlobs: !compressBlobs });
    for (const [start, end] of [[], [0, 0], [5, 600_000], [600_000], [10, 1e9], [1e9]]) {
      const read = await buffer(manager.blob(id, { start, end }));
      expect(sha256(read), `${start}-${end}`).toBe(
        sha256(LARGE.subarray(start, end === undefined ? end : end + 1)),
      );
    }
    await manager.delete(id);
    expect(blobsIn(path)).toEqual([]);
  });

  it.for([
    ['changed', 'EINTEGRITY', (file) => writeFileSync(file, withFlippedBit(readFileSync(file), 1000))],
    ['cut short', 'EINTEGRITY', (file) => writeFileSync(file, readFileSync(file).subarray(0, 1000))],
    ['missing', 'ENOENT', (file) => rmSync(file)],
  ])('that is %s is reported, and mended by an ingest', async ([, code, damage]) => {
    const { manager, id, file } = await stored();
    damage(file);
    expect(await failureOf(buffer(manager.blob(id)))).toMatchObject({ code });
    expect(await manager.verify()).toMatchObject({ ok: false, problems: [{ id, code }] });
    expect(await manager.reindex()).toMatchObject({ problems: [{ id, code }] });
    await manager.ingest(LARGE);
    expect(await manager.verify()).toMatchObject({ ok: true, orphans: 0 });
  });
});

it('small content and skipped types are not compressed', async () => {
  const manager = await openLibrary();
  await manager.setConfig({ compressBlobs: true });
  await manager.ingest('a'.repeat(4096));
  await manager.ingest('b'.repeat(9000), { mediaType: 'image/x-raw' });
  expect(await manager.stats()).toMatchObject({ storedBytes: 13_096 });
  expect(await failureOf(manager.setConfig({ compressionLevel: 23 }))).toMatchObject({
    code: 'ERR_OUT_OF_RANGE',
  });
});

it('verify counts a file that no item names, and removes it on request', async () => {
  const path = temporaryFolder();
  const manager = await openLibrary({ path });
  const { id } = await manager.ingest('Orphan.');
  const [file] = blobsIn(path);
  await manager.delete(id);
  writeFiles('/', { [file]: 'Orphan.' });
  await manager.ingest('Kept.');
  expect(await manager.verify()).toEqual({ ok: true, checked: 1, problems: [], orphans: 1, removed: 0 });
  expect(await manager.verify({ removeOrphans: true })).toMatchObject({ removed: 1 });
  expect(blobsIn(path).map((name) => readFileSync(name, 'utf8'))).toEqual(['Kept.']);
});

it('verify leaves a temporary file alone while a call may be writing it', async () => {
  const path = temporaryFolder();
  const manager = await openLibrary({ path });
  await manager.ingest('Kept.');
  writeFileSync(join(blobsIn(path)[0], '..', `.tmp-semiont-${'0'.repeat(24)}`), '');
  let during;
  const extract = async () => {
    during = await manager.verify({ removeOrphans: true });
    return {};
  };
  manager.registerProcessor({ categories: ['TEXT'], extract });
  await manager.ingest('Other.');
  expect([during.removed, (await manager.verify({ removeOrphans: true })).removed]).toEqual([0, 1]);
});

it.for(['text/x~1y', 'a~1b/c', 'text/x~0y'])('a blob of the type %s is no orphan', async (mediaType) => {
  const manager = await openLibrary();
  const { id } = await manager.ingest('Kept.', { mediaType });
  expect(await manager.verify({ removeOrphans: true })).toMatchObject({ ok: true, orphans: 0 });
  expect([String(await buffer(manager.blob(id))), await manager.get(id)]).toMatchObject([
    'Kept.',
    { mediaType },
  ]);
});

it("the sweep leaves the user's own folders in incoming/", async () => {
  const path = temporaryFolder();
  const names = ['2024', '5f8d0d55b54764421b7156c9', 'call-1'].map((name) => `incoming/${name}/content`);
  writeFiles(path, Object.fromEntries(names.map((name) => [name, 'Mine.'])));
  await openLibrary({ path });
  expect(filesUnder(path)).toEqual(expect.arrayContaining(names));
});

describe('the catalog', () => {
  async function closedLibrary() {
    const path = temporaryFolder();
    const manager = await openLibrary({ path });
    await manager.ingest(documentOf(1, 2000));
    await manager.close();
    return { path, file: join(path, 'catalog.sqlite') };
  }

  // The offsets are those of user_version and application_id in SQLite's header.
  it.for([
    ['of a newer format', 'ERR_CATALOG_TOO_NEW', (bytes) => bytes.writeInt32BE(2, 60)],
    ["of another program's", 'ERR_CATALOG_DAMAGED', (bytes) => bytes.writeInt32BE(7, 68)],
    ['that is no database', 'ERR_CATALOG_DAMAGED', (bytes) => bytes.fill('x')],
  ])('%s is refused, and left as it is', async ([, code, change]) => {
    const { path, file } = await closedLibrary();
    const bytes = readFileSync(file);
    expect(bytes.readInt32BE(60)).toBe(1);
    change(bytes);
    writeFileSync(file, bytes);
    expect(await failureOf(openLibrary({ path }))).toMatchObject({ code, path: file });
    expect(sha256(readFileSync(file))).toBe(sha256(bytes));
  });

  it('that a newer release upgrades while it is open is no longer read', async () => {
    const { path, file } = await closedLibrary();
    const manager = await openLibrary({ path });
    const bytes = readFileSync(file);
    bytes.writeInt32BE(2, 60);
    writeFileSync(file, bytes);
    for (const read of [() => manager.search('copper'), () => manager.stats(), () => manager.list().next()])
      expect(await failureOf(read())).toMatchObject({ code: 'ERR_CATALOG_TOO_NEW' });
  });

  it.for([
    ['missing', (file) => rmSync(file)],
    ['emptied', (file) => writeFileSync(file, '')],
  ])('that is %s is not made anew over its blobs', async ([, lose]) => {
    const { path, file } = await closedLibrary();
    lose(file);
    expect(await failureOf(openLibrary({ path }))).toMatchObject({ code: 'ERR_NOT_A_LIBRARY' });
  });

  it('with a damaged page fails verify, which then removes nothing', async () => {
    const { path, file } = await closedLibrary();
    const bytes = readFileSync(file);
    writeFileSync(file, bytes.fill(0, bytes.length - 5 * 8192));
    const report = await (await openLibrary({ path })).verify({ removeOrphans: true });
    expect([report.ok, report.problems[0].code, blobsIn(path).length]).toEqual([
      false,
      'ERR_CATALOG_DAMAGED',
      1,
    ]);
  });

  it('reuses the room of what was deleted', async () => {
    const path = temporaryFolder();
    const sizeAfter = async (first, rounds) => {
      const manager = await openLibrary({ path });
      manager.registerProcessor(linesProcessor(() => new Array(100).fill(1)));
      for (let round = first; round < first + rounds; round++) {
        const { id } = await manager.ingest(documentOf(round, 600).replaceAll('. ', '\n'), LINES);
        expect(
          await manager.search({ vector: new Array(100).fill(1), space: 'lines' }, { k: 700 }),
        ).toHaveLength(600);
        await manager.delete(id);
      }
      await manager.close();
      return statSync(join(path, 'catalog.sqlite')).size;
    };
    const early = await sizeAfter(0, 4);
    expect(await sizeAfter(4, 24)).toBeLessThan(1.5 * early);
  });
});

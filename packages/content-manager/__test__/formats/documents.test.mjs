// Real files from other projects' test suites, in the folder that SEMIONT_DOCUMENTS names.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { toArray, withFlippedBit } from '../../../../common/testing/fixtures.mjs';
import { extract } from '../../index.mjs';
import { namesOf, openLibrary } from '../support/library.mjs';

const folder = process.env.SEMIONT_DOCUMENTS;
const read = (name) => readFileSync(join(folder, name));
const documents = folder ? JSON.parse(read('expected.json')) : [];

const ALIASES = {
  'audio/x-wav': 'audio/wav',
  'image/heif': 'image/heic',
  'image/vnd.dxf': 'application/dxf',
  'application/vnd.apache.arrow.file': 'application/vnd.apache.arrow',
};
const TOLERANCES = { latitude: 0.00001, longitude: 0.00001, bbox: 0.00001, durationSeconds: 0.1 };

function agrees(key, found, expected) {
  if (Array.isArray(expected))
    return found?.length === expected.length && expected.every((it, at) => agrees(key, found[at], it));
  if (key === 'camera') return typeof found === 'string' && found.includes(expected);
  if (key in TOLERANCES) return typeof found === 'number' && Math.abs(found - expected) <= TOLERANCES[key];
  return found === expected;
}

/** The expected keys, each with the expected value if the found one is close enough. */
function asExpected(found, expected) {
  const settle = ([key, value]) => [key, agrees(key, found[key], value) ? value : found[key]];
  return Object.fromEntries(Object.entries(expected).map(settle));
}

async function textOfLibrary(manager) {
  const chunks = await Promise.all((await toArray(manager.list())).map(({ id }) => manager.chunks(id)));
  return chunks.flatMap((own) => own.map(({ text }) => text)).join('\n');
}

it.skipIf(!folder && !process.env.CI)('there are documents of each category', () => {
  expect([documents.length, new Set(documents.map(({ category }) => category)).size]).toEqual([48, 9]);
});

describe.each(documents)('$file', ({ file: filename, mediaType, category, phrases, metadata }) => {
  it('gives its type, text and metadata', async () => {
    const manager = await openLibrary();
    const item = await manager.get((await manager.ingestFile(join(folder, filename))).id);
    expect([ALIASES[item.mediaType] ?? item.mediaType, item.category]).toEqual([mediaType, category]);
    expect(asExpected(item.extractedMetadata, metadata)).toEqual(metadata);

    const isArchive = category === 'ARCHIVE';
    const text = isArchive
      ? await textOfLibrary(manager)
      : (await extract(read(filename), { filename })).text;
    expect(phrases.filter((phrase) => !text.replace(/\s+/g, ' ').includes(phrase))).toEqual([]);
    const isUnreadable = phrases.length === 0 && ['TEXT', 'BINARY'].includes(category);
    expect(item.warnings).toHaveLength(isUnreadable ? 1 : 0);
    if (isArchive) return;
    expect([text === '', item.chunkCount === 0]).toEqual([isUnreadable, isUnreadable]);
    const chunks = await manager.chunks(item.id);
    expect(chunks.map((chunk) => chunk.text)).toEqual(chunks.map(({ start, end }) => text.slice(start, end)));
  });

  it('is kept with text or a warning when it is cut or garbled, and no parser crashes', async () => {
    const [manager, whole] = [await openLibrary(), read(filename)];
    for (const share of [0.01, 0.2, 0.5, 0.8, 0.99]) {
      const at = Math.floor(share * whole.length);
      const blanked = Buffer.from(whole).fill(0, at, Math.min(at + 512, whole.length));
      for (const copy of [whole.subarray(0, at), withFlippedBit(whole, at), blanked]) {
        const { id, chunkCount, warnings } = await manager.ingest(copy, { filename });
        const { members = 0 } = (await manager.get(id)).extractedMetadata;
        expect(chunkCount + members + warnings.length).toBeGreaterThan(0);
        expect(warnings.join()).not.toMatch(/CRASHED|TIME_LIMIT|MEMORY_LIMIT/);
      }
    }
    expect(await manager.verify()).toMatchObject({ ok: true, orphans: 0 });
  });
});

const HAS_NO_SIGNATURE = /\.(txt|md|html|json|geojson|csv|svg|gpx|stp|iges|dxf|STL|bin)$/;

it.each(documents.filter(({ file }) => !HAS_NO_SIGNATURE.test(file)))(
  '$file is known by its bytes, whatever its name and label',
  async ({ file, mediaType, category }) => {
    for (const options of [{}, { filename: 'a.txt' }, { filename: 'a.doc', mediaType: 'text/html' }]) {
      const found = await extract(read(file), options);
      expect([ALIASES[found.mediaType] ?? found.mediaType, found.category]).toEqual([mediaType, category]);
    }
  },
);

it.skipIf(!folder)('someone who drops in the whole folder finds each kind of thing', async () => {
  const manager = await openLibrary();
  await Promise.all(documents.map(({ file }) => manager.ingestFile(join(folder, file))));
  const best = async (query, filters) => (await manager.search(query, { k: 1, filters }))[0];
  const within = async (bbox) => namesOf(await toArray(manager.list({ bbox }))).sort();
  const reached = async ({ chunkId }, edge) =>
    (await manager.neighbors(chunkId, { edge })).map(({ text }) => text).join('\n');

  const row = await best('affc7dad-52dc-4b98-9b5d-51e65d8a8ad0');
  expect(row).toMatchObject({ filename: 'test.xls', sheet: expect.any(String), rows: expect.any(Array) });
  const ducks = await best('freshwater ducks', { category: 'STRUCTURED' });
  expect(ducks.filename).toBe('xlsx_05_table_with_title.xlsx');

  expect(await best('coolpix')).toMatchObject({ filename: 'DSCN0010.jpg' });
  const arezzo = [11.8, 43.4, 12, 43.5];
  expect(await within(arezzo)).toEqual(['DSCN0010.jpg', 'countries.geojson']);
  expect(await best('image', { bbox: arezzo })).toMatchObject({ filename: 'DSCN0010.jpg' });
  expect(await within([-122.4, 47.6, -122.3, 47.7])).toEqual(['countries.geojson', 'wikipedia_example.gpx']);
  expect(await within([-118, 33, -117, 34])).toEqual(['byte.tif', 'countries.geojson']);

  expect(await best('theartisst')).toMatchObject({ filename: 'test-tagged.wav' });
  expect(await best('chason francais', { category: 'AUDIO' })).toMatchObject({ filename: 'testMP3i18n.mp3' });

  expect(await reached(await best('Zimbabwe'), 'spatially_near')).toMatch(/Zambia/);
  const nearDateLine = await manager.search('name', { filters: { bbox: [179, -20, -179, -15] } });
  expect(nearDateLine.map(({ text }) => text)).toEqual([expect.stringContaining('Fiji')]);
  expect(await best('Fiji', { bbox: [20, -20, 30, -15] })).toBeUndefined();

  const parts = await manager.search('rod-assembly', { filters: { category: 'CAD' } });
  const rod = parts.find(({ text }) => text.startsWith('Assembly: rod-assembly'));
  expect((await reached(rod, 'contains')).match(/(?<=^Part: ).*/gm).sort()).toEqual(['nut', 'rod']);
  expect(await reached(rod, 'sibling')).toMatch(/^Part: plate$/m);
});

// What goes wrong with ordinary files of any format, from the bytes to the search.

import { describe, expect, it } from 'vitest';
import { assembly, map, table } from '../../bench/files.mjs';
import { extract } from '../../index.mjs';
import { namesOf, openLibrary } from '../support/library.mjs';

const FILLER = ' '.repeat(100_000);

/** Each holds the words, and has nothing but ASCII before them. */
const FILES = {
  'a.txt': (words) => `Start.${FILLER}${words}`,
  'a.md': (words) => `# Start\n${FILLER}\n\n${words}`,
  'a.html': (words) => `<html><p>Start${FILLER}<p>${words}`,
  'a.json': (words) => `{"a":${FILLER}"${words}"}`,
  'a.csv': (words) => `${table(2000)}${words}\n`,
  'a.svg': (words) => `<svg xmlns="http://www.w3.org/2000/svg">${FILLER}<text>${words}</text></svg>`,
  'a.geojson': (words) => map({ [words]: [1, 2] }).replace(',', `,${FILLER}`),
  'a.gpx': (words) => `<gpx>${FILLER}<wpt lat="1" lon="2"><name>${words}</name></wpt></gpx>`,
  'a.step': (words) => assembly({ [words]: ['bolt'] }).replace('DATA;', `DATA;${FILLER}`),
};

describe('in every format of text', () => {
  async function expectToFind(queries, save) {
    const manager = await openLibrary();
    for (const [filename, holding] of Object.entries(FILES))
      await manager.ingest(save(holding), { filename });
    for (const query of queries)
      expect(new Set(namesOf(await manager.search(query, { k: 99 }))), query).toEqual(
        new Set(Object.keys(FILES)),
      );
  }

  it('ligatures and the joined forms of Arabic are found as they are typed', () =>
    expectToFind(['specification', 'سلام'], (holding) => holding('speci\ufb01cation \ufeb3\ufefc\ufee1')));

  it('an older encoding is noticed, though the first accent comes late', () =>
    expectToFind(['fenêtre', 'garçon'], (holding) =>
      Buffer.from(holding('Le garçon a bu un café près de la fenêtre'), 'latin1'),
    ));

  it('a byte-order mark decides the encoding', () =>
    expectToFind(['東京'], (holding) => Buffer.from(`\ufeff${holding('東京 Tower')}`, 'utf16le')));

  it('one bad byte costs no other word', () =>
    expectToFind(['привет', 'fenêtre'], (holding) => {
      const bytes = Buffer.from(holding('привет мир ~ près de la fenêtre'));
      bytes[bytes.indexOf('~')] = 0xff;
      return bytes;
    }));
});

it.each([
  [{ filename: 'a.csv' }, 'STRUCTURED'],
  [{ filename: 'A.CSV', mediaType: 'application/octet-stream' }, 'STRUCTURED'],
  [{ filename: 'a.csv', mediaType: 'application/vnd.ms-excel' }, 'STRUCTURED'],
  [{ mediaType: 'text/csv' }, 'STRUCTURED'],
  [{ filename: 'a.md' }, 'TEXT'],
])('the name or the label chooses among formats of text: %j', async (options, category) => {
  expect(await extract(table(3), options)).toMatchObject({ category, warnings: [] });
});

it('the content may correct the category of an item, also in a reindex', async () => {
  const manager = await openLibrary();
  const { id } = await manager.ingest(map({ Oslo: [10, 60] }), { filename: 'a.json' });
  await manager.reindex({ chunkSize: 20 });
  expect((await manager.get(id)).category).toBe('GEO');
  expect(await manager.search('oslo', { filters: { category: 'GEO' } })).toMatchObject([
    { bbox: [10, 60, 10, 60] },
  ]);
});

// Tables, maps, assemblies and recordings: their chunks, their edges and their places.

import { describe, expect, it } from 'vitest';
import { toArray } from '../../../../common/testing/fixtures.mjs';
import { assembly, map, recording, table } from '../../bench/files.mjs';
import { LINES, MODES, namesOf } from '../support/library.mjs';

const ISLANDS = {
  Suva: [178.44, -18.14],
  Taveuni: [179.97, -16.85],
  Lakeba: [-178.8, -18.2],
  Tonga: [-175.2, -21.14],
  Samoa: [-171.76, -13.83],
  Noumea: [166.45, -22.27],
  Oslo: [10.75, 59.91],
};
const BICYCLE = { bicycle: ['frame', 'wheel', 'wheel'], frame: ['tube', 'bolt'], wheel: ['rim', 'bolt'] };
const WORLD = [-180, -90, 180, 90];

const nameIn = (text) => text.match(/^(?:name|Part|Assembly): (\w+)/m)?.[1] ?? 'whole';

/** `reached` gives the neighbours of the part with that name, each as its name and its hops. */
async function withParts(manager, content, options) {
  const { id } = await manager.ingest(content, options);
  const reached = async (name, edge, hops) => {
    const start = (await manager.chunks(id)).find(({ text }) => nameIn(text) === name);
    const found = await manager.neighbors(start.id, { edge, hops });
    return found.map((it) => `${nameIn(it.text)}${it.hops}`).join(' ');
  };
  return { id, reached };
}

export function describeParts(setUp) {
  describe('a table', () => {
    it('gives batches of whole rows, each row once, and a hit says which', async () => {
      const { manager } = await setUp();
      const { id } = await manager.ingest(table(60), { filename: 'orders.csv' });
      const chunks = await manager.chunks(id);
      const numbers = chunks.flatMap(({ text, rows: [first, last] }) => {
        expect(text.split('\n')).toHaveLength(last - first + 1);
        return text.split('\n').map((line, at) => [first + at, line.match(/^order: A(\d+) .* paid$/)?.[1]]);
      });
      expect(numbers.slice(1)).toEqual(Array.from({ length: 60 }, (_, at) => [at + 2, `${at}`]));
      expect([chunks.length > 5, chunks.length < 20]).toEqual([true, true]);
      const [{ rows }] = await manager.search('A41', { mode: 'text' });
      expect([rows[0] <= 43, rows[1] >= 43]).toEqual([true, true]);
    });

    it('too large to be held is embedded, read again, given another model and deleted whole', async () => {
      const { manager, open, service } = await setUp();
      const ingesting = manager.ingest(table(9000), { filename: 'orders.csv', chunkSize: 360 });
      const other = await open();
      let isDone = false;
      const settled = ingesting.finally(() => (isDone = true));
      while (!isDone) await other.setConfig({ compressionLevel: 3 });
      const { id, chunkCount, warnings } = await settled;
      expect([chunkCount > 1024, warnings]).toEqual([true, []]);
      const chunks = await manager.chunks(id);
      expect(chunks.map(({ rows }) => rows[0] - 1)).toEqual([
        0,
        ...chunks.slice(0, -1).map(({ rows }) => rows[1]),
      ]);

      const report = await manager.reindex({ embedding: service.model('second') });
      expect(report).toMatchObject({ changed: 0, embeddedChunks: chunkCount });
      const { text, seq, rows } = chunks.at(-1);
      expect(rows[1]).toBe(9001);
      expect(await manager.search(text, { mode: 'vector', k: 1 })).toMatchObject([
        { seq, rows, cosine: expect.closeTo(1, 5) },
      ]);
      await manager.delete(id);
      expect(await manager.verify()).toMatchObject({ ok: true, checked: 0 });
    });
  });

  describe('a map', () => {
    it('links each feature to its layer and its nearest five, across the date line', async () => {
      const { manager } = await setUp();
      const { reached } = await withParts(manager, map(ISLANDS), { filename: 'a.geojson' });
      expect(await reached('Taveuni', 'spatially_near')).toBe('Lakeba1 Suva1 Tonga1 Samoa1 Noumea1');
      expect(await reached('Oslo', 'spatially_near', 9)).toMatch(/^(\w+1 ){5}\w+2$/);
      expect(await reached('Suva', 'member_of', 9)).toBe('whole1');
      expect(await reached('whole', 'member_of')).toBe(`${Object.keys(ISLANDS).join('1 ')}1`);
      expect(await reached('whole', 'spatially_near')).toBe('');
    });

    it('gives every chunk of a long feature its place and its edges', async () => {
      const { manager } = await setUp();
      const content = map({ [`Long ${'river '.repeat(400)}delta`]: [1, 2], Short: [1, 2] });
      await manager.ingest(content, { filename: 'a.geojson' });
      const [hit] = await manager.search('delta', { mode: 'text' });
      expect([hit.bbox, hit.text.includes('Long')]).toEqual([[1, 2, 1, 2], false]);
      const near = await manager.neighbors(hit.chunkId, { edge: 'spatially_near', hops: 3 });
      expect(near.map(({ text }) => nameIn(text))).toEqual(['Short']);
    });

    it('is searched by what is itself in the box, before the top k', async () => {
      const { manager } = await setUp();
      const line = (...coordinates) => ({ type: 'LineString', coordinates });
      const crowd = Array.from({ length: 300 }, (_, at) => [`Crowd${at} harbor harbor`, [10, 50]]);
      const places = {
        'West harbor': [175, 0],
        'East harbor': [-175, 0],
        'Edge harbor': [180, 20],
        'Ferry harbor': line([179, 10], [-179, 11]),
        'Nowhere harbor': null,
      };
      await manager.ingest(map({ ...Object.fromEntries(crowd), ...places }), { filename: 'a.geojson' });
      for (const [bbox, names] of [
        [[170, -5, -170, 5], 'East West'],
        [[-176, -5, -170, 5], 'East'],
        [[179.5, 9, 179.6, 12], 'Ferry'],
        [[-179.6, 9, -179.5, 12], 'Ferry'],
        [[178, 9, -178, 25], 'Edge Ferry'],
        [[-180, 19, -179, 21], 'Edge'],
        [[175, 0, 175, 0], 'West'],
        [[-170, -5, 170, 30], ''],
      ]) {
        for (const mode of MODES) {
          const hits = await manager.search('harbor', { mode, k: 3, filters: { bbox } });
          expect(
            hits
              .map(({ text }) => nameIn(text))
              .sort()
              .join(' '),
            `${bbox} ${mode}`,
          ).toBe(names);
        }
        expect(await toArray(manager.list({ bbox })), `${bbox}`).toHaveLength(names ? 1 : 0);
      }
      expect(await manager.search('harbor', { k: 999, filters: { bbox: WORLD } })).toHaveLength(304);
      expect(await manager.search('harbor', { filters: { bbox: WORLD, category: 'CAD' } })).toEqual([]);
    });

    it('without chunks is still listed by its place', async () => {
      const { manager } = await setUp();
      await manager.ingest(map({ Oslo: ISLANDS.Oslo }), { filename: 'a.geojson', generateChunks: false });
      expect(namesOf(await toArray(manager.list({ bbox: [10, 59, 11, 60] })))).toEqual(['a.geojson']);
      expect(await toArray(manager.list({ bbox: [0, 0, 1, 1] }))).toEqual([]);
    });
  });

  it('a place in the metadata is that of each chunk, and matches itself to the last digit', async () => {
    const { manager } = await setUp();
    const [longitude, latitude] = [11.885126666663888, 43.46744833333334];
    const extract = () => ({ text: 'one\ntwo', metadata: { longitude, latitude } });
    manager.registerProcessor({
      mediaTypes: [LINES.mediaType],
      extract,
      chunk: ({ text }) => text.split('\n'),
    });
    await manager.ingest('photo', LINES);
    const [hit] = await manager.search('two', {
      filters: { bbox: [longitude, latitude, longitude, latitude] },
    });
    expect(await manager.search('two', { filters: { bbox: hit.bbox } })).toHaveLength(2);
    expect(await manager.neighbors(hit.chunkId, { edge: 'spatially_near' })).toEqual([]);
  });

  describe('an assembly', () => {
    const options = { filename: 'bicycle.step' };

    it('contains its parts, which are siblings and its members', async () => {
      const { manager } = await setUp();
      const { reached } = await withParts(manager, assembly(BICYCLE), options);
      expect(await reached('bicycle', 'contains')).toBe('frame1 wheel1');
      expect(await reached('bicycle', 'contains', 2 ** 32 - 1)).toBe('frame1 wheel1 tube2 bolt2 rim2');
      expect(await reached('bolt', 'contains')).toBe('');
      expect(await reached('bolt', 'sibling')).toMatch(/^(tube1 rim1|rim1 tube1)$/);
      expect(await reached('tube', 'sibling', 9)).toBe('bolt1 rim2');
      expect(await reached('bolt', 'member_of', 2)).toMatch(/^(frame1 wheel1|wheel1 frame1) bicycle2$/);
    });

    it('has its edges only with buildGraph, and keeps them through each kind of reindex', async () => {
      const { manager } = await setUp();
      const { id, reached } = await withParts(manager, assembly(BICYCLE), { ...options, buildGraph: false });
      expect(await reached('wheel', 'contains')).toBe('');
      for (const [changes, changed] of [
        [{ buildGraph: true }, 1],
        [{}, 0],
        [{ chunkSize: 12 }, 1],
      ]) {
        expect(await manager.reindex(changes)).toMatchObject({ changed, problems: [] });
        expect(await reached('wheel', 'contains')).toBe('bolt1 rim1');
      }
      const chunk = (_, { chunks }) => chunks.map((it) => ({ ...it, text: `${it.text} (steel)` })).slice(1);
      manager.registerProcessor({ categories: ['CAD'], chunk });
      expect(await manager.reindex()).toMatchObject({ changed: 1 });
      expect(await reached('wheel', 'contains')).toBe('bolt1 rim1');
      await manager.delete(id);
      expect(await manager.verify()).toMatchObject({ ok: true });
    });
  });

  describe('a recording', () => {
    const sound = recording(70, 100);

    it('has spans without text, which are never embedded or found', async () => {
      const { manager, service } = await setUp();
      const { id } = await manager.ingest(sound);
      const [description, ...spans] = await manager.chunks(id);
      expect(spans).toMatchObject(
        [
          [0, 30],
          [30, 60],
          [60, 70],
        ].map(([startSeconds, endSeconds]) => ({ startSeconds, endSeconds, text: '', embedded: false })),
      );
      expect([description.embedded, service.texts]).toEqual([true, [description.text]]);
      expect(await manager.reindex({ embedding: service.model('second') })).toMatchObject({
        changed: 0,
        embeddedChunks: 1,
      });
      for (const mode of MODES)
        expect(await manager.search(description.text, { mode })).toMatchObject([{ seq: 0 }]);
      expect(await manager.stats()).toMatchObject({ chunks: 4, embeddedChunks: 1 });
      expect(await manager.verify()).toMatchObject({ ok: true });
      await manager.delete(id);
      expect(await manager.verify()).toMatchObject({ ok: true });
    });

    it('has its spans filled by a processor, as speech to text would', async () => {
      const { manager } = await setUp();
      const { id } = await manager.ingest(sound);
      const SPOKEN = { 0: 'Good morning.', 30: ' ', 60: 'The harbor is closed.' };
      manager.registerProcessor({
        categories: ['AUDIO'],
        chunk: async (_, { chunks }) =>
          chunks.map((it) => ({ ...it, text: it.text || SPOKEN[it.startSeconds] })),
        embed: (_, { chunks }) => chunks.map(({ startSeconds }) => [1, startSeconds ?? -1]),
        space: 'voices',
      });
      expect(await manager.reindex()).toMatchObject({ changed: 1, embeddedChunks: 3 });
      const span = { seq: 3, text: SPOKEN[60], startSeconds: 60, endSeconds: 70 };
      for (const mode of MODES)
        expect(await manager.search('harbor closed', { mode, k: 1 })).toMatchObject([span]);
      expect(await manager.search({ vector: [1, 60], space: 'voices' })).toMatchObject([
        span,
        { seq: 1 },
        { seq: 0 },
      ]);
      expect((await manager.get(id)).extractedMetadata.durationSeconds).toBe(70);
      expect(await manager.verify()).toMatchObject({ ok: true });
    });
  });
}

import { text } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { failureOf, sha256, toArray } from '../../../../common/testing/fixtures.mjs';
import { LINES, linesProcessor, MODES, namesOf } from '../support/library.mjs';
import { documentOf, optionsOf } from '../support/workload.mjs';

export function describeItems(setUp) {
  describe('an item', () => {
    it('comes back as it went in, through another manager too', async () => {
      const { manager, open } = await setUp();
      const [content, before] = ['Grüße aus Köln.', Date.now()];
      const id = sha256(content);
      const labels = { tags: ['b', 'a'], metadata: { year: 2020 } };
      expect(await manager.ingest(content, { filename: 'a.txt', ...labels })).toEqual({
        id,
        duplicate: false,
        chunkCount: 1,
        warnings: [],
      });
      await manager.close();
      const other = await open();
      const item = await other.get(id);
      expect(item).toMatchObject({
        id,
        mediaType: 'text/plain',
        category: 'TEXT',
        filename: 'a.txt',
        byteSize: 18,
        chunkCount: 1,
        warnings: [],
        hasBlob: true,
        ...labels,
      });
      expect(Date.parse(item.created)).toBeGreaterThanOrEqual(before);
      expect(await other.chunks(id)).toEqual([
        { id: `${id}:0`, seq: 0, text: content, start: 0, end: 15, embedded: true },
      ]);
      expect(await text(other.blob(id))).toBe(content);
      expect(await other.stats()).toEqual({
        items: 1,
        chunks: 1,
        embeddedChunks: 1,
        model: 'first',
        bytes: 18,
        storedBytes: 18,
        categories: { TEXT: 1 },
        spaces: {},
        jobs: { queued: 0, running: 0, done: 0, failed: 0 },
      });
    });

    it.for([sha256('absent'), '../x', ''])('is absent under the id %j', async (id) => {
      const { manager } = await setUp();
      const answers = [
        manager.get(id),
        manager.update(id, { tags: [] }),
        manager.delete(id),
        manager.chunks(id),
        manager.neighbors(id),
      ];
      expect(await Promise.all(answers)).toEqual([undefined, undefined, undefined, [], []]);
      expect(await failureOf(text(manager.blob(id)))).toMatchObject({ code: 'ENOENT' });
    });

    it('gains only new labels from the same bytes, and is not embedded again', async () => {
      const { manager, service } = await setUp();
      const { id } = await manager.ingest('Twice.', { filename: 'a.txt', tags: ['a'], metadata: { x: 1 } });
      const again = await manager.ingest('Twice.', {
        filename: 'b.md',
        tags: ['b', 'a'],
        metadata: { x: 2, y: 3 },
      });
      expect(again).toEqual({ id, duplicate: true, chunkCount: 1, warnings: [] });
      expect(await toArray(manager.list())).toMatchObject([
        { filename: 'a.txt', tags: ['a', 'b'], metadata: { x: 1, y: 3 } },
      ]);
      expect(service.texts).toEqual(['Twice.']);
    });

    it('is made once by racing uploads, and has the tags of all', async () => {
      const { manager, open, service } = await setUp();
      const managers = [manager, await open()];
      const tags = [...'abcdefgh'];
      const results = await Promise.all(
        tags.map((tag, at) => managers[at % 2].ingest('A race.', { tags: [tag] })),
      );
      expect(results.filter((it) => !it.duplicate)).toHaveLength(1);
      expect((await manager.get(results[0].id)).tags.sort()).toEqual(tags);
      expect(service.texts.length).toBeLessThanOrEqual(managers.length);
      expect(await manager.verify()).toMatchObject({ ok: true, checked: 1, orphans: 0 });
    });

    it('replaces an earlier version in one step', async () => {
      const { manager, open } = await setUp();
      const reader = await open();
      let { id } = await manager.ingest('Version 0 of the plan.', { filename: '0' });
      for (let version = 1; version < 6; version++) {
        let isDone = false;
        const replacing = manager
          .ingest(`Version ${version} of the plan.`, { filename: `${version}`, replaces: id })
          .finally(() => (isDone = true));
        while (!isDone) expect(await reader.search('plan', { mode: 'text' })).toHaveLength(1);
        ({ id } = await replacing);
      }
      expect(namesOf(await reader.search('plan'))).toEqual(['5']);
      expect(await manager.verify()).toMatchObject({ ok: true, checked: 1, orphans: 0 });
    });

    it('stays when known versions replace each other at once', async () => {
      const { manager } = await setUp();
      const pairs = Array.from({ length: 8 }, (_, at) => [`A ${at}.`, `B ${at}.`]);
      const replace = (content, old) => manager.ingest(content, { replaces: sha256(old), tags: ['new'] });
      await Promise.all(pairs.flat().map((content) => manager.ingest(content)));
      await Promise.all(pairs.flatMap(([a, b]) => [replace(a, b), replace(b, a)]));
      expect(await manager.verify()).toMatchObject({ ok: true, checked: pairs.length, orphans: 0 });
    });

    it('has each given label replaced by update', async () => {
      const { manager } = await setUp();
      const { id } = await manager.ingest('Text.', { tags: ['old'], metadata: { a: 1 } });
      expect(await manager.update(id, { tags: ['new'] })).toMatchObject({
        tags: ['new'],
        metadata: { a: 1 },
      });
      expect((await manager.update(id, { metadata: { b: 2 } })).metadata).toEqual({ b: 2 });
      const counts = [{ tags: ['old'] }, { metadata: { a: 1 } }, { tags: ['new'], metadata: { b: 2 } }].map(
        async (filters) => (await manager.search('text', { filters })).length,
      );
      expect(await Promise.all(counts)).toEqual([0, 0, 1]);
    });

    it('leaves no ghost in any manager when it is deleted', async () => {
      const { manager, open } = await setUp();
      const other = await open();
      const { id, chunkCount } = await manager.ingest(documentOf(1), optionsOf(1));
      expect(await other.search('doc1', { k: 100 })).toHaveLength(chunkCount);
      expect(await manager.delete(id)).toEqual({ chunks: chunkCount });
      for (const mode of MODES) expect(await other.search('doc1', { mode })).toEqual([]);
      expect(await other.stats()).toMatchObject({ items: 0, chunks: 0, embeddedChunks: 0, storedBytes: 0 });
      expect(await other.verify()).toMatchObject({ ok: true, orphans: 0 });
    });

    it('keeps its blob when a delete races an ingest of the same bytes', async () => {
      const { manager, open } = await setUp();
      const [deleter, id] = [await open(), sha256('Contested.')];
      for (let round = 0; round < 30; round++) {
        let isDone = false;
        const ingesting = manager.ingest('Contested.').finally(() => (isDone = true));
        if (round % 2) await deleter.delete(id);
        else while (!isDone) await deleter.verify({ removeOrphans: true });
        await ingesting;
        expect(await manager.verify()).toMatchObject({ problems: [], orphans: 0 });
        if (round % 4 === 3) await deleter.delete(id);
      }
    });

    it('is listed once, in order, across pages', async () => {
      const { manager } = await setUp();
      manager.registerProcessor({ categories: ['BINARY'], extract: () => ({}) });
      const options = { storeBlob: false, mediaType: 'application/x-number' };
      const results = await Promise.all(
        Array.from({ length: 300 }, (_, at) => manager.ingest(`${at}`, options)),
      );
      expect((await toArray(manager.list())).map((item) => item.id)).toEqual(
        results.map((it) => it.id).sort(),
      );
    });
  });

  describe('the graph', () => {
    async function withLines(options) {
      const { manager } = await setUp();
      manager.registerProcessor(linesProcessor());
      return { manager, ...(await manager.ingest('zero\none\ntwo\nthree\nfour', { ...LINES, ...options })) };
    }

    it('links chunks to each other and to their item', async () => {
      const { manager, id } = await withLines();
      const reached = async (...args) =>
        (await manager.neighbors(...args)).map((it) => `${it.edge} ${it.hops} ${it.text ?? it.id}`);
      expect(await reached(`${id}:1`)).toEqual([`parent 1 ${id}`, 'prev 1 zero', 'next 1 two']);
      expect(await reached(`${id}:2`, { edge: 'next', hops: 5 })).toEqual(['next 1 three', 'next 2 four']);
      expect(await reached(id)).toHaveLength(5);
      expect(await reached(`${id}:5`)).toEqual([]);
    });

    it('gives a hit its context, in order', async () => {
      const { manager } = await withLines();
      const [hit] = await manager.search('one', { k: 1, expand: 2 });
      expect([hit.text, hit.context.map((chunk) => chunk.text)]).toEqual(['one', ['zero', 'two', 'three']]);
    });

    it('is left out on request', async () => {
      const { manager, id } = await withLines({ buildGraph: false });
      expect(await manager.neighbors(`${id}:1`)).toEqual([]);
      expect(await manager.search('one', { k: 1, expand: 2 })).toMatchObject([{ context: [] }]);
    });
  });

  it('settings are shared by all managers, and changed one by one', async () => {
    const { manager, open } = await setUp();
    const skipCompressedMimes = ['image/', 'video/', 'application/zip', 'application/gzip'];
    expect(await manager.getConfig()).toEqual({
      compressBlobs: false,
      compressionLevel: 19,
      skipCompressedMimes,
    });
    await manager.setConfig({ compressBlobs: true });
    await (await open()).setConfig({ compressionLevel: 3 });
    expect(await manager.getConfig()).toEqual({
      compressBlobs: true,
      compressionLevel: 3,
      skipCompressedMimes,
    });
  });
}

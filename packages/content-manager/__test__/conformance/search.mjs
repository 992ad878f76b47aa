import { describe, expect, it } from 'vitest';
import { failureOf } from '../../../../common/testing/fixtures.mjs';
import { ingestAll, LINES, linesProcessor, MODES, namesOf } from '../support/library.mjs';
import { vectorOf } from '../support/service.mjs';
import { documentOf, optionsOf, randomOf } from '../support/workload.mjs';

export function describeSearch(setUp) {
  describe('a search', () => {
    it('takes any question as plain text', async () => {
      const { manager } = await setUp();
      await ingestAll(manager, { cpp: 'C++ is old.', not: 'NOT this', pair: 'b', col: 'col x' });
      const expected = {
        'what\'s "C++"?': ['cpp'],
        'a-b': ['pair'],
        NOT: ['not'],
        'col:x': ['col'],
        'col OR (': ['col'],
        '"col': ['col'],
        'co*': [],
        '*': [],
        '?!{}&^': [],
        '': [],
        '\0\ud800': [],
        "'; DROP TABLE items; --": [],
        ['col '.repeat(50_000)]: ['col'],
      };
      for (const [query, names] of Object.entries(expected)) {
        expect(namesOf(await manager.search(query, { mode: 'text' })), query.slice(0, 30)).toEqual(names);
        expect(await manager.search(query)).toHaveLength(query ? 4 : 0);
      }
    });

    it('finds words in any script, case and inflection', async () => {
      const { manager } = await setUp();
      await ingestAll(manager, {
        zh: '我们的ERP审批流程很慢。',
        ja: '東京で会議があります。',
        ko: '한국어를 공부합니다.',
        fr: 'Le CAFÉ de la Straße',
        en: 'She was running.',
        ru: 'Привет, мир',
        pl: 'Acme™ in Łódź and Tromsø',
      });
      const expected = {
        审批: 'zh',
        ERP: 'zh',
        慢: 'zh',
        会議: 'ja',
        한국어: 'ko',
        cafe: 'fr',
        'cafe\u0301': 'fr',
        strasse: 'fr',
        runs: 'en',
        привет: 'ru',
        acme: 'pl',
        lodz: 'pl',
        tromso: 'pl',
      };
      for (const [query, name] of Object.entries(expected))
        expect(namesOf(await manager.search(query, { mode: 'text' })), query).toEqual([name]);
      expect(await manager.search('批审', { mode: 'text' })).toEqual([]);
    });

    it.for(MODES)('scores from 0 to 1, best first, in %s mode', async (mode) => {
      const { manager } = await setUp();
      await ingestAll(manager, {
        both: 'copper lantern',
        one: 'copper river stone',
        none: 'violin harbor meadow',
      });
      const hits = await manager.search('copper lantern', { mode });
      expect(namesOf(hits)).toEqual(mode === 'text' ? ['both', 'one'] : ['both', 'one', 'none']);
      const scores = hits.map((hit) => hit.score);
      expect(scores).toEqual(scores.toSorted((a, b) => b - a));
      expect([scores[0] <= 1, scores[0] > scores[1], scores[1] > 0, scores.at(-1) >= 0]).toEqual([
        true,
        true,
        true,
        true,
      ]);
      expect(hits[0].cosine).toEqual(mode === 'text' ? undefined : expect.closeTo(1, 5));
      expect(hits[0].bm25 > 0).toBe(mode !== 'vector');
    });

    it('never scores an opposite vector below 0', async () => {
      const { manager } = await setUp();
      await manager.ingest('copper');
      const vector = vectorOf('copper').map((value) => -value);
      expect(await manager.search({ vector })).toMatchObject([{ score: 0, cosine: expect.closeTo(-1, 5) }]);
    });

    it.for(MODES)('orders ties by id in %s mode', async (mode) => {
      const { manager } = await setUp();
      const ids = await ingestAll(
        manager,
        Object.fromEntries([...'.!?;:,'].map((mark) => [mark, `orbit${mark}`])),
      );
      const hits = await manager.search('orbit', { mode, k: 3 });
      expect(hits.map((hit) => hit.contentId)).toEqual(Object.values(ids).sort().slice(0, 3));
    });

    it('finds the truly nearest vectors', async () => {
      const { manager } = await setUp();
      const random = randomOf(7);
      const vectors = Array.from({ length: 2020 }, () =>
        Array.from({ length: 50 }, () => random(2001) - 1000),
      );
      const queries = vectors.splice(2000);
      manager.registerProcessor(linesProcessor((line) => vectors[line]));
      await manager.ingest(Object.keys(vectors).join('\n'), LINES);
      const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);
      for (const vector of queries) {
        const exact = vectors.map((it, seq) => ({
          seq,
          cosine: dot(it, vector) / Math.sqrt(dot(it, it) * dot(vector, vector)),
        }));
        const best = exact.sort((a, b) => b.cosine - a.cosine).slice(0, 10);
        expect(await manager.search({ vector, space: 'lines' })).toMatchObject(
          best.map(({ seq, cosine }) => ({ seq, cosine: expect.closeTo(cosine, 5) })),
        );
      }
      expect((await failureOf(manager.search({ vector: [1, 2], space: 'lines' }))).message).toMatch(
        /50 dimensions.*has 2/,
      );
    });

    it('sees at once what another manager ingests', async () => {
      const { manager, open } = await setUp();
      const other = await open();
      for (const number of [1, 2, 3]) {
        const { id } = await manager.ingest(documentOf(number), optionsOf(number));
        const [{ text }] = await manager.chunks(id);
        for (const mode of MODES)
          expect(namesOf(await other.search(text, { mode, k: 1 }))).toEqual([`${number}.txt`]);
      }
    });

    it('does not wait behind a bulk ingest', async () => {
      const { manager, service } = await setUp();
      const { id } = await manager.ingest('The harbor.');
      let release;
      const held = new Promise((resolve) => (release = resolve));
      service.intercept = ({ input }) => input[0].includes('doc') && held;
      const bulk = Array.from({ length: 40 }, (_, number) => manager.ingest(documentOf(number)));
      try {
        await expect.poll(() => service.requests.length, { timeout: 100_000 }).toBeGreaterThan(8);
        expect(await manager.search('harbor')).toHaveLength(1);
        expect(await manager.update(id, { tags: ['seen'] })).toMatchObject({ id });
      } finally {
        release();
        await Promise.all(bulk);
      }
    });
  });
}

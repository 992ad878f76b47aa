import { describe, expect, it } from 'vitest';
import { sha256 } from '../../../../common/testing/fixtures.mjs';
import { eventually } from '../support/jobs.mjs';
import { LINES, linesProcessor, openLibrary } from '../support/library.mjs';
import { schemaOf, useServers } from '../support/shared.mjs';
import { documentOf, IN_PROCESS, optionsOf, randomOf, WORDS } from '../support/workload.mjs';

const { postgres, newPlace, isSkipped } = await useServers();

describe.skipIf(isSkipped)('a search in PostgreSQL', () => {
  it('has the BM25 scores of SQLite', async () => {
    const managers = [await openLibrary(newPlace()), await openLibrary()];
    const random = randomOf(3);
    const phrase = (length) => Array.from({ length }, () => WORDS[random(WORDS.length)]).join(' ');
    // More chunks than one row of the index holds, and some without a word.
    const long = Array.from({ length: 1100 }, (_, at) => (at % 50 ? phrase(1 + random(6)) : '?!')).join('\n');
    for (const manager of managers) {
      manager.registerProcessor(IN_PROCESS);
      manager.registerProcessor(linesProcessor());
      for (let number = 0; number < 30; number++)
        await manager.ingest(documentOf(number, 1 + (number % 9)), optionsOf(number));
      for (const text of ['Running rivers\0 of the Café.', '我们的ERP审批流程', '...'])
        await manager.ingest(text);
      await manager.ingest(long, LINES);
      for (const number of [4, 5]) await manager.delete(sha256(documentOf(number, 1 + number)));
    }
    const phrases = Array.from({ length: 20 }, () => `${phrase(1 + random(4))} doc${random(30)}`);
    for (const query of ['the', 'run cafe river river', '审批 erp', ...phrases]) {
      for (const options of [{ k: 5 }, { k: 1000 }, { filters: { anyTags: ['tag7', 'tag8'] } }]) {
        const [ours, sqlite] = await Promise.all(
          managers.map((it) => it.search(query, { mode: 'text', ...options })),
        );
        if (!options.filters) expect(sqlite[0].bm25, query).toBeGreaterThan(0);
        expect(ours, query).toEqual(sqlite);
      }
    }
  });

  it('gives k hits through the index, though the filter refuses all that are near', async () => {
    const place = newPlace();
    const manager = await openLibrary(place);
    const random = randomOf(5);
    const around = (first) => [first, ...Array.from({ length: 5 }, () => random(2001) - 1000)];
    const sizes = { near: 600, far: 10_100, few: 12 };
    const centres = { near: 9000, far: -500, few: -9000 };
    const vectors = {};
    manager.registerProcessor(linesProcessor((line) => vectors[line]));
    for (const [tag, size] of Object.entries(sizes)) {
      const lines = Array.from({ length: size }, (_, at) => `${tag}${at}`);
      for (const line of lines) vectors[line] = around(centres[tag]);
      await manager.ingest(lines.join('\n'), { ...LINES, tags: [tag] });
    }

    const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);
    async function recallOf(tag, k) {
      const vector = around(9000);
      const hits = await manager.search({ vector, space: 'lines' }, { k, filters: { tags: [tag] } });
      expect(hits.map((hit) => hit.text.replace(/\d+/, ''))).toEqual(
        Array(Math.min(k, sizes[tag])).fill(tag),
      );
      const nearness = (line) => dot(vectors[line], vector) / Math.hypot(...vectors[line]);
      const passing = Object.keys(vectors).filter((line) => line.startsWith(tag));
      const ranked = passing.map((line) => [line, nearness(line)]).sort((a, b) => b[1] - a[1]);
      const best = new Set(ranked.slice(0, k).map(([line]) => line));
      return hits.filter((hit) => best.has(hit.text)).length / hits.length;
    }
    let sum = 0;
    for (const k of [10, 10, 10, 10, 10, 10, 10, 100, 100, 1000]) sum += await recallOf('far', k);
    expect(sum / 10).toBeGreaterThan(0.9);
    for (const k of [10, 100]) expect(await recallOf('few', k)).toBe(1);

    // A connection reports its counts when it ends.
    await manager.close();
    const scans = `SELECT idx_scan FROM pg_stat_user_indexes WHERE schemaname = '${schemaOf(place)}'
      AND pg_get_indexdef(indexrelid) LIKE '%USING hnsw%'`;
    await eventually(() => expect(Number(postgres.sql(scans))).toBeGreaterThanOrEqual(10));
  });
});

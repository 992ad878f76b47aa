import { describe, expect, it } from 'vitest';
import { failureOf, toArray } from '../../../../common/testing/fixtures.mjs';
import { LINES, linesProcessor, MODES, namesOf } from '../support/library.mjs';

export function describeFilters(setUp) {
  describe('a filter', () => {
    it('finds one far document among 10,000 near ones', async () => {
      const { manager } = await setUp();
      manager.registerProcessor(linesProcessor());
      await manager.ingest(new Array(10_000).fill('apple').join('\n'), LINES);
      await manager.ingest('violin harbor meadow copper lantern orbit apple', {
        filename: 'far',
        tags: ['rare'],
      });
      for (const mode of MODES) {
        expect(namesOf(await manager.search('apple', { mode, k: 100 }))).not.toContain('far');
        expect(namesOf(await manager.search('apple', { mode, filters: { tags: ['rare'] } }))).toEqual([
          'far',
        ]);
        expect(await manager.search('apple', { mode, k: 500, filters: LINES })).toHaveLength(500);
      }
    });

    it('means the same in every mode and in a list', async () => {
      const { manager } = await setUp();
      const when = new Date('2024-02-29T12:00:00Z');
      const metadata = { n: 1, list: [1, 'x'], nested: { a: null, b: { c: true } }, when, 'a.b "c"': '' };
      manager.registerProcessor({
        mediaTypes: ['image/x-photo'],
        extract: () => ({ text: 'apple', metadata: { longitude: 179.5, latitude: -17 } }),
      });
      const { id } = await manager.ingest('apple one', { filename: 'a.txt', tags: ['x', 'y'], metadata });
      await manager.ingest('apple two', {
        filename: 'b.md',
        tags: ['y', "z' OR 1"],
        metadata: { n: '1', list: ['x', 1] },
      });
      await manager.ingest('photo', { filename: 'c', mediaType: 'image/x-photo' });
      const cases = [
        [{}, 'a.txt b.md c'],
        [{ category: 'TEXT' }, 'a.txt b.md'],
        [{ category: ['IMAGE', 'CAD'] }, 'c'],
        [{ mediaType: 'Text/Markdown; charset=utf-8' }, 'b.md'],
        [{ contentId: id }, 'a.txt'],
        [{ contentId: 'nonsense' }, ''],
        [{ tags: ['y'] }, 'a.txt b.md'],
        [{ tags: ['x', 'y', 'x'] }, 'a.txt'],
        [{ tags: ['Y'] }, ''],
        [{ tags: [] }, 'a.txt b.md c'],
        [{ anyTags: ['x', "z' OR 1"] }, 'a.txt b.md'],
        [{ anyTags: [] }, ''],
        [{ anyTags: ['y'], mediaType: 'text/plain' }, 'a.txt'],
        [{ metadata: { n: 1 } }, 'a.txt'],
        [{ metadata: { n: '1' } }, 'b.md'],
        [{ metadata: { list: [1, 'x'], when, 'a.b "c"': '' } }, 'a.txt'],
        [{ metadata: { nested: { b: { c: true }, a: null } } }, 'a.txt'],
        [{ metadata: { nested: { a: null } } }, ''],
        [{ metadata: { absent: null } }, ''],
        [{ bbox: [170, -20, -170, 0] }, 'c'],
        [{ bbox: [-170, -20, 170, 0] }, ''],
      ];
      for (const [filters, names] of cases) {
        const found = await Promise.all([
          toArray(manager.list(filters)),
          ...MODES.map((mode) => manager.search('apple', { mode, filters })),
        ]);
        expect(
          found.map((hits) => namesOf(hits).sort().join(' ')),
          JSON.stringify(filters),
        ).toEqual(new Array(4).fill(names));
      }
    });

    it('is refused if it is unknown, or would lose its meaning', async () => {
      const { manager } = await setUp();
      for (const [filters, named] of [
        [{ tag: 'x' }, "'tag'"],
        [{ tags: 'x' }, 'filters.tags'],
        [{ category: 'text' }, 'filters.category'],
        [{ metadata: { tenant: undefined } }, '"tenant"'],
        [{ bbox: [0, 10, 1, 5] }, 'filters.bbox'],
      ]) {
        expect((await failureOf(manager.search('x', { filters }))).message).toContain(named);
        expect(() => manager.list(filters)).toThrow(named);
      }
    });
  });

  it('metadata is any JSON, and comes back unchanged', async () => {
    const { manager } = await setUp();
    const json = `{"z":[1e+300,0.1,-5,null],"a":{"y":"\\u0000\\ud800🙂","x":[[]]},"__proto__":{"b":1},"":true,"deep":${'['.repeat(200)}${']'.repeat(200)}}`;
    const { id } = await manager.ingest('Text.', { metadata: JSON.parse(json) });
    expect(JSON.stringify((await manager.get(id)).metadata)).toBe(json);
    expect(await toArray(manager.list({ metadata: JSON.parse(json) }))).toHaveLength(1);
  });
}

import { expect, it } from 'vitest';
import { sha256, toArray } from '../../../../common/testing/fixtures.mjs';
import { MODES } from '../support/library.mjs';
import { documentOf, optionsOf, randomOf, WORDS } from '../support/workload.mjs';

const contentOf = (number) => documentOf(number, number % 9);

export function describeChurn(setUp) {
  it.for([1, 2, 3])("after random changes with seed %i, results equal a fresh catalog's", async (seed) => {
    const random = randomOf(seed);
    const pick = (list) => list[random(list.length)];
    const newLabels = () => ({ tags: [pick([...'abc'])], metadata: { [pick([...'xy'])]: random(2) } });
    const newSearch = () => [
      `${pick(WORDS)} ${pick(WORDS)} doc${random(40)}`,
      {
        mode: pick(MODES),
        k: pick([1, 5, 200]),
        expand: random(2),
        filters: pick([{}, {}, { tags: ['a'] }, { anyTags: ['b', 'c'] }, { metadata: { x: 1 } }]),
      },
    ];
    const { manager, open } = await setUp();
    const managers = [manager, await open()];
    const expected = new Map();

    for (let step = 0; step < 160; step++) {
      const [number, other, labels, actor] = [random(40), random(40), newLabels(), pick(managers)];
      const [id, known] = [sha256(contentOf(number)), expected.get(contentOf(number))];
      const action = pick(['ingest', 'ingest', 'ingest', 'replace', 'update', 'delete']);
      if (action === 'delete') {
        expect(Boolean(await actor.delete(id))).toBe(expected.delete(contentOf(number)));
      } else if (action === 'update') {
        await actor.update(id, labels);
        if (known) Object.assign(known, labels);
      } else {
        const replaces = action === 'replace' ? sha256(contentOf(other)) : undefined;
        const { duplicate } = await actor.ingest(contentOf(number), {
          ...optionsOf(number),
          ...labels,
          replaces,
        });
        expect(duplicate).toBe(Boolean(known));
        if (replaces) expected.delete(contentOf(other));
        const tags = [...new Set([...(known?.tags ?? []), ...labels.tags])];
        expected.set(contentOf(number), {
          ...optionsOf(number),
          ...known,
          tags,
          metadata: { ...labels.metadata, ...known?.metadata },
        });
      }
      // So that each manager's copy in memory has to follow the changes.
      await pick(managers).search(...newSearch());
    }

    const { manager: fresh } = await setUp();
    for (const [content, options] of [...expected].reverse()) await fresh.ingest(content, options);
    const itemsOf = async (it) => (await toArray(it.list())).map(({ created, ...item }) => item);
    expect(expected.size).toBeGreaterThan(10);
    expect(await itemsOf(manager)).toEqual(await itemsOf(fresh));
    expect(await manager.stats()).toEqual(await fresh.stats());
    expect(await manager.verify()).toMatchObject({ ok: true, orphans: 0 });
    for (const search of Array.from({ length: 40 }, newSearch))
      expect(await pick(managers).search(...search)).toEqual(await fresh.search(...search));
  });
}

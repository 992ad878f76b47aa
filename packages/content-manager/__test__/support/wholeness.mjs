import { text } from 'node:stream/consumers';
import { expect } from 'vitest';
import { sha256, toArray } from '../../../../common/testing/fixtures.mjs';
import { documentOf } from './workload.mjs';

export const idOf = (number) => sha256(documentOf(number));

/**
 * Checks that each document of the workload is either whole in the library or absent, and that nothing
 * else is left. Gives the numbers of those that are there.
 */
export async function wholeDocuments(manager) {
  expect(await manager.verify()).toMatchObject({ ok: true, problems: [], orphans: 0 });
  const items = await toArray(manager.list());
  for (const { id, filename, chunkCount } of items) {
    const number = Number.parseInt(filename, 10);
    expect(await text(manager.blob(id))).toBe(documentOf(number));
    expect(chunkCount).toBeGreaterThan(1);
    const byWords = await manager.search(`doc${number}`, { mode: 'text', k: 100 });
    expect(byWords.map((hit) => hit.contentId)).toEqual(new Array(chunkCount).fill(id));
    expect(
      await manager.search('river', { mode: 'vector', k: 100, filters: { tags: [`tag${number}`] } }),
    ).toHaveLength(chunkCount);
  }
  const chunks = items.reduce((sum, item) => sum + item.chunkCount, 0);
  expect(await manager.search('river', { k: chunks + 1 })).toHaveLength(chunks);
  return items.map((item) => Number.parseInt(item.filename, 10)).sort((a, b) => a - b);
}

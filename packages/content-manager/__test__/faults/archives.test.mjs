// Whatever happens in mid-archive, no member is without a holder, and only a whole archive looks whole.

import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { startChild } from '../../../../common/testing/child.mjs';
import { filesUnder, sha256, temporaryFolder } from '../../../../common/testing/fixtures.mjs';
import { requires } from '../../../../common/testing/mounts.mjs';
import { canShim, startShimmedChild } from '../../../../common/testing/shim.mjs';
import { membersOf, tar, zip } from '../support/archives.mjs';
import { openLibrary } from '../support/library.mjs';
import { IN_PROCESS } from '../support/workload.mjs';

const INNER = tar({ 'b.txt': 'The river rose.' });
const OUTER = zip({ 'a.txt': 'The apple fell.', 'inner.tar': INNER });

function openIn(child, path) {
  return child.run(async ({ ContentManager, IN_PROCESS }, path) => {
    globalThis.manager = await ContentManager.open({ path, embedding: false });
    globalThis.manager.registerProcessor(IN_PROCESS);
  }, path);
}

describe('a kill at calls on files', () => {
  requires('glibc', canShim);

  it('leaves an archive whole, absent or marked, and the next ingest completes it', async () => {
    const states = new Set();
    for (let skip = 0, wasHit = true; wasHit; skip += 31) {
      const [path, child] = [temporaryFolder(), startShimmedChild()];
      await openIn(child, path);
      child.inject({ path, skip, times: 1, action: 'kill' });
      const work = async (_, archive) =>
        globalThis.manager.delete((await globalThis.manager.ingest(archive)).id);
      await child.run(work, OUTER).catch((error) => expect(error.signal).toBe('SIGKILL'));
      wasHit = child.hits().length > 0;

      const manager = await openLibrary({ path });
      manager.registerProcessor(IN_PROCESS);
      expect(await manager.verify()).toMatchObject({ problems: [], orphans: 0 });
      const [archive, { items }] = [await manager.get(sha256(OUTER)), await manager.stats()];
      const state = archive ? (archive.warnings[0]?.split(':')[0] ?? 'whole') : 'absent';
      states.add(state);
      if (state !== 'INCOMPLETE') expect(items).toBe(archive ? 4 : 0);
      const { id, warnings } = await manager.ingest(OUTER);
      expect([warnings, Object.keys(await membersOf(manager, id, 2))]).toEqual([
        [],
        ['a.txt', 'inner.tar', 'b.txt'],
      ]);
      await manager.delete(id);
      await manager.close();
      await (await openLibrary({ path })).close();
      expect(filesUnder(path).filter((name) => !name.startsWith('catalog.'))).toEqual([]);
    }
    expect([...states]).toEqual(expect.arrayContaining(['absent', 'INCOMPLETE']));
  });
});

it('processes that ingest and delete archives with shared members never cost another archive a member', async () => {
  const path = temporaryFolder();
  const churn = async (_, archive) => {
    const { manager } = globalThis;
    let bytes = 0;
    for (let round = 0; round < 15; round++) {
      const { id } = await manager.ingest(archive);
      for (const member of await manager.neighbors(id, { edge: 'contains', hops: 3 }))
        for await (const piece of manager.blob(member.id)) bytes += piece.length;
      await manager.delete(id);
    }
    return bytes / 15;
  };
  const lane = async (name) => {
    const child = startChild();
    await openIn(child, path);
    return child.run(churn, zip({ [name]: OUTER }));
  };
  const bytes = await Promise.all(['x.zip', 'y.zip', 'z.zip'].map(lane));
  expect(bytes).toEqual(new Array(3).fill(OUTER.length + INNER.length + 30));
  expect(await (await openLibrary({ path })).verify()).toMatchObject({ problems: [], checked: 0 });
  expect(filesUnder(join(path, 'representations'))).toEqual([]);
});

import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { failureOf, sha256 } from '../../../../common/testing/fixtures.mjs';
import { filenamesIn, membersOf, tar, zip } from '../support/archives.mjs';
import { namesOf } from '../support/library.mjs';
import { IN_PROCESS, randomOf } from '../support/workload.mjs';

const [APPLE, RIVER, STONE] = ['The apple fell.', 'The river rose.', 'The stone sank.'];
const INNER = gzipSync(tar({ 'river.txt': RIVER, 'stone.txt': STONE }));
const OUTER = zip({ 'docs/apple.txt': APPLE, 'inner.tgz': INNER });
const ALL = ['docs/apple.txt', 'inner.tgz', 'outer.zip', 'river.txt', 'stone.txt'];
const INCOMPLETE = [expect.stringMatching(/^INCOMPLETE: /)];
const NAMED = { filename: 'outer.zip' };

async function expectOnly(manager, filenames) {
  expect(await filenamesIn(manager)).toEqual(filenames);
  expect(await manager.verify()).toMatchObject({ problems: [], orphans: 0, checked: filenames.length });
}

/** Runs `work` when the member with this content is about to be read, once. */
function before(manager, content, work) {
  const pending = [work];
  manager.registerProcessor({
    categories: ['TEXT'],
    async extract(bytes) {
      if (String(bytes) === content) await pending.pop()?.();
      return { text: String(bytes) };
    },
  });
}

export function describeArchives(setUp) {
  describe('an archive', () => {
    it('has its members as items, with its labels, their paths and their edges', async () => {
      const { manager } = await setUp();
      const labels = { tags: ['trip'], metadata: { owner: 'ann' } };
      const { id, ...result } = await manager.ingest(OUTER, {
        ...NAMED,
        ...labels,
        mediaType: 'application/zip',
      });
      expect(result).toEqual({ duplicate: false, chunkCount: 0, warnings: [] });
      expect(await manager.get(id)).toMatchObject({ category: 'ARCHIVE', extractedMetadata: { members: 2 } });
      expect(await filenamesIn(manager, labels)).toEqual(ALL);
      expect(await manager.get(sha256(RIVER))).toMatchObject({
        mediaType: 'text/plain',
        containedIn: [{ id: sha256(INNER), path: 'river.txt' }],
      });
      expect(await text(manager.blob(sha256(RIVER)))).toBe(RIVER);
      expect(namesOf(await manager.search('apple', { k: 1 }))).toEqual(['docs/apple.txt']);
      expect(await manager.stats()).toMatchObject({
        items: 5,
        embeddedChunks: 3,
        categories: { ARCHIVE: 2, TEXT: 3 },
      });

      const reach = async (...args) =>
        (await manager.neighbors(...args)).map((it) => `${it.edge} ${it.hops} ${it.path}`);
      expect(await reach(id)).toEqual(['contains 1 docs/apple.txt', 'contains 1 inner.tgz']);
      expect((await reach(id, { hops: 9 })).slice(2)).toEqual([
        'contains 2 river.txt',
        'contains 2 stone.txt',
      ]);
      expect(await reach(sha256(INNER), { edge: 'sibling' })).toEqual(['sibling 1 docs/apple.txt']);
      expect(await reach(sha256(RIVER), { edge: 'contains' })).toEqual([]);
      expect(await manager.neighbors(sha256(RIVER), { edge: 'member_of', hops: 9 })).toMatchObject([
        { id: sha256(INNER), hops: 1, path: 'river.txt' },
        { id, hops: 2, path: 'inner.tgz' },
      ]);

      expect(await manager.delete(id)).toEqual({ chunks: 3 });
      await expectOnly(manager, []);
    });

    it('shows the same bytes at each of their paths, and two files at one path', async () => {
      const { manager } = await setUp();
      const entries = [
        ['a', APPLE],
        ['b', APPLE],
        ['b', RIVER],
      ].map(([name, content]) => ({ name, content }));
      const [first, second] = [await manager.ingest(zip(entries)), await manager.ingest(tar({ c: APPLE }))];
      const { filename, containedIn } = await manager.get(sha256(APPLE));
      expect(filename).toBe('a');
      expect(containedIn.map(({ id, path }) => path + id).sort()).toEqual([
        `a${first.id}`,
        `b${first.id}`,
        `c${second.id}`,
      ]);
      expect((await manager.neighbors(first.id)).map((it) => it.id)).toEqual(
        [APPLE, APPLE, RIVER].map(sha256),
      );
    });

    it('leaves behind what another archive holds, and what was ingested alone before or after', async () => {
      const { manager } = await setUp();
      await manager.ingest(APPLE, { filename: 'before.txt' });
      const { id } = await manager.ingest(OUTER, NAMED);
      await manager.ingest(STONE);
      const other = await manager.ingest(zip({ 'copy.tgz': INNER }), { filename: 'other.zip' });
      expect(await manager.reindex({ chunkSize: 100 })).toMatchObject({ changed: 6, problems: [] });
      await manager.delete(id);
      await expectOnly(manager, ['before.txt', 'inner.tgz', 'other.zip', 'river.txt', 'stone.txt']);
      await manager.delete(other.id);
      await expectOnly(manager, ['before.txt', 'stone.txt']);
      expect(await manager.get(sha256(STONE))).not.toHaveProperty('containedIn');
    });

    it('ingested again, passes on new tags and brings back a deleted member', async () => {
      const { manager } = await setUp();
      const { id } = await manager.ingest(OUTER, NAMED);
      await manager.delete(sha256(INNER));
      expect(await manager.reindex()).toMatchObject({ changed: 0 });
      await expectOnly(manager, ['docs/apple.txt', 'outer.zip']);
      expect(await manager.ingest(OUTER, { tags: ['new'] })).toEqual({
        id,
        duplicate: true,
        chunkCount: 0,
        warnings: [],
      });
      expect(await filenamesIn(manager, { tags: ['new'] })).toEqual(ALL);
    });

    it('that was stopped says so, replaces nothing, and is completed by the next ingest', async () => {
      const { manager } = await setUp();
      const old = await manager.ingest(zip({ 'old.txt': 'Old.', 'kept.txt': STONE }), {
        filename: 'old.zip',
      });
      const stop = new AbortController();
      before(manager, RIVER, () => stop.abort());
      const options = { ...NAMED, replaces: old.id };
      expect((await failureOf(manager.ingest(OUTER, { ...options, signal: stop.signal }))).code).toBe(
        'ABORT_ERR',
      );
      await manager.reindex({ chunkSize: 100 });
      for (const archive of [OUTER, INNER])
        expect((await manager.get(sha256(archive))).warnings).toEqual(INCOMPLETE);
      await expectOnly(manager, [
        'docs/apple.txt',
        'inner.tgz',
        'kept.txt',
        'old.txt',
        'old.zip',
        'outer.zip',
      ]);

      expect((await manager.ingest(OUTER, options)).warnings).toEqual([]);
      expect((await manager.get(sha256(INNER))).warnings).toEqual([]);
      await expectOnly(manager, ['docs/apple.txt', 'inner.tgz', 'kept.txt', 'outer.zip', 'river.txt']);
    });

    it('in a job is whole when the job is done', async () => {
      const { manager } = await setUp();
      const { jobId } = await manager.enqueue(OUTER, NAMED);
      let meanwhile;
      before(manager, RIVER, async () => (meanwhile = await manager.job(jobId)));
      await expect.poll(() => manager.job(jobId), { timeout: 30_000 }).toMatchObject({ status: 'done' });
      expect(meanwhile.status).toBe('running');
      expect((await manager.get(sha256(OUTER))).warnings).toEqual([]);
      await expectOnly(manager, ALL);
    });

    it('that is deleted during its ingest leaves nothing', async () => {
      const { manager, open } = await setUp();
      const other = await open();
      before(manager, RIVER, () => other.delete(sha256(OUTER)));
      expect((await manager.ingest(OUTER)).warnings).toEqual(INCOMPLETE);
      await expectOnly(manager, []);
    });

    it('does not pass for whole when a member is deleted during its ingest', async () => {
      const { manager } = await setUp();
      before(manager, RIVER, () => manager.delete(sha256(APPLE)));
      expect((await manager.ingest(OUTER)).warnings).toEqual(INCOMPLETE);
    });

    it('stays sound while several managers ingest and delete archives that share members', async () => {
      const { open } = await setUp();
      const archives = [OUTER, INNER, zip({ 'x.tgz': INNER, y: STONE }), tar({ 'o.zip': OUTER })];
      const managers = [await open(), await open(), await open()];
      const churn = async (manager, seed) => {
        const random = randomOf(seed);
        manager.registerProcessor(IN_PROCESS);
        for (let step = 0; step < 12; step++) {
          const archive = archives[random(archives.length)];
          await (random(2) ? manager.ingest(archive) : manager.delete(sha256(archive)));
        }
      };
      await Promise.all(managers.map(churn));
      const [manager] = managers;
      expect(await manager.verify()).toMatchObject({ problems: [], orphans: 0 });
      await Promise.all(managers.map((it) => it.ingest(OUTER)));
      expect(Object.keys(await membersOf(manager, sha256(OUTER), 2))).toHaveLength(4);
      await Promise.all(archives.map((archive, index) => managers[index % 3].delete(sha256(archive))));
      await expectOnly(manager, []);
    });
  });
}

import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { startChild } from '../../../../common/testing/child.mjs';
import { filesUnder, MIB, sha256, temporaryFolder } from '../../../../common/testing/fixtures.mjs';
import { filenamesIn, membersOf, tar, zip } from '../support/archives.mjs';
import { openLibrary } from '../support/library.mjs';
import { startService } from '../support/service.mjs';
import { documentOf } from '../support/workload.mjs';

const many = (count, entry) => Array.from({ length: count }, (_, index) => entry(index));
const GOOD = { name: 'good.txt', content: 'A sound file.' };

describe('members', () => {
  it("get their archive's options, and count in its progress", async () => {
    const manager = await openLibrary({ embedding: (await startService()).model() });
    const archive = zip({ '1.txt': documentOf(1), '2.txt': documentOf(2) });
    let last;
    const options = { chunkSize: 24, storeBlob: false, buildGraph: false };
    const { id } = await manager.ingest(archive, { ...options, onProgress: (it) => (last = it) });
    const { chunks, storedBytes } = await manager.stats();
    expect(chunks).toBeGreaterThan(2);
    expect([storedBytes, await manager.neighbors(id)]).toEqual([0, []]);
    expect(last).toEqual({ bytes: archive.length, chunkCount: chunks, embeddedChunks: chunks });
    expect(await manager.delete(id)).toEqual({ chunks });
  });

  it('that fail are named in the warnings of each archive around them', async () => {
    const manager = await openLibrary({ limits: { maxBytes: 5000 } });
    manager.registerProcessor({
      mediaTypes: ['text/markdown'],
      chunk: () => Promise.reject(Object.assign(new Error('No such tool'), { code: 'ENOENT' })),
    });
    const inner = zip({
      'a.md': '# A',
      'b.pdf': '%PDF-1.4 cut',
      'c.txt': 'c'.repeat(6000),
      'd.bin': Buffer.of(0, 1, 2),
    });
    const { warnings } = await manager.ingest(zip([{ name: 'in.zip', content: inner }, GOOD]), {
      filename: 'out.zip',
    });
    expect(warnings).toEqual([
      expect.stringMatching(/^PROCESSOR_FAILED: In "in.zip": In "a.md": It was left out.* No such tool\.$/),
      expect.stringMatching(/^DAMAGED: In "in.zip": In "b.pdf": /),
      expect.stringMatching(/^TOO_LARGE: In "in.zip": In "c.txt": .*maxBytes/),
    ]);
    expect(await filenamesIn(manager)).toEqual(['b.pdf', 'd.bin', 'good.txt', 'in.zip', 'out.zip']);
  });

  it('are left to a processor that extracts their archive', async () => {
    const manager = await openLibrary();
    manager.registerProcessor({ mediaTypes: ['application/zip'], extract: () => ({ text: 'Mine.' }) });
    const { id, warnings } = await manager.ingest(tar({ 'own.zip': zip([GOOD]) }), { filename: 'a.tar' });
    expect([warnings, await filenamesIn(manager)]).toEqual([[], ['a.tar', 'own.zip']]);
    expect(await manager.chunks((await membersOf(manager, id))['own.zip'])).toMatchObject([
      { text: 'Mine.' },
    ]);
  });

  it('of more archives than have a turn at once do not wait for each other', async () => {
    const manager = await openLibrary();
    const shared = zip([GOOD]);
    await Promise.all(many(20, (index) => manager.ingest(tar({ [`${index}.zip`]: shared }))));
    expect((await manager.get(sha256(shared))).containedIn).toHaveLength(20);
  });
});

describe('limits count across the whole nest', () => {
  const half = (letter) =>
    zip(many(3, (index) => ({ name: `${index}.txt`, content: `${letter}${index} `.repeat(400) })));
  const archive = zip({ 'a.zip': half('a'), 'b.zip': half('b') });

  it.for([
    [{ archiveMembers: 7 }, 1],
    [{ expandedBytes: 7000 }, 1],
    [{ archiveDepth: 1 }, 3],
  ])('%o refuses, and a higher one completes the archive', async ([limits, items]) => {
    const path = temporaryFolder();
    const [strict, lenient] = [
      await openLibrary({ path, limits }),
      await openLibrary({ path, limits: { archiveMembers: 8, archiveDepth: 2 } }),
    ];
    expect((await strict.ingest(archive)).warnings[0]).toMatch(
      new RegExp(`^TOO_LARGE: .*${Object.keys(limits)}`),
    );
    expect(await strict.stats()).toMatchObject({ items });
    expect((await lenient.ingest(archive)).warnings).toEqual([]);
    expect((await strict.ingest(archive)).warnings).toEqual([]);
    expect(await strict.stats()).toMatchObject({ items: 9 });
  });
});

describe.skipIf(process.platform !== 'linux')('in a process with little memory and time', () => {
  const zeros = (mebibytes) => Buffer.concat(new Array(mebibytes).fill(gzipSync(Buffer.alloc(MIB))));
  const afterHeader = (entry, rest) => Buffer.concat([gzipSync(tar([entry]).subarray(0, 512)), rest]);
  const nest = (levels, wrap, core) => many(levels, (level) => level).reduce(wrap, core);
  const big = () => ({ name: 'big', content: Buffer.alloc(30 * MIB) });

  /** Each process, the parsers' too, may have 400 MiB of data and 20 seconds of a core. */
  async function ingestCapped(content, limits) {
    const [path, file] = [temporaryFolder(), join(temporaryFolder(), 'archive')];
    writeFileSync(file, content);
    const child = startChild({
      env: { MALLOC_ARENA_MAX: '2' },
      under: ['sh', '-c', 'ulimit -d 409600 && ulimit -t 20 && exec "$@"', 'sh'],
    });
    const task = async ({ ContentManager }, options, file) => {
      const manager = await ContentManager.open(options);
      const { warnings } = await manager.ingestFile(file);
      return { warnings, ...(await manager.stats()) };
    };
    const result = await child.run(
      task,
      { path, embedding: false, limits: { memoryBytes: 32 * MIB, ...limits } },
      file,
    );
    expect(result.warnings.join()).not.toMatch(/CRASHED|TIME_LIMIT|MEMORY_LIMIT/);
    expect(filesUnder(join(path, 'incoming'))).toEqual([]);
    return result;
  }

  it.for([
    ['a gzip of 8 GiB of zeros', () => zeros(8192), /larger than .*expandedBytes/, 1],
    [
      'the same beside a sound file',
      () => zip([{ name: 'z.gz', content: zeros(8192) }, GOOD]),
      /In "z.gz".*expandedBytes/,
      3,
    ],
    [
      'many such',
      () => zip(many(99, (index) => ({ name: `${index}.gz`, content: zeros(65 + index) }))),
      /expandedBytes/,
      1,
    ],
    ['a tar of zeros', () => afterHeader({ name: 'z', size: 8000 * MIB }, zeros(8192)), /expandedBytes/, 1],
    ['a tar with endless padding', () => afterHeader({ name: 'z' }, zeros(8192)), /expandedBytes/, 1],
    [
      'a name of 8 GiB',
      () => afterHeader({ name: 'z', type: 'L', size: 8000 * MIB }, zeros(8192)),
      /expandedBytes/,
      1,
    ],
    ['a size that lies', () => zip([{ ...big(), size: 10 }, GOOD]), /stated 10 bytes/, 2],
    ['sizes that add up', () => zip(many(3, big)), /expandedBytes/, 1],
    [
      'entries that overlap',
      () => zip([big(), ...many(5000, (index) => ({ name: `${index}`, shares: true }))]),
      /overlaps/,
      2,
    ],
    [
      '30,000 entries',
      () => zip([GOOD, ...many(30_000, (index) => ({ name: `${index}`, shares: true }))]),
      /archiveMembers/,
      1,
    ],
    ['a nest of 200 levels', () => nest(200, (inner) => zip({ 'r.zip': inner }), 'Core.'), /archiveDepth/, 9],
    [
      '16 copies on each of 10 levels',
      () =>
        nest(
          10,
          (inner) => gzipSync(tar(many(16, (index) => ({ name: `${index}.tgz`, content: inner })))),
          'Core.',
        ),
      /archiveDepth/,
      9,
    ],
  ])('%s is refused', async ([_, make, cause, items]) => {
    const result = await ingestCapped(make(), { expandedBytes: 64 * MIB });
    expect(result.warnings[0]).toMatch(cause);
    expect(result.items).toBe(items);
  });

  it('a member that is larger than the memory streams through', async () => {
    const start = gzipSync(Buffer.concat([Buffer.of(0, 1, 2, 3), randomBytes(60)]));
    const { warnings, bytes } = await ingestCapped(Buffer.concat([start, zeros(420)]));
    expect(warnings).toEqual([]);
    expect(bytes).toBeGreaterThan(420 * MIB);
  });
});

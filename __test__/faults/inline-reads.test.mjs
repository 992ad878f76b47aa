// Reads on the calling thread: where they happen, what bounds them, and what makes them give way.

import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { startChild } from '../../common/testing/child.mjs';
import { failureOf, sha256, temporaryFolder, withFlippedBit } from '../../common/testing/fixtures.mjs';
import {
  FUSE,
  mountDisk,
  requiresFileSystem,
  requiresRoot,
  requiresTool,
} from '../../common/testing/mounts.mjs';
import {
  contentOf,
  METADATA,
  openStore,
  pathOf,
  readInTurns,
  SIZES,
  settlesInline,
  TYPE,
  times,
} from '../support/workload.mjs';

requiresRoot();
requiresFileSystem('xfs');
requiresTool('strace');

const CONTENT = contentOf(1, 100_000);
const CHECKSUM = sha256(CONTENT);
const INLINE = { hashes: [CHECKSUM], wasInline: true };
const HANDED_OFF = { hashes: [CHECKSUM], wasInline: false };

/** On a disk of its own, since the temporary folder may lie on any kind. */
async function setUp(base = mountDisk('ext4').folder) {
  const store = openStore(base);
  await store.store(CONTENT, METADATA);
  const reads = await readInTurns(store, CHECKSUM);
  await nextTurn();
  return { base, store, reads, path: pathOf(base, CHECKSUM), read: () => store.retrieve(CHECKSUM, TYPE) };
}

/** Reads in a child whose calls strace records, and fails as `options` say. */
async function traceReads(base, checksum, ...options) {
  const log = join(temporaryFolder(), 'log');
  // Without -f it follows the main thread alone.
  const child = startChild({
    under: ['strace', '-D', '-o', log, '-e', 'trace=openat2,preadv2', ...options],
  });
  const reads = await child.run((t, base, it) => t.readInTurns(t.openStore(base), it), base, checksum);
  return { reads, calls: readFileSync(log, 'utf8') };
}

it.each(['ext4', 'xfs', 'btrfs'])('a small cached file on %s is read inline', async (type) => {
  expect((await setUp(mountDisk(type).folder)).reads).toEqual(INLINE);
});

it('a large cached file is opened inline, and read on a thread', async () => {
  const { base, store } = await setUp();
  const { checksum } = await store.store(contentOf(2, SIZES.medium), METADATA);
  const { reads, calls } = await traceReads(base, checksum);
  expect(reads).toEqual({ hashes: [checksum], wasInline: false });
  expect(calls).toContain('O_NONBLOCK');
  expect(calls).not.toContain('preadv2');
});

it('the calls on the calling thread are of the kind that cannot wait', async () => {
  const { reads, calls } = await traceReads((await setUp()).base, CHECKSUM);
  expect(reads).toEqual(INLINE);
  const ours = calls.split('\n').filter((call) => /^(openat2|preadv2)/.test(call));
  expect(ours.filter((call) => !/RESOLVE_CACHED|RWF_NOWAIT/.test(call))).toEqual([]);
  expect(calls).toContain('preadv2');
});

// The refused read starts the disk, which may be quick enough. So either way is right.
it.each([0, 65_536])('a file whose bytes from %i on are not cached is read whole', async (offset) => {
  const { base, path } = await setUp();
  // Written anew in single pages, so that a part can be dropped.
  execFileSync('dd', [`of=${path}`, 'bs=4096', 'conv=fsync', 'status=none'], { input: CONTENT });
  execFileSync('dd', [`if=${path}`, 'iflag=nocache,skip_bytes', `skip=${offset}`, 'count=0', 'status=none']);
  // A check would send a misplaced part to a thread, and so hide it.
  const unchecked = openStore(base, { verifyOnRead: false });
  expect(sha256(await unchecked.retrieve(CHECKSUM, TYPE))).toBe(CHECKSUM);
});

describe('a read goes to a thread', () => {
  it.each([
    'openat2:error=ENOSYS',
    'openat2:error=EPERM',
    'openat2:error=EINVAL',
    'preadv2:error=EOPNOTSUPP',
    'preadv2:error=EAGAIN',
  ])('after %s', async (fault) => {
    const { reads, calls } = await traceReads((await setUp()).base, CHECKSUM, '-e', `inject=${fault}`);
    expect(reads).toEqual(HANDED_OFF);
    expect(calls).toContain('INJECTED');
  });

  it('on FUSE, even below a local root, and the file is never opened inline', async () => {
    const { base, store, path } = await setUp();
    const folder = join(path, '../../..');
    rmSync(folder, { recursive: true });
    symlinkSync(FUSE.bindfs.mount(), folder);
    await store.store(CONTENT, METADATA);
    expect(await readInTurns(store, CHECKSUM)).toEqual(HANDED_OFF);
    const { calls } = await traceReads(base, CHECKSUM);
    expect(calls).toContain('O_PATH');
    expect(calls).not.toContain('O_NONBLOCK');
  });

  it('while many others are under way there', async () => {
    const { store, read } = await setUp();
    const others = times(16, () => failureOf(store.retrieve(sha256('missing'), TYPE)));
    const reading = read();
    expect(await settlesInline(reading)).toBe(false);
    await Promise.all([others, reading]);
  });

  it('to report damage or a missing file', async () => {
    const { path, read } = await setUp();
    const damaged = withFlippedBit(CONTENT, 99_999);
    writeFileSync(path, damaged);
    expect(await failureOf(read())).toMatchObject({ code: 'EINTEGRITY', actual: sha256(damaged), path });
    rmSync(path);
    await nextTurn();
    expect(await failureOf(read())).toMatchObject({ code: 'ENOENT', path });
  });
});

describe('an endless chain of reads', () => {
  /** Gives the most reads that ran inline in one turn, while timers fire 20 times. */
  async function mostInATurn(msARead) {
    return startChild().run(
      async ({ openStore, settlesInline, TYPE }, base, checksum, msARead) => {
        const store = openStore(base);
        let [clock, timers, inline, most] = [0, 0, 0, 0];
        performance.now = () => clock;
        setInterval(() => timers++, 1);
        setImmediate(function turn() {
          inline = 0;
          setImmediate(turn);
        });
        for (let reads = 0; (timers < 20 || reads < 1000) && most < 1000; reads++) {
          const reading = store.retrieve(checksum, TYPE);
          if (await settlesInline(reading)) most = Math.max(most, ++inline);
          await reading;
          clock += msARead;
        }
        return most;
      },
      (await setUp()).base,
      CHECKSUM,
      msARead,
    );
  }

  it('lets timers run, though the clock stands still', async () => {
    expect(await mostInATurn(0)).toBe(128);
  });

  it("lets them run sooner if the caller's own work takes time", async () => {
    expect(await mostInATurn(0.25)).toBe(4);
  });
});

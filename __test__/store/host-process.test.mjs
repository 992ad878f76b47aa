// The process that loads the addon: it lives through its workers' ends, and ends when it should.

import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { startChild } from '../../common/testing/child.mjs';
import { isWindows, MIB, packageRoot, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { canShim, startShimmedChild } from '../../common/testing/shim.mjs';
import { contentFor, contentOf, METADATA, openStore, pathOf, ROUTES, SIZES } from '../support/workload.mjs';

async function filledStore() {
  const base = temporaryFolder();
  const store = openStore(base);
  const checksums = [];
  for (const size of Object.values(SIZES))
    checksums.push((await store.store(contentOf(1, size), METADATA)).checksum);
  return { base, store, checksums };
}

describe('workers, which alone have loaded the addon', () => {
  it.for([
    ['are terminated mid-call', 'terminate', 200, 1],
    ['exit mid-call', 'exit', 10, 7],
    ['throw mid-call', 'throw', 10, 1],
    ['finish', 'return', 10, 0],
  ])('%s, and the process lives', { timeout: 600_000 }, async ([, ending, count, exitCode]) => {
    const { base, store, checksums } = await filledStore();
    const args = [
      join(packageRoot, '__test__/support/scripts/end-workers.mjs'),
      JSON.stringify({ base, checksums, ending, count }),
    ];
    const { stdout, stderr } = await promisify(execFile)(process.execPath, args);
    expect(stderr).toBe('');
    expect(JSON.parse(stdout)).toEqual(Array(count).fill(exitCode));
    expect(await store.verify()).toMatchObject({ corrupt: [], unreadable: [], foreign: [] });
  });
});

it.for(['retrieve', 'has'])(
  'chains of %s let the event loop turn, however slow the caller',
  async (method) => {
    const chains = 16;
    const mostInATurn = await startChild().run(
      async ({ openStore, times, METADATA, TYPE }, base, method, chains) => {
        const store = openStore(base);
        const { checksum } = await store.store('small', METADATA);
        let [answers, most] = [0, 0];
        setImmediate(function turn() {
          answers = 0;
          setImmediate(turn);
        });
        await times(chains, async () => {
          for (let call = 0; call < 50; call++) {
            await store[method](checksum, TYPE);
            most = Math.max(most, ++answers);
            Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
          }
        });
        return most;
      },
      temporaryFolder(),
      method,
      chains,
    );
    // Two answers for each from the threads, and those of inline reads that began in time.
    expect(mostInATurn).toBeLessThanOrEqual(3 * chains);
  },
);

describe('a script', () => {
  it.skipIf(!canShim).each(Object.keys(ROUTES))('ends by itself after %s, and not before', async (route) => {
    const base = temporaryFolder();
    const child = startShimmedChild();
    child.inject({ calls: ['rename'], action: 'hold' });
    await child.run(
      ({ openStore, storeBy, TYPE }, base, route) => {
        const store = openStore(base);
        storeBy(route, store, 1)
          .then(({ checksum }) => store.retrieve(checksum, TYPE))
          .then((content) => console.log(`read ${content.length}`));
        // Now only the call keeps the process alive.
        process.channel.unref();
      },
      base,
      route,
    );
    await expect.poll(child.hits, { timeout: 60_000 }).toHaveLength(1);
    expect(await Promise.race([child.ended, sleep(200, 'running')])).toBe('running');
    child.inject();
    expect(await child.ended).toMatchObject({ status: 0, stdout: `read ${ROUTES[route].size}\n` });
    expect(existsSync(pathOf(base, sha256(contentFor(route, 1))))).toBe(true);
  });

  it('ends by itself after calls that failed', async () => {
    const child = startChild();
    await child.run(async ({ openStore, TYPE }, base) => {
      const store = openStore(base);
      await Promise.allSettled([store.retrieve('0'.repeat(64), TYPE), store.store('x', { mediaType: '..' })]);
      process.channel.unref();
    }, temporaryFolder());
    expect(await child.ended).toMatchObject({ status: 0, stderr: '' });
  });

  it.each([1, 5, 20, 60])('may call process.exit after %i calls, with more in flight', async (count) => {
    const { base, store, checksums } = await filledStore();
    const running = startChild().run(
      ({ openStore, storeBy, times, ROUTES, TYPE }, base, checksums, count) => {
        const store = openStore(base);
        const settled = () => --count === 0 && process.exit(7);
        return Promise.all([
          times(20, (seed) => storeBy(Object.keys(ROUTES)[seed % 4], store, seed).then(settled)),
          times(90, (index) => store.retrieve(checksums[index % 3], TYPE).then(settled)),
        ]);
      },
      base,
      checksums,
      count,
    );
    await expect(running).rejects.toMatchObject({ status: 7, stderr: '' });
    expect(await store.verify()).toMatchObject({ corrupt: [], unreadable: [], foreign: [] });
  });
});

describe('many calls at once', () => {
  it.skipIf(isWindows)('20,000 succeed under ulimit -n 128', async () => {
    const { base, checksums } = await filledStore();
    const { right, threads } = await startChild({ maxOpenFiles: 128 }).run(
      async ({ openStore, contentOf, storeBy, times, METADATA, ROUTES, TYPE, require }, base, checksums) => {
        const sha256 = (content) => require('node:crypto').hash('sha256', content);
        const store = openStore(base);
        const routes = Object.keys(ROUTES);
        const write = async (index) => {
          if (index % 100 === 0) return Boolean(await storeBy(routes[(index / 100) % 4], store, index % 800));
          const content = contentOf(index % 4000, 100);
          return (await store.store(content, METADATA)).checksum === sha256(content);
        };
        const read = async (index) => {
          const checksum = checksums[index % 100 === 1 ? 1 : 0];
          return sha256(await store.retrieve(checksum, TYPE)) === checksum;
        };
        const outcomes = await times(20_000, (index) => (index % 2 ? read(index) : write(index)));
        const threads = process.platform === 'linux' ? require('node:fs').readdirSync('/proc/self/task') : [];
        return { right: outcomes.filter(Boolean).length, threads: threads.length };
      },
      base,
      checksums,
    );
    expect(right).toBe(20_000);
    expect(threads).toBeLessThan(64);
  });

  it.each(['bytes', 'text'])('1,000 stores of 1 MiB of %s are not all copied at once', async (kind) => {
    const growth = await startChild().run(
      async ({ openStore, times, METADATA }, base, kind) => {
        const store = openStore(base, { durability: 'relaxed' });
        const content = kind === 'text' ? 'x'.repeat(1 << 20) : Buffer.alloc(1 << 20, 'x');
        const before = process.memoryUsage.rss();
        await times(1000, () => store.store(content, METADATA));
        return process.resourceUsage().maxRSS * 1024 - before;
      },
      temporaryFolder(),
      kind,
    );
    expect(growth).toBeLessThan(400 * MIB);
  });

  it.skipIf(!canShim)('large stores that are stuck hold up neither fs, dns nor small calls', async () => {
    const { base, checksums } = await filledStore();
    const child = startShimmedChild();
    child.inject({ calls: ['write'], path: '/video~1mp4/', action: 'hold' });
    const large = child.run(({ openStore, storeBy, times, ROUTES }, base) => {
      const store = openStore(base);
      const routes = Object.keys(ROUTES).slice(1);
      return times(48, (seed) => storeBy(routes[seed % 3], store, seed, { mediaType: 'video/mp4' }));
    }, base);
    // As many as libuv has threads.
    await expect.poll(() => child.hits().length, { timeout: 60_000 }).toBeGreaterThanOrEqual(4);

    const answers = await child.run(
      async ({ openStore, METADATA, TYPE, require }, base, checksum) => [
        await require('node:fs/promises').readdir(base),
        (await require('node:dns/promises').lookup('localhost', 4)).address,
        (await openStore(base).retrieve(checksum, TYPE)).length,
        (await openStore(base).store('small', METADATA)).byteSize,
      ],
      base,
      checksums[0],
    );
    expect(answers).toEqual([['representations'], '127.0.0.1', SIZES.small, 5]);
    child.inject();
    expect(await large).toHaveLength(48);
  });
});

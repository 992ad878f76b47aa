// Files that others damage or delete, and files that others must be able to read.

import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { startChild } from '../../common/testing/child.mjs';
import { failureOf, isWindows, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { contentFor, openStore, pathOf, ROUTES, storeBy, TYPE } from '../support/workload.mjs';

function flip(content, index) {
  const copy = Buffer.from(content);
  copy[index] ^= 1;
  return copy;
}

const DAMAGE = {
  'holds zeros': (content) => Buffer.alloc(content.length),
  'has its first bit flipped': (content) => flip(content, 0),
  'has a bit of its last byte flipped': (content) => flip(content, content.length - 1),
  'is empty': () => Buffer.alloc(0),
  'is cut short': (content) => content.subarray(0, -1),
  'has grown': (content) => Buffer.concat([content, Buffer.alloc(1)]),
};

describe.each(Object.keys(ROUTES))('%s', (route) => {
  async function setUp() {
    const base = temporaryFolder();
    const store = openStore(base);
    const { checksum } = await storeBy(route, store, 1);
    return { base, store, checksum, path: pathOf(base, checksum) };
  }

  it.each(Object.keys(DAMAGE))('repairs a file that %s, which reads reject', async (kind) => {
    const { store, checksum, path } = await setUp();
    // A read that passed, and the store before it, must not vouch for a later one.
    await store.retrieve(checksum, TYPE);
    const damaged = DAMAGE[kind](contentFor(route, 1));
    writeFileSync(path, damaged);
    const error = await failureOf(store.retrieve(checksum, TYPE));
    expect(error).toBeInstanceOf(Error);
    expect(error).toMatchObject({ code: 'EINTEGRITY', expected: checksum, actual: sha256(damaged), path });
    await storeBy(route, store, 1);
    expect(sha256(await store.retrieve(checksum, TYPE))).toBe(checksum);
  });

  it.skipIf(isWindows)('replaces a named pipe, on which reads do not hang', async () => {
    const { store, checksum, path } = await setUp();
    rmSync(path);
    execFileSync('mkfifo', [path]);
    expect((await failureOf(store.retrieve(checksum, TYPE))).code).toBe('EINTEGRITY');
    await storeBy(route, store, 1);
    expect(sha256(await store.retrieve(checksum, TYPE))).toBe(checksum);
  });

  it.each(['path', 'base'])('writes again after another program deleted the %s', async (deleted) => {
    const { store, checksum, ...places } = await setUp();
    await store.retrieve(checksum, TYPE);
    rmSync(places[deleted], { recursive: true });
    expect((await failureOf(store.retrieve(checksum, TYPE))).code).toBe('ENOENT');
    await storeBy(route, store, 1);
    expect(sha256(readFileSync(places.path))).toBe(checksum);
  });

  it.skipIf(isWindows).each(['000', '022', '027'])('follows the umask %s', async (digits) => {
    const umask = Number.parseInt(digits, 8);
    const top = temporaryFolder();
    await startChild().run(
      ({ openStore, storeBy }, base, route, umask) => {
        process.umask(umask);
        return storeBy(route, openStore(base), 1);
      },
      join(top, 'data'),
      route,
      umask,
    );
    const modes = readdirSync(top, { recursive: true })
      .sort()
      .map((path) => statSync(join(top, path)).mode & 0o777);
    expect(modes).toEqual([...Array(5).fill(0o777 & ~umask), 0o666 & ~umask]);
  });
});

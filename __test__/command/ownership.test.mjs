// The command as root, in a store that belongs to a backend's user.

import { randomBytes } from 'node:crypto';
import { chmodSync, chownSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { run, runJson } from '../../common/testing/command.mjs';
import { MIB, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { Project } from '../support/project.mjs';

const strictly = { via: ['sh', '-c', 'umask 077; exec "$@"', 'sh'] };

function folderOf(uid, gid, mode) {
  const folder = join(temporaryFolder(), 'data');
  mkdirSync(folder);
  chownSync(folder, uid, gid);
  chmodSync(folder, mode);
  return folder;
}

/** Each different owner and mode below a folder. */
function accessBelow(folder) {
  const all = readdirSync(folder, { recursive: true }).map((name) => statSync(join(folder, name)));
  const describe = (it) =>
    `${it.isFile() ? 'file' : 'folder'} ${it.uid}:${it.gid} ${(it.mode & 0o7777).toString(8)}`;
  return [...new Set(all.map(describe))].sort();
}

describe.skipIf(process.getuid?.() !== 0)('as root', () => {
  test.each([
    ['another user’s', [1234, 2345, 0o755], ['file 1234:2345 644', 'folder 1234:2345 755']],
    ['another user’s private', [1234, 2345, 0o700], ['file 1234:2345 600', 'folder 1234:2345 700']],
    ['a group’s', [0, 2345, 0o2770], ['file 0:2345 640', 'folder 0:2345 2770']],
    ['everybody’s', [0, 0, 0o777], ['file 0:0 644', 'folder 0:0 777']],
    ['its own', [0, 0, 0o755], ['file 0:0 600', 'folder 0:0 700']],
    ['a public', [1234, 2345, 0o1777], ['file 0:0 600', 'folder 0:0 700']],
  ])('put, copy and verify leave %s folder to its users', async (_, access, expected) => {
    const [store, source] = [folderOf(...access), new Project(temporaryFolder(), '0.3.4')];
    source.store('copied', 'image/png');
    await run(['put', store, '-'], { ...strictly, input: randomBytes(9 * MIB) });
    const { report } = await runJson(['put', store, '-'], { ...strictly, input: 'text' });
    expect((await runJson(['copy', source.root, store], strictly)).report.copied).toBe(1);
    writeFileSync(report.stored[0].path, 'texT');
    expect((await runJson(['verify', store, '--quarantine'], strictly)).report.quarantined).toHaveLength(1);
    await run(['put', store, '-'], { ...strictly, input: 'text' });

    expect((await runJson(['ls', store])).report).toHaveLength(3);
    expect(accessBelow(store)).toEqual(expected);
  });

  test('get -o gives the store’s owner nothing', async () => {
    const [store, out] = [folderOf(1234, 2345, 0o755), temporaryFolder()];
    await run(['put', store, '-'], { input: 'text' });
    await run(['get', store, sha256('text'), '-o', join(out, 'file')], strictly);
    expect(accessBelow(out)).toEqual(['file 0:0 600']);
  });
});

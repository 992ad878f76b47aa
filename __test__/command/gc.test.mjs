import { appendFileSync, cpSync, existsSync, rmSync, symlinkSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { run, runJson } from '../../common/testing/command.mjs';
import { filesUnder, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { editLines, Project, write } from '../support/project.mjs';

/** A project with the resources `one` and `two`, and an orphan. */
function littered(release = '0.3.4') {
  const project = new Project(temporaryFolder(), release);
  const [one, two] = ['one', 'two'].map((name) => project.create(name, name));
  return { project, root: project.root, one, two, orphan: project.store('orphan') };
}

function projectOf(...contents) {
  const project = new Project(temporaryFolder(), '0.3.4');
  for (const content of contents) project.create(content, content);
  return project.root;
}

/** A copy of a project's store that lies in no project. */
function detach(root) {
  const store = join(temporaryFolder(), 'blobs');
  cpSync(join(root, 'representations'), store, { recursive: true });
  return store;
}

const keepFile = (content) => write(join(temporaryFolder(), 'keep.txt'), content);
const mismatch = (words) => ({ code: 'ERR_KEEP_MISMATCH', message: expect.stringContaining(words) });
const deleteNow = (store, ...args) => runJson(['gc', store, '--delete', '--min-age', '0s', ...args]);

async function expectRefusal(store, args, error) {
  const before = filesUnder(store);
  expect(await deleteNow(store, ...args)).toMatchObject({ status: 1, report: { error } });
  expect(filesUnder(store)).toEqual(before);
}

test.each(['0.3.4', '0.3.5', '0.3.7'])(
  'only reports until --delete, and spares young content, in %s',
  async (release) => {
    const { project, root, one, two, orphan } = littered(release);
    for (const { path } of [one, two, orphan]) utimesSync(path, 0, 0);
    project.store('young');
    const before = filesUnder(root);

    const { status, stdout, stderr } = await run(['gc', root, '--project', root]);
    expect([status, filesUnder(root)]).toEqual([0, before]);
    expect(stdout.split('\n')).toEqual([
      `${orphan.checksum}  6 B  1970-01-01T00:00:00Z  text/plain`,
      'Would delete 1 file (6 B) and keep 3.',
      'Too young to delete: 1 unreferenced file (--min-age is 1day).',
      'Nothing was changed. Add --delete to delete.',
      '',
    ]);
    expect(stderr).toContain('0.2.28');

    const { report, stderr: warning } = await runJson(['gc', root, '--project', root, '--delete']);
    expect(warning).toContain('0.2.28');
    expect(report).toMatchObject({
      dryRun: false,
      removed: 1,
      bytesFreed: 6,
      kept: 3,
      tooYoung: 1,
      entries: [{ checksum: orphan.checksum }],
    });
    expect(filesUnder(root)).toEqual(before.filter((file) => !file.includes(orphan.checksum)));
  },
);

test('keeps what any project or keep file names', async () => {
  const { project, root, orphan } = littered();
  for (const content of ['clone', 'piped', 'guest']) project.store(content);
  const args = [
    '--project',
    root,
    '--project',
    projectOf('guest'),
    '--keep-from',
    keepFile(sha256('clone')),
    '--keep-from',
    '-',
  ];

  const { report } = await runJson(['gc', root, '--min-age', '0s', ...args], { input: sha256('piped') });
  expect(report).toMatchObject({ kept: 5, entries: [{ checksum: orphan.checksum }] });
});

describe('a keep file', () => {
  const [a, b] = ['one', 'two'].map(sha256);

  test.each([
    ['UTF-16 with CRLF', Buffer.from(`\ufeff${a}\r\n${b}\r\n`, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\ufeff${a}\r\n${b}`, 'utf16le').swap16()],
    ['UTF-16 without its mark', Buffer.from(`${a}\r\n${b}`, 'utf16le')],
    [
      'a byte-order mark, comments and blank lines',
      `\ufeff# list\n\n ${a} # why\n\t${b}\n# ${sha256('orphan')}\n\u001a`,
    ],
    ['CR after a comment', `# list\r${a}\r${b}\r`],
    ['sha256sum’s lines', `${a} *my file.txt\n\\${b}  new\\nline\n`],
    ['sha256sum’s tagged and zero-ended lines', `SHA256 (a) = ${a}\0SHA256 (b) = ${b}\0`],
    ['names in a code page', Buffer.from(`${a}  café\n${b}  über\n`, 'latin1')],
    ['prefixes and upper case', `sha256:${a}\nurn:sha256:${b.toUpperCase()}\n`],
    ['two lists joined with no line end between', `${a}  one.md${b}  two.md`],
    ['a JSON array', JSON.stringify([a, b])],
  ])('may have %s', async (_, content) => {
    const { root, orphan } = littered();
    const { report } = await deleteNow(detach(root), '--keep-from', keepFile(content));
    expect(report).toMatchObject({ kept: 2, entries: [{ checksum: orphan.checksum }] });
  });

  test.each([
    ['a checksum cut short', `${a}\r\n\r\n${b.slice(1)}\r\n`, 3],
    ['two checksums run together', `${a}${b}`, 1],
    ['the output of md5sum', `${a.slice(32)}  file\n`, 1],
    ['a heading', `checksum\n${a}\n`, 1],
    ['UTF-16 after UTF-8', Buffer.concat([Buffer.from(`${a}\n`), Buffer.from(`${b}\r\n`, 'utf16le')]), 2],
  ])('is refused with its line for %s', async (_, content, line) => {
    const path = keepFile(content);
    await expectRefusal(littered().root, ['--keep-from', path, '--force'], {
      code: 'ERR_INVALID_KEEP_FILE',
      path,
      line,
    });
  });

  test.each(['', sha256('from another store')])('that keeps nothing needs --force: %j', async (content) => {
    const [store, path] = [detach(littered().root), keepFile(content)];
    await expectRefusal(store, ['--keep-from', path], { code: 'ERR_KEEP_MISMATCH' });
    expect((await deleteNow(store, '--keep-from', path, '--force')).report.removed).toBe(3);
  });

  test('alone is refused when the logs beside the store refer to more, or may', async () => {
    const { root, two, orphan } = littered();
    await expectRefusal(root, ['--keep-from', keepFile(a)], mismatch('1 checksum that no keep file has'));
    const { report } = await deleteNow(root, '--keep-from', keepFile(`${a}\n${b}`));
    expect(report.entries).toMatchObject([{ checksum: orphan.checksum }]);
    write(two.log, '{"event":');
    await expectRefusal(root, ['--keep-from', keepFile(a)], mismatch('cannot be read in full'));
  });
});

describe('the wrong project', () => {
  test('is refused for a store that lies in another, even as an older copy of that one', async () => {
    const { root } = littered();
    const link = join(temporaryFolder(), 'link');
    symlinkSync(join(root, 'representations'), link);
    for (const store of [root, link]) {
      await expectRefusal(
        store,
        ['--project', projectOf('one', 'two')],
        mismatch('which no --project names'),
      );
    }
  });

  test('is refused for a store elsewhere that lacks any of its content', async () => {
    await expectRefusal(
      detach(littered().root),
      ['--project', projectOf('one', 'two', 'three')],
      mismatch('lacks 1 of the 3'),
    );
  });

  test('is refused for a store elsewhere of which it knows less than half', async () => {
    await expectRefusal(detach(littered().root), ['--project', projectOf('one')], mismatch('2 of the store'));
  });

  test('is refused for its own store when most of its logs are gone', async () => {
    const { root, two } = littered();
    rmSync(dirname(two.log), { recursive: true });
    await expectRefusal(root, ['--project', root], mismatch('2 of the store'));
  });

  test('is refused as a working tree, which needs no store', async () => {
    await expectRefusal(
      detach(littered().root),
      ['--project', littered('0.4.16').root],
      mismatch('needs nothing'),
    );
  });

  test('is not the right one, whose store is elsewhere or has lost a file', async () => {
    const { root, one, orphan } = littered();
    const collected = { status: 0, report: { entries: [{ checksum: orphan.checksum }] } };
    expect(await deleteNow(detach(root), '--project', root)).toMatchObject(collected);
    rmSync(one.path);
    expect(await deleteNow(root, '--project', root)).toMatchObject(collected);
  });
});

describe('logs that cannot be trusted', () => {
  test('stop it when none is found or a line is unreadable, even with --force', async () => {
    const { root, one, two } = littered();
    await expectRefusal(root, ['--project', temporaryFolder(), '--force'], { code: 'ERR_NO_EVENT_LOG' });
    write(two.log, '');
    await expectRefusal(root, ['--project', root, '--force'], { kind: 'missing-log', path: two.log });
    rmSync(dirname(two.log), { recursive: true });
    appendFileSync(one.log, '{"event":');
    await expectRefusal(root, ['--project', root, '--force'], {
      code: 'ERR_INVALID_EVENT_LOG',
      path: one.log,
      line: 2,
    });
  });

  test.each([sha256('flipped'), 'cut'])('stop it when a checksum in them has become %s', async (checksum) => {
    const { root, one } = littered();
    editLines(one.log, ([line]) => [line.replace(one.checksum, checksum)]);
    await expectRefusal(root, ['--project', root], {
      code: 'ERR_KEEP_MISMATCH',
      message: expect.stringContaining(one.log),
    });
  });
});

describe('a working tree', () => {
  test('is never touched, wherever in it files look like a store', async () => {
    const { root, orphan } = littered('0.4.16');
    cpSync(join(root, 'representations'), join(root, 'backup/representations'), { recursive: true });
    for (const store of [root, join(root, 'representations'), join(root, 'backup')]) {
      for (const keep of [
        ['--project', root],
        ['--keep-from', keepFile(sha256('one'))],
      ]) {
        await expectRefusal(store, [...keep, '--force'], { code: 'ERR_WORKING_TREE' });
      }
    }
    rmSync(join(root, 'representations'), { recursive: true });
    await expectRefusal(root, ['--project', root], {
      code: 'ERR_NO_STORE',
      message: expect.stringContaining('working tree'),
    });
    expect(filesUnder(root).join()).toContain(orphan.checksum);
  });

  test('is not touched where it holds an old data folder, or has no log yet', async () => {
    const [tree, fresh, old] = [littered('0.4.16').root, temporaryFolder(), littered().root];
    const keep = ['--keep-from', keepFile(`${sha256('one')}\n${sha256('two')}`), '--force'];
    cpSync(old, join(tree, 'old'), { recursive: true });
    await expectRefusal(join(tree, 'old'), keep, { code: 'ERR_WORKING_TREE' });
    write(join(fresh, '.semiont/config'), '');
    cpSync(join(old, 'representations'), join(fresh, 'backup'), { recursive: true });
    await expectRefusal(join(fresh, 'backup'), keep, { code: 'ERR_WORKING_TREE' });

    // With logs of its own and none above, it is the live data folder.
    cpSync(old, join(fresh, 'data'), { recursive: true });
    expect((await deleteNow(join(fresh, 'data'), ...keep)).report.removed).toBe(1);
  });

  test('keeps its files when the store of an upgraded project is collected', async () => {
    const { project, root, orphan } = littered('0.3.7');
    project.upgradeTo('0.4.16');
    const files = [project.create('New', 'new').path, write(join(root, 'mine.txt'), 'orphan')];

    expect((await deleteNow(root, '--project', root)).report.entries).toMatchObject([
      { checksum: orphan.checksum },
    ]);
    expect(files.map(existsSync)).toEqual([true, true]);
  });
});

import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import {
  chmodSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { run, runJson } from '../../common/testing/command.mjs';
import {
  filesUnder,
  isWindows,
  MIB,
  packageRoot,
  sha256,
  temporaryFolder,
} from '../../common/testing/fixtures.mjs';
import { auditProject, FilesystemRepresentationStore } from '../../index.mjs';
import { editLines, Project, write } from '../support/project.mjs';

/** A data folder that holds `alpha` as two types, and a larger image. */
function filled() {
  const project = new Project(temporaryFolder(), '0.3.4');
  const [markdown, alpha] = ['text/markdown', 'text/plain'].map((type) => project.store('alpha', type));
  return {
    project,
    root: project.root,
    alpha,
    markdown,
    image: project.store('x'.repeat(2048), 'image/png'),
  };
}

describe('put', () => {
  test('stores files, folders and standard input where the library finds them', async () => {
    const cwd = temporaryFolder();
    const large = randomBytes(5 * MIB);
    write(join(cwd, 'docs/deep/$(a) é.md'), '# Title');
    write(join(cwd, 'docs/empty.txt'), '');
    write(join(cwd, 'large.bin'), large);
    symlinkSync('..', join(cwd, 'docs/loop'));

    const { status, report } = await runJson(['put', 'data', 'docs', 'large.bin', '-'], {
      cwd,
      input: '%PDF-1.7\n',
    });
    expect(status).toBe(0);
    expect(report).toMatchObject({
      stored: [
        { file: 'docs/deep/$(a) é.md', mediaType: 'text/markdown', checksum: sha256('# Title'), byteSize: 7 },
        { file: 'docs/empty.txt', mediaType: 'text/plain', checksum: sha256('') },
        { file: 'large.bin', checksum: sha256(large) },
        { file: '-', mediaType: 'application/pdf' },
      ],
      skipped: ['docs/loop'],
      failed: [],
    });
    const store = new FilesystemRepresentationStore({ basePath: join(cwd, 'data') });
    for (const { checksum, mediaType } of report.stored) {
      expect(sha256(await store.retrieve(checksum, mediaType))).toBe(checksum);
    }
  });

  test('takes --type, says when it made a store, and leaves the store out of its own input', async () => {
    const cwd = temporaryFolder();
    write(join(cwd, 'a.txt'), 'a');
    const args = ['put', 'data', '.', '--type', 'text/csv; charset=utf-8'];
    const stdout = `${sha256('a')}  1 B  text/csv  ./a.txt\n`;
    expect(await run(args, { cwd })).toMatchObject({
      status: 0,
      stdout,
      stderr: 'Created a store at data/representations\n',
    });
    expect(await run(args, { cwd })).toMatchObject({ status: 0, stdout, stderr: '' });
  });

  test('stores the rest when one file fails, and exits with 1', async () => {
    const cwd = temporaryFolder();
    write(join(cwd, 'a.txt'), 'a');
    const { status, report } = await runJson(['put', 'data', 'typo.txt', 'a.txt'], { cwd });
    expect(status).toBe(1);
    expect(report).toMatchObject({
      stored: [{ file: 'a.txt' }],
      failed: [{ path: 'typo.txt', code: 'ENOENT' }],
    });
  });
});

describe('get', () => {
  const digits = sha256('alpha');

  test.each([
    digits,
    `sha256:${digits}`,
    digits.toUpperCase(),
    digits.slice(0, 4),
    `SHA256:${digits.slice(0, 7)}`,
  ])('finds %s', async (checksum) => {
    expect(await run(['get', filled().root, checksum])).toMatchObject({
      status: 0,
      stdout: 'alpha',
      stderr: '',
    });
  });

  test('refuses a prefix that two checksums share, as rm does', async () => {
    const { project, root, alpha } = filled();
    let number = 0;
    while (!sha256(String(number)).startsWith(digits.slice(0, 4))) number++;
    const candidates = [alpha.checksum, project.store(String(number)).checksum].sort();

    for (const command of ['get', 'rm']) {
      const { status, report } = await runJson([
        command,
        root,
        digits.slice(0, 4),
        ...(command === 'get' ? ['-o', join(root, 'out')] : []),
      ]);
      expect([status, report.error]).toMatchObject([1, { code: 'ERR_AMBIGUOUS_CHECKSUM', candidates }]);
    }
    expect((await run(['get', root, digits.slice(0, 12)])).stdout).toBe('alpha');
  });

  test('falls back to a sound copy, and never hands out a damaged one', async () => {
    const { root, alpha, markdown } = filled();
    writeFileSync(markdown.path, 'alphA');
    expect(await run(['get', root, digits])).toMatchObject({
      status: 0,
      stdout: 'alpha',
      stderr: expect.stringContaining(markdown.path),
    });

    writeFileSync(alpha.path, 'alphA');
    const cwd = temporaryFolder();
    write(join(cwd, 'out'), 'precious');
    expect(await run(['get', root, digits])).toMatchObject({ status: 1, stdout: '' });
    expect((await runJson(['get', root, digits, '-o', 'out'], { cwd })).report.error.code).toBe('EINTEGRITY');
    expect([readdirSync(cwd), readFileSync(join(cwd, 'out'), 'utf8')]).toEqual([['out'], 'precious']);
  });

  test('-o overwrites neither stored content nor a link that leads nowhere', async () => {
    const [{ root, image }, cwd] = [filled(), temporaryFolder()];
    expect((await run(['get', root, digits, '-o', image.path])).status).toBe(2);
    expect(sha256(readFileSync(image.path))).toBe(image.checksum);
    symlinkSync('unmounted/file', join(cwd, 'link'));
    expect((await runJson(['get', root, digits, '-o', 'link'], { cwd })).report.error.code).toBe('ENOENT');
    expect(lstatSync(join(cwd, 'link')).isSymbolicLink()).toBe(true);
  });

  test('-o may name a new file by a way that leads through the store', async () => {
    const { root } = filled();
    await run(['get', '.', digits, '-o', '../out'], { cwd: join(root, 'representations') });
    expect(readFileSync(join(root, 'out'), 'utf8')).toBe('alpha');
  });

  test.skipIf(isWindows)('-o adds to a file that the shell has opened', async () => {
    const cwd = temporaryFolder();
    write(join(cwd, 'log'), 'earlier ');
    await run(['get', filled().root, digits, '-o', '/dev/fd/3'], {
      cwd,
      via: ['sh', '-c', '"$@" 3>>log', 'sh'],
    });
    expect(readFileSync(join(cwd, 'log'), 'utf8')).toBe('earlier alpha');
  });

  test.skipIf(isWindows)(
    '-o writes through a link, keeps a file’s mode, and does not replace a named pipe',
    async () => {
      const [{ root }, cwd] = [filled(), temporaryFolder()];
      chmodSync(write(join(cwd, 'private'), 'old'), 0o600);
      symlinkSync('private', join(cwd, 'link'));
      const { report } = await runJson(['get', root, digits, '-o', 'link'], { cwd });
      expect(report).toMatchObject({ checksum: digits, byteSize: 5, output: 'link' });
      expect(readFileSync(join(cwd, 'private'), 'utf8')).toBe('alpha');
      expect(statSync(join(cwd, 'private')).mode & 0o777).toBe(0o600);

      execFileSync('mkfifo', ['pipe'], { cwd });
      const [piped] = await Promise.all([
        readFile(join(cwd, 'pipe'), 'utf8'),
        run(['get', root, digits, '-o', 'pipe'], { cwd }),
      ]);
      expect([piped, lstatSync(join(cwd, 'pipe')).isFIFO()]).toEqual(['alpha', true]);
      expect(await run(['get', root, digits, '-o', '.'], { cwd })).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('EISDIR'),
      });
    },
  );
});

test('ls lists, filters and sorts, from the data folder or the store’s own', async () => {
  const { root, alpha, image } = filled();
  const { report } = await runJson(['ls', join(root, 'representations'), '--type', 'TEXT/plain']);
  expect(report).toEqual([
    { checksum: alpha.checksum, mediaType: 'text/plain', byteSize: 5, modified: expect.any(String) },
  ]);

  const lines = (await run(['ls', root, '--sort', 'size'])).stdout.trimEnd().split('\n');
  expect(lines).toHaveLength(3);
  expect(lines[0]).toMatch(new RegExp(`^${image.checksum}  2.00 KiB  [-0-9]{10}T[:0-9]{8}Z  image/png$`));
});

test('stats shows the largest type first', async () => {
  const { root } = filled();
  expect((await run(['stats', root])).stdout.split('\n')).toEqual([
    'image/png      1  2.00 KiB  99.5%',
    'text/markdown  1       5 B   0.2%',
    'text/plain     1       5 B   0.2%',
    '3 files (2.01 KiB) in all.',
    '',
  ]);
  expect((await runJson(['stats', root])).report).toEqual(
    await new FilesystemRepresentationStore({ basePath: root }).usage(),
  );
});

test('rm removes one type or every copy, and nothing if a checksum is not there', async () => {
  const { root, alpha, markdown, image } = filled();
  const left = () => [alpha, markdown, image].map(({ path }) => existsSync(path));
  expect(await run(['rm', root, image.checksum, sha256('other')])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(sha256('other')),
  });
  expect(left()).toEqual([true, true, true]);

  expect((await runJson(['rm', root, alpha.checksum, '--type', 'text/plain'])).report.removed).toHaveLength(
    1,
  );
  expect(left()).toEqual([false, true, true]);
  expect((await run(['rm', root, alpha.checksum, image.checksum.slice(0, 8)])).stdout).toContain(
    'Removed 2 files',
  );
  expect(left()).toEqual([false, false, false]);
});

test('verify names damage, and moves it aside only with --quarantine', async () => {
  const { root, alpha } = filled();
  write(join(root, 'representations/.DS_Store'), '');
  expect(await run(['verify', root])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^foreign .*DS_Store\n.*all sound/),
    stderr: '',
  });

  writeFileSync(alpha.path, 'alphA');
  expect(await run(['verify', root])).toMatchObject({
    status: 1,
    stdout: expect.stringContaining(`damaged       ${alpha.path}`),
  });
  const { status, report } = await runJson(['verify', root, '--quarantine']);
  expect([status, readFileSync(report.quarantined[0].path, 'utf8')]).toEqual([1, 'alphA']);
  expect((await run(['verify', root])).status).toBe(0);
});

test('copy skips what is there, fails on damage, and refuses a store as its own target', async () => {
  const [{ root, alpha }, to] = [filled(), temporaryFolder()];
  writeFileSync(alpha.path, 'alphA');
  expect(await run(['copy', root, to])).toMatchObject({
    status: 1,
    stdout: 'Copied 2 files; 1 failed.\n',
    stderr: expect.stringContaining(alpha.path),
  });

  writeFileSync(alpha.path, 'alpha');
  expect(await runJson(['copy', root, to])).toMatchObject({
    status: 0,
    report: { copied: 1, skipped: 2, failed: [] },
  });
  expect(filesUnder(to)).toEqual(filesUnder(root));

  symlinkSync(join(root, 'representations'), join(to, 'alias'));
  expect(await run(['copy', root, join(to, 'alias')])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('same store'),
  });
});

test('audit names each finding, and exits with 1 unless content is merely unreferenced', async () => {
  const project = new Project(temporaryFolder(), '0.3.4');
  const [lost, edited] = [project.create('Lost Map', 'one'), project.create('Edited', 'two')];
  const orphan = project.store('orphan');
  expect(await run(['audit', project.root])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(`unreferenced  ${orphan.path}`),
  });

  rmSync(lost.path);
  editLines(edited.log, ([line]) => [line.replace('Edited', 'Forged')]);
  const { status, stdout } = await run(['audit', project.root]);
  expect(status).toBe(1);
  expect(stdout).toContain(`missing       Lost Map (${lost.id})\n              ${lost.path}\n`);
  expect(stdout).toContain(`${edited.log}:1\n              The event was altered`);
  expect(stdout).toContain('Checked 2 resources, 2 events and 1 file (3 B): 1 missing, 1 log problem.');
  expect((await runJson(['audit', project.root])).report).toEqual(await auditProject(project.root));
});

test('no name from a log, a file or an argument can send escapes to a terminal', async () => {
  const name = 'a\u001b]0;title\u0007\u009b2J\r\n\u202e\u007fz';
  const tree = new Project(temporaryFolder(), '0.4.16');
  const { path, log } = tree.create(name, 'text', { file: name });
  const { root } = filled();
  write(join(root, 'representations', name), '');
  const results = [await run(['put', root, path])];
  rmSync(path);
  editLines(log, (lines) => [...lines, name]);

  for (const args of [
    ['audit', tree.root],
    ['audit', tree.root, '--json'],
    ['verify', root],
    ['ls', name],
    [name],
    ['gc', root, '--keep-from', log.replace('events-', name)],
  ]) {
    results.push(await run(args));
  }
  for (const { stdout, stderr } of results) {
    expect(stdout + stderr).toContain('2J');
    expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  }
  expect(JSON.parse(results[2].stdout).missing[0].name).toBe(name);
});

describe('a mistyped store', () => {
  const commands = [
    ['ls'],
    ['stats'],
    ['verify'],
    ['get', 'abcd', '-o', 'out'],
    ['rm', 'abcd'],
    ['copy', 'to'],
    ['gc', '--keep-from', '-'],
  ];

  test.each(commands)('is an error for %s, and nothing is made', async (command, ...rest) => {
    const cwd = temporaryFolder();
    write(join(cwd, 'other/notes.txt'), '');
    mkdirSync(join(cwd, 'unmounted'));
    for (const path of ['typo', 'other', 'unmounted']) {
      const { status, report, stderr } = await runJson([command, path, ...rest], { cwd });
      expect([status, report.error]).toMatchObject([1, { code: 'ERR_NO_STORE', path }]);
      expect(stderr).toContain(`No store at '${path}'`);
    }
    expect(readdirSync(cwd, { recursive: true })).toHaveLength(3);
  });

  test('is explained when it is a file, a link that leads nowhere, or one of two', async () => {
    const [{ root, alpha }, cwd] = [filled(), temporaryFolder()];
    symlinkSync('unmounted', join(cwd, 'representations'));
    mkdirSync(join(root, '.semiont/data/representations'), { recursive: true });
    for (const [args, status, words] of [
      [['put', alpha.path, cwd], 2, 'STORE must be a folder'],
      [['verify', cwd], 1, 'link leads nowhere'],
      [['copy', root, temporaryFolder()], 2, 'two stores'],
    ]) {
      expect(await run(args)).toMatchObject({ status, stderr: expect.stringContaining(words) });
    }
  });

  test('is not started in a working tree, or inside another store', async () => {
    const [{ root, alpha }, tree] = [filled(), temporaryFolder()];
    write(join(tree, '.semiont/config'), '');
    const before = [root, tree].map((folder) => filesUnder(folder));
    for (const store of [tree, join(root, 'representations/text~1plain/new')]) {
      expect((await run(['put', store, alpha.path])).status).toBe(2);
    }
    expect([root, tree].map((folder) => filesUnder(folder))).toEqual(before);
  });

  test('is not one that is merely empty', async () => {
    const root = temporaryFolder();
    mkdirSync(join(root, 'representations'));
    expect(await runJson(['ls', root])).toMatchObject({ status: 0, report: [] });
  });
});

test.each([
  [[], 'Usage'],
  [['verfy', 'data'], "'verify'"],
  [['put', 'data'], '<FILE>'],
  [['put', 'data', '-', '-'], 'only once'],
  [['put', 'data', '-', '--type', '..'], 'Invalid media type'],
  [['put', 's3:/bucket', '-'], 's3://bucket/prefix'],
  [['put', 'gs://bucket', '-'], 's3://bucket/prefix'],
  [['ls', ''], 'a folder or'],
  [['get', 'data', 'abc'], 'first 4'],
  [['get', 'data', '../../etc'], 'hex digits'],
  [['get', 'data', 'abcd', '--json'], '-o FILE'],
  [['gc', 'data', '--delete'], '--keep-from'],
  [['gc', 'data', '--project', '.', '--min-age', '7'], 'with a unit'],
])('%j is wrong use', async (args, words) => {
  const cwd = temporaryFolder();
  expect(await run(args, { cwd })).toMatchObject({ status: 2, stderr: expect.stringContaining(words) });
  expect(readdirSync(cwd)).toEqual([]);
});

test('wrong use is JSON too when that is asked for', async () => {
  expect(await runJson(['ls'])).toMatchObject({ status: 2, report: { error: { code: 'ERR_USAGE' } } });
});

test('--version is the package’s, and the help and docs of gc warn of unlogged clones', async () => {
  const { version } = JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8'));
  expect(await run(['--version'])).toMatchObject({ status: 0, stdout: `semiont-content ${version}\n` });
  for (const text of [
    (await run(['gc', '-h'])).stdout,
    readFileSync(join(packageRoot, 'docs/command.md'), 'utf8'),
  ]) {
    expect(text).toMatch(/0\.2\.28.0\.2\.32 stored clones/);
  }
});

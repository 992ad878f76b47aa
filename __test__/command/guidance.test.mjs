// What somebody types who has not read the manual, and what the command tells them.

import { existsSync, mkdirSync, readdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { run, runJson } from '../../common/testing/command.mjs';
import { isWindows, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { FilesystemRepresentationStore } from '../../index.mjs';
import { Project, write } from '../support/project.mjs';

const newProject = (release = '0.3.4') => new Project(temporaryFolder(), release);

test('gc --dry-run reports, and does not go with --delete', async () => {
  const project = newProject();
  project.create('Notes', 'text');
  const { path } = project.store('orphan');
  utimesSync(path, 0, 0);
  const gc = ['gc', project.root, '--project', project.root, '--dry-run'];
  expect(await runJson(gc)).toMatchObject({ status: 0, report: { dryRun: true, removed: 1 } });
  expect((await run([...gc, '--delete'])).status).toBe(2);
  expect(existsSync(path)).toBe(true);
});

describe('audit without a project', () => {
  test.each(['0.3.4', '0.3.5', '0.4.19'])('takes the nearest one, in %s', async (release) => {
    const outer = newProject('0.4.19');
    outer.create('Outer', 'outer');
    const project = new Project(join(outer.root, 'inner'), release);
    const { path, log } = project.create('Notes', 'text');
    project.create('More', 'more');
    for (const cwd of [project.root, dirname(path), dirname(log)]) {
      expect(await runJson(['audit'], { cwd })).toMatchObject({ status: 0, report: { resources: 2 } });
    }
    expect((await run(['audit'], { cwd: dirname(path) })).stderr).toContain(project.root);
    expect((await run(['audit', dirname(path)])).stderr).toContain(`Did you mean '${project.root}'?`);
  });

  test('asks for one where there is none', async () => {
    expect(await run(['audit'], { cwd: temporaryFolder() })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('audit PROJECT'),
    });
  });
});

describe('--type', () => {
  test('is a pattern for ls, which says when nothing fits', async () => {
    const project = newProject();
    const all = ['image/png', 'text/markdown', 'text/plain'];
    for (const type of all) project.store('same', type);
    const listed = async (type) =>
      (await runJson(['ls', project.root, '--type', type])).report.map((it) => it.mediaType);
    expect(await listed('TEXT/*')).toEqual(all.slice(1));
    expect(await listed('*/*')).toEqual(all);
    expect(await listed('*/p*n')).toEqual(['text/plain']);
    expect(await run(['ls', project.root, '--type', 'png'])).toMatchObject({
      status: 0,
      stdout: '',
      stderr: "No content has the type 'png'. Did you mean image/png?\n",
    });
  });

  test.skipIf(isWindows)('is no pattern for rm, as clients do upload under image/*', async () => {
    const basePath = temporaryFolder();
    const store = new FilesystemRepresentationStore({ basePath });
    for (const mediaType of ['image/*', 'image/png']) await store.store('same', { mediaType });
    const remove = () => run(['rm', basePath, sha256('same'), '--type', 'image/*']);
    expect([(await remove()).status, (await remove()).status]).toEqual([0, 1]);
    expect((await runJson(['ls', basePath])).report).toMatchObject([{ mediaType: 'image/png' }]);
  });

  test.each([
    ['pdf', 'Did you mean application/pdf?'],
    ['.MD', 'Did you mean text/markdown?'],
    ...['', 'text/', 'text/*', 'a/b/c', 'text plain'].map((type) => [type, 'such as text/plain']),
  ])('%j is refused by put', async (type, words) => {
    const cwd = temporaryFolder();
    expect(await run(['put', 'data', '-', '--type', type], { cwd, input: 'text' })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(words),
    });
    expect(readdirSync(cwd)).toEqual([]);
  });

  test('may be an odd one that the store has, so that put can repair it', async () => {
    const basePath = temporaryFolder();
    await new FilesystemRepresentationStore({ basePath }).store('text', { mediaType: 'pdf' });
    expect((await run(['put', basePath, '-', '--type', 'pdf'], { input: 'text' })).status).toBe(0);
  });
});

test('verify, audit and get point to the quarantine, until their advice is followed', async () => {
  const [project, backup] = [newProject(), temporaryFolder()];
  const { root } = project;
  const { path, checksum } = project.create('Notes', 'text');
  const twin = project.store('text', 'text/markdown');
  await run(['copy', root, backup]);
  writeFileSync(path, 'texT');
  const advice = /of type text\/plain.*To repair.*copy BACKUP STORE.*put STORE FILE --type TYPE/s;
  for (const command of ['verify', 'audit']) expect((await run([command, root])).stdout).toMatch(advice);

  const moved = (await runJson(['verify', root, '--quarantine'])).report.quarantined[0].path;
  expect((await runJson(['audit', root])).report.missing).toMatchObject([{ path, quarantined: moved }]);
  expect((await run(['audit', root])).stdout).toContain(`in quarantine, at ${moved}`);
  expect(await run(['verify', root])).toMatchObject({ status: 0, stdout: expect.stringContaining(moved) });
  rmSync(twin.path);
  expect((await run(['get', root, checksum.slice(0, 8)])).stderr).toContain(moved);

  await run(['copy', backup, root]);
  for (const command of ['verify', 'audit']) {
    expect(await run([command, root])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^Checked .*all sound\.\n$/),
    });
  }
});

test('audit says how each kind of problem in a working tree is repaired, once', async () => {
  const project = newProject('0.4.19');
  const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${sha256('a\n')}\nsize 2\n`;
  for (const text of ['a\r\n', pointer, 'edit', 'edit']) write(project.create('Notes', 'a\n').path, text);
  rmSync(project.create('Lost', 'text').path);
  write(project.create('Torn', 'text').log, '{"type');

  const { stdout } = await run(['audit', project.root]);
  expect(stdout).toContain('differs only in its line endings');
  expect(stdout).toContain('is a git-lfs pointer');
  expect(stdout.match(/(?<=^To repair )[^,]+/gm).sort()).toEqual([
    'a changed file',
    'a git-lfs pointer',
    'a log',
    'a missing file',
    'line endings',
  ]);
});

test('copy says that it leaves a project’s logs out', async () => {
  const [project, to] = [newProject(), temporaryFolder()];
  project.create('Notes', 'text');
  expect((await run(['copy', project.root, to])).stderr).toContain(`logs in ${project.root} were not copied`);
  expect((await run(['copy', to, project.root])).stderr).toBe('');
});

test('the help has examples that work, and says what rm and copy leave undone', async () => {
  const help = (await run(['--help'])).stdout;
  expect(help).toMatch(/rm .*checks no references/);
  expect(help).toMatch(/copy .*leaves the event logs out/);

  const project = new Project(join(temporaryFolder(), 'data'), '0.3.4');
  const cwd = dirname(project.root);
  const { checksum } = project.create('Report', '%PDF-1.7', { format: 'image/png' });
  write(join(cwd, 'report.pdf'), '%PDF-1.7');
  const examples = help.match(/(?<=^ {2}semiont-content ).+?(?= {2})/gm).filter((it) => !it.includes('s3:'));
  expect(examples.length).toBeGreaterThan(3);
  for (const example of examples) {
    const args = example.replace('3f2d', checksum).replaceAll("'", '').split(' ');
    const { status } = await run(args, { cwd: example === 'audit' ? project.root : cwd });
    expect([example, status]).toEqual([example, 0]);
  }
});

test.each([
  [['get', '.', sha256('text'), '-o', 'folder'], 'EISDIR', /it is a folder.*such as 'folder.\w{12}\.txt'/],
  [['get', '.', sha256('text'), '-o', 'new/'], 'EISDIR', /such as 'new.\w{12}\.txt'/],
  [['get', '.', sha256('text'), '-o', 'typo/out'], 'ENOENT', /typo': there is no such file or folder/],
  [['gc', '.', '--keep-from', 'folder'], 'EISDIR', /'folder': it is a folder, where a file is needed/],
  [['audit', 'typo'], 'ENOENT', /'typo': there is no such file or folder/],
  [['put', '.', 'typo'], 'ENOENT', /'typo': there is no such file or folder/],
])('%j fails with a sentence, and keeps its code', async (args, code, words) => {
  const project = newProject();
  project.store('text');
  const cwd = project.root;
  mkdirSync(join(cwd, 'folder'));
  const { status, stderr } = await run(args, { cwd });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: Cannot /)]);
  expect(stderr).toMatch(words);
  const { report } = await runJson(args, { cwd });
  expect((report.error ?? report.failed[0]).code).toBe(code);
});

import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, rmSync, statSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { editLines, Project } from '../../../../__test__/support/project.mjs';
import { run, runJson } from '../../../../common/testing/command.mjs';
import { filesUnder, sha256 } from '../../../../common/testing/fixtures.mjs';
import { writeFiles } from '../../../../common/testing/packing.mjs';
import { NO_MODEL, workplace } from '../support/command.mjs';

const isLinux = process.platform === 'linux';
/** Each file holds its own name. */
const named = (...names) => Object.fromEntries(names.map((name) => [name, name]));

test('a folder is walked as git would, without .git and without the library', async () => {
  const place = workplace({
    ...named('a.txt', '.hidden', 'a.log', 'keep.log', 'build/out.txt', 'sub/build/in.txt', 'sub/secret.txt'),
    ...named('repo/.git/config', 'repo/own.log', 'repo/private.txt', 'wide/b.tmp', 'wide/b.txt'),
    'repo/.git/info/exclude': 'private.txt',
    '.gitignore': '\ufeff*.log\r\n!keep.log\r\n[\r\n/build/\r\n.gitignore\r\n',
  });
  writeFileSync(join(place.cwd, 'sub/.gitignore'), '# café\nsecret.txt\n', 'latin1');
  writeFileSync(join(place.cwd, 'wide/.gitignore'), '\ufeff*.tmp\r\n', 'utf16le');
  const expected = ['.hidden', 'a.txt', 'keep.log', 'repo/own.log', 'sub/build/in.txt', 'wide/b.txt'];

  expect(await place.report('ingest', '.', ...NO_MODEL)).toMatchObject({ ignored: 8, failed: [] });
  expect((await place.report('ingest', '.', 'a.txt')).ingested).toHaveLength(expected.length);
  expect(await place.names()).toEqual(expected);

  writeFiles(place.cwd, named('sub/new.log'));
  expect((await place.report('ingest', 'sub', 'a.log')).ingested.map((it) => it.id)).toEqual(
    ['sub/build/in.txt', 'a.log'].map(sha256),
  );
  await place.report('ingest', 'sub', '--no-ignore');
  expect(await place.names()).toEqual(expect.arrayContaining(['sub/new.log', 'sub/secret.txt']));
});

test.runIf(isLinux)('pipes, link loops, closed files and odd names stop nothing', async () => {
  const place = workplace(named('in/good.txt', 'in/closed.txt', 'in/shut/a.txt'));
  const at = (name) => join(place.cwd, 'in', name);
  execFileSync('mkfifo', [at('pipe'), at('.gitignore')]);
  symlinkSync('.', at('loop'));
  symlinkSync('self', at('self'));
  for (const byte of [0xe8, 0xe9])
    writeFileSync(Buffer.from([...Buffer.from(at('caf')), byte]), `tea ${byte}`);
  for (const name of ['closed.txt', 'shut']) chmodSync(at(name), 0);
  // Root reads everything unless it gives that right up.
  const via = process.getuid() === 0 ? ['setpriv', '--bounding-set=-dac_override,-dac_read_search'] : [];

  const args = ['ingest', 'library', 'in', 'in/pipe', 'in/self', 'typo', ...NO_MODEL];
  const { status, report } = await runJson(args, { ...place.options, via });
  chmodSync(at('shut'), 0o700);
  expect(status).toBe(1);
  expect(report.skipped).toEqual(['in/.gitignore', 'in/loop', 'in/pipe', 'in/self']);
  expect(Object.fromEntries(report.failed.map(({ path, code }) => [path, code]))).toEqual({
    'in/closed.txt': 'EACCES',
    'in/shut': 'EACCES',
    'in/pipe': 'ERR_INVALID_ARG_VALUE',
    'in/self': 'ELOOP',
    typo: 'ENOENT',
  });
  expect(await place.names()).toEqual(['in/caf\ufffd', 'in/caf\ufffd', 'in/good.txt']);
});

test('warnings are summed up at the end, and are no failure', async () => {
  const place = workplace(Object.fromEntries([1, 2, 3, 4, 5].map((n) => [`in/${n}.txt`, ' '.repeat(n)])));
  const { status, stdout, stderr } = await place.run('ingest', 'in', ...NO_MODEL);
  expect([status, stdout]).toEqual([0, 'Added 5 files (15 B) as 0 chunks.\n']);
  expect(stderr).toMatch(/warning: NO_TEXT in 5 files\n( {2}in.\d\.txt: .+\n){3} {2}and 2 more.*\n$/);
});

test('the summary tells copies from known files, and says how to take ignored ones', async () => {
  const place = workplace({ 'in/a.txt': 'tea', 'in/b.txt': 'tea', 'out/.gitignore': '*' });
  expect((await place.run('ingest', 'in', ...NO_MODEL)).stdout).toBe(
    'Added 1 file (3 B) as 1 chunk; 1 with the same bytes as another.\n',
  );
  expect((await place.run('ingest', 'out')).stderr).toMatch(/no file to ingest.*--no-ignore/);
});

test('a second run reads only what may have changed', async () => {
  const place = workplace({ 'in/a.txt': 'first', 'in/b.txt': 'other' });
  const file = join(place.cwd, 'in/a.txt');
  utimesSync(file, 1000, 1000);
  await setTimeout(50);
  await place.report('ingest', 'in', ...NO_MODEL);

  // Reading any file would need the model, which cannot be had.
  const again = (...args) => place.run('ingest', 'in', '--embedding', 'default', ...args);
  expect(await again()).toMatchObject({ status: 0, stdout: 'Added nothing; 2 already in the library.\n' });
  expect((await again('--reread')).stderr).toMatch(/could not be downloaded.*--embedding none/);

  writeFileSync(file, 'later');
  utimesSync(file, 1000, isLinux ? 1000 : 2000);
  await place.report('rm', sha256('other'));
  const { ingested } = await place.report('ingest', 'in');
  expect(ingested).toMatchObject([{ id: sha256('later'), duplicate: false }, { duplicate: false }]);
  await place.report('ingest', 'in', '--tag', 'new');
  expect(await place.names('--tag', 'new')).toHaveLength(2);

  writeFileSync(join(place.library, 'ingested.json'), '{"files":');
  expect((await place.run('ingest', 'in')).stdout).toBe('Added nothing; 2 already in the library.\n');
});

test('--prune removes what it added from these paths and no file holds now, and nothing else', async () => {
  const place = workplace({
    ...named('a/edited.txt', 'a/deleted.txt', 'b/deleted.txt'),
    'a/shared.txt': 'shared',
    'b/shared.txt': 'shared',
  });
  await place.report('ingest', 'a', 'b', ...NO_MODEL);
  writeFiles(place.cwd, { 'a/edited.txt': 'new' });
  for (const name of ['a/deleted.txt', 'a/shared.txt', 'b/deleted.txt']) rmSync(join(place.cwd, name));
  const outdated = ['a/edited.txt', 'a/deleted.txt'].map(sha256).sort();

  expect(await place.report('ingest', 'a')).toMatchObject({ outdated, removed: [] });
  expect((await place.runJson('ingest', 'a', 'typo', '--prune')).report.removed).toEqual([]);
  expect((await place.report('ingest', 'a', '--prune')).removed.map((it) => it.id)).toEqual(outdated);
  // As a disk that is not mounted would look.
  rmSync(join(place.cwd, 'b/shared.txt'));
  await place.report('ingest', 'b', '--prune');
  expect((await place.report('ls', '--sort', 'id')).map((it) => it.id)).toEqual(
    ['new', 'shared', 'b/deleted.txt'].map(sha256).sort(),
  );
});

test('a mistake starts no library', async () => {
  const place = workplace(named('notes/a.txt'));
  expect((await place.run('ingest', 'typo', ...NO_MODEL)).status).toBe(1);
  expect((await place.runJson('ingest', 'notes')).report.error.code).toBe('ERR_MODEL_UNAVAILABLE');
  expect(existsSync(place.library)).toBe(false);

  for (const first of ['notes', 'notes/a.txt']) {
    const swapped = await run(['ingest', first, 'library', ...NO_MODEL], place.options);
    expect(swapped).toMatchObject({ status: 1, stderr: expect.stringMatching(/LIBRARY.* comes first/) });
  }
  expect(filesUnder(place.cwd)).toEqual(['notes/a.txt']);
});

describe.each(['0.3.4', '0.4.16'])('a project of Semiont %s', (release) => {
  test('gives its current resources, with their names and entity types', async () => {
    const place = workplace(named('project/stray.txt'));
    const project = new Project(join(place.cwd, 'project'), release);
    const tides = project.create('Tide table', 'High at noon');
    project.update(tides, 'High at dusk');
    project.log(project.create('Old map', 'Retired').id, 'mark:archived');
    const { checksum } = project.store('# Mara', 'text/markdown');
    const mara = { name: 'Mara', format: 'text/markdown', contentChecksum: checksum };
    project.log('a'.repeat(32), 'yield:created', { ...mara, entityTypes: ['Person', 'Draft'] });
    const tag = (verb, entityType) => project.log('a'.repeat(32), `mark:entity-tag-${verb}`, { entityType });
    tag('added', 'Keeper');
    tag('removed', 'Draft');

    await place.report('ingest', 'project', '--tag', 'mine', ...NO_MODEL);
    expect(await place.report('ls')).toMatchObject([
      { filename: 'Mara', mediaType: 'text/markdown', tags: ['Person', 'Keeper', 'mine'] },
      { filename: 'Tide table', id: sha256('High at dusk'), metadata: { resourceId: tides.id } },
    ]);

    tag('removed', 'Keeper');
    project.log(tides.id, 'mark:archived');
    await place.report('ingest', 'project', '--prune');
    expect(await place.report('ls')).toMatchObject([
      { tags: ['Person', 'mine'], metadata: { entityTypes: ['Person'] } },
    ]);
  });

  test('has its resources named in the warnings', async () => {
    const place = workplace();
    new Project(join(place.cwd, 'project'), release).create('Blank page', ' ');
    expect((await place.run('ingest', 'project', ...NO_MODEL)).stderr).toContain('\n  Blank page: ');
  });

  test('that is damaged gives what is sound, and says what is not', async () => {
    const place = workplace();
    const project = new Project(join(place.cwd, 'project'), release);
    const [, missing, changed, cut] = ['Sound', 'Missing', 'Changed', 'Cut'].map((it) =>
      project.create(it, it),
    );
    rmSync(missing.path);
    writeFileSync(changed.path, 'Edited');
    editLines(cut.log, ([line]) => [line.slice(0, statSync(cut.log).size / 2)]);

    const { status, report } = await place.runJson('ingest', 'project', ...NO_MODEL);
    const isInTree = Boolean(changed.storageUri);
    expect(status).toBe(1);
    expect(report.failed).toMatchObject([
      { path: cut.log },
      { path: 'Missing', code: 'ENOENT' },
      ...(isInTree ? [] : [{ code: 'EINTEGRITY' }]),
    ]);
    expect(report.ingested.flatMap((it) => it.warnings).join()).toMatch(isInTree ? /^CHANGED: / : /^$/);
    expect(await place.names()).toEqual(isInTree ? ['Changed', 'Sound'] : ['Sound']);
  });
});

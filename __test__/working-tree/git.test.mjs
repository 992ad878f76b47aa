import { spawnSync } from 'node:child_process';
import {
  chownSync,
  existsSync,
  mkdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { failureOf, isWindows, MIB, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { WorkingTreeStore } from '../../index.mjs';
import { gitIn, project, range, script, setVariable, snapshot, wrapGit } from '../support/working-tree.mjs';

const repository = (options) => project({ gitSync: true, ...options });

describe.each(['', 'kb/docs'])('with the root at %j in the repository', (below) => {
  const at = (name) => join(below, name);

  test('store stages the file and leaves nothing else for git status', async () => {
    const { store, status, commit, git } = repository({ below, durability: 'full' });
    await store.store('one', 'file://d/a');
    expect(status()).toEqual([`A  ${at('d/a')}`]);
    commit();
    await store.store('two', 'file://d/a');
    expect(git('status', '--porcelain', '--ignored')).toBe(`M  ${at('d/a')}\n`);
    expect(git('show', `:${at('d/a')}`)).toBe('two');
  });

  test('register stages only after the check', async () => {
    const { store, write, status } = repository({ below });
    write('a', 'text');
    await failureOf(store.register('file://a', sha256('other')));
    expect(status()).toEqual([`?? ${at('a')}`]);
    await store.register('file://a', sha256('text'));
    expect(status()).toEqual([`A  ${at('a')}`]);
  });

  test('move and remove change the index with the files', async () => {
    const { store, status, commit, root, logger } = repository({ below, durability: 'full' });
    await store.store('text', 'file://a');
    commit();
    await store.move('file://a', 'file://x/y/b');
    expect(status()).toEqual([`D  ${at('a')}`, `A  ${at('x/y/b')}`]);
    commit();
    await store.remove('file://x/y/b');
    expect(status()).toEqual([`D  ${at('x/y/b')}`]);
    expect([existsSync(root), existsSync(join(root, 'x'))]).toEqual([true, false]);
    const fields = { storageUri: 'file://x/y/b', keepFile: false, git: true };
    expect(logger.lines.at(-1)).toEqual(['info', 'Resource removed', fields]);
  });
});

test.skipIf(isWindows).each([
  ['noGit', true, { noGit: true }],
  ['gitSync off', false, undefined],
])('with %s no call runs git', async (_, gitSync, options) => {
  const { store, status } = project({ gitSync, repository: true });
  const folder = wrapGit('touch "$HERE/ran"; exec "$GIT" "$@"');
  await store.store('text', 'file://a', options);
  await store.register('file://a', undefined, options);
  await store.move('file://a', 'file://b', options);
  await store.remove('file://b', options);
  expect(existsSync(join(folder, 'ran'))).toBe(false);
  expect(status()).toEqual([]);
});

describe("a client's files that look like a repository", () => {
  const FILES = {
    'objects/x': '',
    'refs/x': '',
    config: '[core]\nrepositoryformatversion = 0\nbare = false\nworktree = .\n',
    HEAD: 'ref: refs/heads/main\n',
    doc: 'text',
  };

  test.each([undefined, '..'])('are staged like any others (GIT_WORK_TREE %s)', async (workTree) => {
    const { store, tracked, path } = repository({ below: 'kb' });
    setVariable('GIT_WORK_TREE', workTree);
    for (const [name, content] of Object.entries(FILES)) await store.store(content, `file://${name}`);
    await store.move('file://doc', 'file://moved');
    await store.remove('file://moved');
    setVariable('GIT_WORK_TREE', undefined);
    expect(tracked()).toEqual(['kb/HEAD', 'kb/config', 'kb/objects/x', 'kb/refs/x']);
    expect(existsSync(path('index'))).toBe(false);
  });

  test.each([false, true])('do not stand in for a missing one (empty .git %s)', async (hasEmptyFolder) => {
    const { store, path } = repository({ repository: false });
    if (hasEmptyFolder) mkdirSync(path('.git'));
    for (const [name, content] of Object.entries(FILES))
      expect((await failureOf(store.store(content, `file://${name}`))).code).toBe('ERR_GIT_NO_REPOSITORY');
  });
});

test.skipIf(process.getuid?.() !== 0)("git still refuses another user's repository", async () => {
  const { store, top } = repository({ below: 'kb' });
  chownSync(top, 12345, 12345);
  expect((await failureOf(store.store('', 'file://a'))).stderr).toMatch('safe.directory');
});

test('a tracked file is staged though its folder is now ignored', async () => {
  const { store, write, git } = repository();
  await store.store('one', 'file://d/a');
  write('.gitignore', 'd/');
  await store.store('two', 'file://d/a');
  expect(git('show', ':d/a')).toBe('two');
  expect((await failureOf(store.store('', 'file://d/new'))).code).toBe('ERR_GIT_FAILED');
});

test('a file in an untracked nested repository is written, and git passes over it', async () => {
  const { store, git, read, tracked } = repository();
  git('init', 'nested');
  await store.store('text', 'file://nested/a');
  expect([read('nested/a'), tracked()]).toEqual(['text', []]);
});

describe('remove', () => {
  test.each([false, true])('takes a staged file that was never committed (keepFile %s)', async (keepFile) => {
    const { store, status, logger } = repository();
    await store.store('text', 'file://a');
    await store.remove('file://a', { keepFile });
    expect(status()).toEqual(keepFile ? ['?? a'] : []);
    expect(logger.lines.at(-1)).toEqual([
      'info',
      'Resource removed',
      { storageUri: 'file://a', keepFile, git: true },
    ]);
  });

  test.each([
    ['the last commit', () => {}],
    ['an earlier commit', ({ git, commit }) => git('rm', 'a') && commit()],
  ])('refuses a staged change to a file of %s', async (_, prepare) => {
    const it = repository();
    await it.store.store('one', 'file://a');
    it.commit();
    prepare(it);
    await it.store.store('two', 'file://a');
    expect(await failureOf(it.store.remove('file://a'))).toMatchObject({ code: 'ERR_GIT_FAILED' });
    expect([it.read('a'), it.git('show', ':a')]).toEqual(['two', 'two']);
  });

  test.each([
    ['was edited after it was staged', () => {}],
    ['was edited after it was committed', ({ commit }) => commit()],
    ['was edited while git overlooks it', ({ git }) => git('update-index', '--assume-unchanged', 'a')],
    ['is untracked', ({ git }) => git('rm', '--cached', 'a')],
  ])('refuses a file that %s', async (_, prepare) => {
    const it = repository();
    await it.store.store('staged', 'file://a');
    prepare(it);
    it.write('a', 'edited by its owner');
    const error = await failureOf(it.store.remove('file://a'));
    expect(error).toMatchObject({ code: 'ERR_GIT_FAILED', written: false });
    expect(error.message).toMatch(/^file:\/\/a was not removed: git failed/);
    expect(error.message).not.toMatch(':(literal)');
    expect(it.read('a')).toBe('edited by its owner');
  });

  test('unstages a deleted file, and only warns the second time', async () => {
    const { store, path, tracked, logger } = repository();
    await store.store('text', 'file://a');
    rmSync(path('a'));
    await store.remove('file://a');
    expect(tracked()).toEqual([]);
    await store.remove('file://a');
    expect(logger.lines.at(-1)).toEqual(['warn', 'Resource file already absent', { storageUri: 'file://a' }]);
  });
});

describe('move', () => {
  test.each([
    ['a file at the destination', 'file://a', 'file://b'],
    ['an untracked source', 'file://b', 'file://x/y/c'],
  ])('refuses %s and changes nothing', async (_, from, to) => {
    const { store, write, root } = repository();
    await store.store('tracked', 'file://a');
    write('b', 'untracked');
    const before = snapshot(root);
    expect(await failureOf(store.move(from, to))).toMatchObject({ code: 'ERR_GIT_FAILED', written: false });
    expect(snapshot(root)).toEqual(before);
  });

  test('puts a file into an existing folder, as git mv does', async () => {
    const { store, path, tracked } = repository();
    await store.store('text', 'file://a');
    mkdirSync(path('d'));
    await store.move('file://a', 'file://d');
    expect(tracked()).toEqual(['d/a']);
  });
});

describe('symbolic links', () => {
  test('a store through one stages it and its file, unless that is ignored', async () => {
    const { store, path, write, tracked, git } = repository();
    write('.git/info/exclude', 'ignored');
    symlinkSync('real', path('a'));
    symlinkSync('ignored', path('b'));
    await store.store('text', 'file://a');
    await store.store('text', 'file://b');
    expect(tracked()).toEqual(['a', 'b', 'real']);
    expect([git('show', ':a'), git('show', ':real')]).toEqual(['real', 'text']);
  });

  test.each([
    ['real', ['real/b']],
    ['../disk', []],
  ])('every call works in a folder that links to %s', async (target, staged) => {
    const { store, path, tracked } = repository();
    mkdirSync(path(target));
    symlinkSync(target, path('link'));
    await store.store('text', 'file://link/a');
    await store.move('file://link/a', 'file://link/b');
    expect([tracked(), snapshot(path(target))]).toEqual([staged, { b: 'text' }]);
    await store.remove('file://link/b');
    expect([tracked(), existsSync(path('link/b'))]).toEqual([[], false]);
    await store.store('again', 'file://link/c');
    expect(snapshot(path(target))).toEqual({ c: 'again' });
  });

  test.each([false, true])(
    'a failure to stage the file behind one is reported (tracked and ignored %s)',
    async (isTracked) => {
      const { store, path, write, git } = repository();
      if (isTracked) {
        await store.store('old', 'file://real.pdf');
        write('.git/info/exclude', '*.pdf');
      }
      git('config', 'filter.broken.clean', 'false');
      git('config', 'filter.broken.required', 'true');
      write('.git/info/attributes', '*.pdf filter=broken');
      symlinkSync('real.pdf', path('link'));
      const error = await failureOf(store.store('text', 'file://link'));
      expect(error).toMatchObject({ code: 'ERR_GIT_FAILED', written: true });
    },
  );

  test.each(['d/a', 'd'])('%s moves out of the repository and back, but replaces nothing', async (name) => {
    const { store, path, tracked, read, write } = repository();
    write('../disk/taken', 'kept');
    symlinkSync('../disk', path('link'));
    await store.store('text', 'file://d/a');
    expect((await failureOf(store.move(`file://${name}`, 'file://link/taken'))).code).toBe('EEXIST');
    await store.move(`file://${name}`, `file://link/${name}`);
    expect([tracked(), read('../disk/d/a'), read('../disk/taken')]).toEqual([[], 'text', 'kept']);
    await store.move(`file://link/${name}`, `file://back/${name}`);
    expect([tracked(), read('back/d/a')]).toEqual([['back/d/a'], 'text']);
  });
});

describe('failures', () => {
  test.each([
    ['ERR_GIT_NOT_FOUND', 'no git program', true, () => setVariable('PATH', temporaryFolder())],
    ['ERR_GIT_NO_REPOSITORY', 'not in a git repository', false, () => {}],
  ])('%s says so, and what became of the file', async (code, cause, isRepository, prepare) => {
    const { store, read } = repository({ repository: isRepository });
    prepare();
    for (const [attempt, state, written] of [
      [() => store.store('text', 'file://a'), 'was written, but not staged', true],
      [() => store.register('file://a'), 'is unchanged, and was not staged', false],
      [() => store.move('file://a', 'file://b'), 'was not moved', false],
      [() => store.remove('file://a'), 'was not removed', false],
    ]) {
      const error = await failureOf(attempt());
      expect(error).toMatchObject({ code, written, storageUri: 'file://a' });
      expect(error.message).toMatch(new RegExp(`^file://a ${state}: .*${cause}`));
      expect(read('a')).toBe('text');
    }
  });

  test("an ignored file is written, and the error has git's words", async () => {
    const { store, write, read } = repository();
    write('.gitignore', '*.log');
    const error = await failureOf(store.store('text', 'file://a.log'));
    expect(error).toMatchObject({ code: 'ERR_GIT_FAILED', written: true, status: 1 });
    expect(error.stderr).toMatch('ignored');
    expect(read('a.log')).toBe('text');
  });

  test.skipIf(isWindows)("they are recognised whatever the user's language", async ({ skip }) => {
    const { store, root } = repository({ repository: false });
    setVariable('LC_ALL', 'C.UTF-8');
    setVariable('LANGUAGE', 'de');
    const speaksGerman = (folder) =>
      /Kein Git-Repository/.test(spawnSync(join(folder, 'git'), ['status'], { cwd: root }).stderr);
    const folder = process.env.PATH.split(delimiter).find(speaksGerman);
    skip(!folder, 'No git here has translations');
    setVariable('PATH', folder);
    expect((await failureOf(store.store('', 'file://a'))).code).toBe('ERR_GIT_NO_REPOSITORY');
  });

  test.skipIf(isWindows)('a program in the project is never taken for git', async () => {
    const { store, path, tracked } = repository();
    writeFileSync(path('git'), '#!/bin/sh\nexit 3\n', { mode: 0o755 });
    const before = process.cwd();
    const searchPath = process.env.PATH;
    setVariable('PATH', `.${delimiter}${searchPath}`);
    process.chdir(path(''));
    await store.store('text', 'file://a').finally(() => process.chdir(before));
    setVariable('PATH', searchPath);
    expect(tracked()).toEqual(['a']);
  });
});

describe('many calls', () => {
  test.skipIf(isWindows)(
    '200 at once from several stores succeed, and none meets the lock of another',
    async () => {
      const { top, write, tracked, git, commit } = repository();
      for (const index of range(50))
        for (const kind of ['move', 'remove']) write(`kb/${kind}/${index}`, `${index}`);
      git('add', '.');
      commit();
      for (const index of range(50)) write(`kb/register/${index}`, `${index}`);
      symlinkSync('project/kb', join(top, '../alias'));
      const folder = wrapGit('"$GIT" "$@" || { touch "$HERE/overlap"; exit 1; }');
      const [whole, part, alias] = [top, join(top, 'kb'), join(top, '../alias')].map(
        (root) => new WorkingTreeStore({ root, gitSync: true }, undefined, { durability: 'relaxed' }),
      );
      await Promise.all(
        range(50).flatMap((index) => [
          whole.store(`${index}`, `file://kb/store/${index}`),
          part.register(`file://register/${index}`),
          alias.move(`file://move/${index}`, `file://moved/${index}`),
          part.remove(`file://remove/${index}`),
        ]),
      );
      expect(existsSync(join(folder, 'overlap'))).toBe(false);
      const expected = ['moved', 'register', 'store'].flatMap((kind) =>
        range(50).map((it) => `kb/${kind}/${it}`),
      );
      expect(tracked()).toEqual(expected.sort());
      expect(git('diff', '--name-only')).toBe('');
    },
  );

  test.skipIf(isWindows)(
    "another process's index lock is waited for, and holds up nothing else",
    async () => {
      const [locked, other] = [repository(), repository()];
      const folder = wrapGit('"$GIT" "$@"; s=$?; [ $s = 0 ] || echo >> "$HERE/refusals"; exit $s');
      locked.write('.git/index.lock', '');
      const waiting = Promise.all(
        range(100).map((index) => locked.store.store('text', `file://${index % 50}`)),
      );
      await vi.waitFor(() => expect(readFileSync(join(folder, 'refusals')).length).toBe(1), 60_000);
      await other.store.store('text', 'file://a');
      await locked.store.store('text', 'file://unstaged', { noGit: true });
      expect(String(await locked.store.retrieve('file://unstaged'))).toBe('text');
      rmSync(locked.path('.git/index.lock'));
      await waiting;
      expect(locked.tracked()).toHaveLength(50);
    },
  );

  test('stores that queue behind a lock leave room for those of other projects', async () => {
    const [locked, other] = [repository(), project()];
    locked.write('.git/index.lock', '');
    const first = locked.store.store('first', 'file://a');
    const content = Buffer.alloc(4 * MIB);
    const queued = range(20).map(() => locked.store.store(content, 'file://a', { noGit: true }));
    // If this had to wait, `first` would give up on the lock and reject.
    await other.store.store(content, 'file://a');
    rmSync(locked.path('.git/index.lock'));
    await Promise.all([first, ...queued]);
  });

  test('a stale lock is named and left alone', async () => {
    const { store, write, path } = repository();
    write('.git/index.lock', '');
    utimesSync(path('.git/index.lock'), 0, 0);
    // If each waited its ten seconds, the test would run out of time.
    const errors = await Promise.all(range(20).map((index) => failureOf(store.store('', `file://${index}`))));
    for (const error of errors)
      expect(error).toMatchObject({ code: 'ERR_GIT_LOCKED', written: true, path: path('.git/index.lock') });
    expect(existsSync(path('.git/index.lock'))).toBe(true);
  });
});

describe('the environment', () => {
  test.skipIf(isWindows)('is process.env as it is at the call', async () => {
    const { store, tracked, outside } = repository();
    setVariable('GIT_INDEX_FILE', join(outside, 'index'));
    const stored = store.store('text', 'file://a');
    setVariable('GIT_INDEX_FILE', undefined);
    await stored;
    expect(tracked()).toEqual([]);
    setVariable('GIT_INDEX_FILE', join(outside, 'index'));
    expect(tracked()).toEqual(['a']);
  });

  test('may name a git folder that lies elsewhere', async () => {
    const { store, root, outside, git, tracked } = repository({ repository: false });
    gitIn(outside)('init');
    setVariable('GIT_DIR', join(temporaryFolder(), 'apart'));
    setVariable('GIT_WORK_TREE', root);
    git('init');
    await store.store('text', 'file://a');
    expect(tracked()).toEqual(['a']);
  });

  test('cannot turn names into patterns', async () => {
    const { store, write, tracked } = repository();
    write('A1', 'untracked');
    setVariable('GIT_GLOB_PATHSPECS', '1');
    setVariable('GIT_ICASE_PATHSPECS', '1');
    await store.store('text', 'file://a*');
    expect(tracked()).toEqual(['a*']);
  });

  /** Commits in a linked work tree, where git gives hooks `GIT_DIR` and `GIT_INDEX_FILE`. */
  function commitWithHook(rootOf) {
    const { git, outside, path } = repository();
    git('commit', '--allow-empty', '--message', 'First');
    const linked = join(outside, 'linked');
    git('worktree', 'add', linked);
    const project = JSON.stringify({ root: rootOf(linked), gitSync: true });
    const body = script(`await new WorkingTreeStore(${project}).store('text', 'file://from-hook');`);
    mkdirSync(path('.git/hooks'), { recursive: true });
    writeFileSync(path('.git/hooks/pre-commit'), `#!${process.execPath}\n${body}`, { mode: 0o755 });
    gitIn(linked)('commit', '--all', '--allow-empty', '--message', 'Second');
    return gitIn(linked)('ls-tree', '-r', '--name-only', 'HEAD');
  }

  test("in a hook of the root's own repository, the file joins the commit", () => {
    expect(commitWithHook((linked) => join(linked, 'kb'))).toBe('kb/from-hook\n');
  });

  test('in a hook of another repository, that one is left alone', () => {
    const { root, status } = repository();
    expect(commitWithHook(() => root)).toBe('');
    expect(status()).toEqual(['A  from-hook']);
  });
});

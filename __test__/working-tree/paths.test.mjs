import { mkdirSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { failureOf, isWindows, sha256 } from '../../common/testing/fixtures.mjs';
import { project, snapshot } from '../support/working-tree.mjs';

const REFUSED = 'ERR_INVALID_STORAGE_URI';

const isAllowedHere = (name) => !isWindows || !/[<>:"|?*\\\n]|^.{200}/.test(name);
// Git on macOS lists every name in NFC.
const asListed = (names) =>
  names.map((name) => (process.platform === 'darwin' ? name.normalize() : name)).sort();

const NAMES = [
  ' two  words .md',
  '-rf',
  '--',
  '100%20.md',
  '#1?.md',
  'a[0-9].md',
  '*',
  ':(top)a1.md',
  ':!a:b',
  'back\\slash',
  'line\nbreak',
  `"it's" $(true)`,
  'café'.normalize('NFC'),
  'café'.normalize('NFD'),
  '報告書 Отчёт تقرير 🙂',
  'n'.repeat(255),
  '報'.repeat(85),
].filter(isAllowedHere);

describe.each([false, true])('with gitSync %s', (gitSync) => {
  test.each(NAMES)('the name %j is literal in every call', async (name) => {
    const { store, read, commit, tracked, top, write } = project({ gitSync, repository: true });
    const staged = (...names) => expect(asListed(tracked())).toEqual(gitSync ? asListed(names) : []);
    await store.store('bystander', 'file://a1.md');
    write('a2.md', 'untracked');

    await store.store('text', `file://${name}`);
    expect(read(name)).toBe('text');
    await store.register(`file://${name}`);
    staged('a1.md', name);
    if (gitSync) commit();

    const moved = `file://folder/${name}/${name}`;
    await store.move(`file://${name}`, moved);
    expect(String(await store.retrieve(moved))).toBe('text');
    staged('a1.md', moved.replace('file://', ''));

    await store.move(moved, `file://${name}`);
    await store.remove(`file://${name}`);
    staged('a1.md');
    const files = Object.entries(snapshot(top)).filter(([, content]) => typeof content === 'string');
    expect(Object.fromEntries(files)).toEqual({ 'a1.md': 'bystander', 'a2.md': 'untracked' });
  });
});

describe('URIs', () => {
  test.each(['/data/a%20b.txt', 'a//b/./c', 'a/../b', 'd/', '', '/', 'a/.semiont/b', '.gitignore', '..a'])(
    'resolveUri joins %j to the root',
    (text) => {
      const { store, root } = project();
      expect(store.resolveUri(`file://${text}`)).toBe(join(root, text));
    },
  );

  test.each(['s3://a', 'FILE://a', '/a', ''])('%j has the wrong scheme', async (uri) => {
    const { store } = project();
    const message = `Invalid storage URI (must start with file://): ${uri}`;
    expect(() => store.resolveUri(uri)).toThrow(message);
    expect(await failureOf(store.store('', uri))).toMatchObject({ code: REFUSED, message });
  });

  test.each(['../x', 'a/../../project/x', '.git/config', 'a/.GIT/x', '.Semiont/x', '/a/../.semiont', 'a\0b'])(
    '%j is refused',
    (text) => {
      const { store } = project();
      expect(() => store.resolveUri(`file://${text}`)).toThrow(expect.objectContaining({ code: REFUSED }));
    },
  );

  test.skipIf(isWindows).each(['.git: a primer.md', '.semiont: notes.md', 'git~1', 'semion~1'])(
    '%j is an ordinary name',
    async (name) => {
      const { store, read, write } = project({ repository: true });
      write('.semiont/config', '');
      for (const content of ['old', 'new']) await store.store(content, `file://${name}`);
      expect(read(name)).toBe('new');
    },
  );

  test.each([
    ['git~1', '.git'],
    ['semion~1', '.semiont'],
  ])('%j is refused where the disk takes it for %s', async (name, folder) => {
    const { store, write, path } = project();
    write(`${folder}/config`, 'secret');
    // The link stands in for the short name that a Windows disk gives the folder.
    symlinkSync(folder, path(name));
    const uri = `file://${name}/config`;
    for (const error of await Promise.all([store.store('', uri), store.retrieve(uri)].map(failureOf)))
      expect(error.code).toBe(REFUSED);
  });

  test.each([
    [false, ''],
    [true, ''],
    [true, 'kb'],
  ])(
    'none reaches a protected file, and a refused one changes nothing (gitSync %s, root at %j)',
    async (gitSync, below) => {
      const { store, write, outside, top, root } = project({ gitSync, repository: true, below });
      for (const folder of ['..', relative(root, join(top, '.git')), '.semiont'])
        write(`${folder}/secret`, 'secret');
      const part = fc.oneof(
        fc.constantFrom('..', '.', '', 'a', 'secret', 'project', 'kb'),
        fc.constantFrom('..', '.git', '.GIT', '.semiont', '.SemionT', 'secret'),
        fc.constantFrom('%2e%2e', '..\\', '.git ', '\0', '*', ':/', '~', outside),
      );
      const uri = fc.array(part, { maxLength: 4 }).map((parts) => `file://${parts.join('/')}`);
      const calls = {
        store: (it) => store.store('client', it),
        register: (it) => store.register(it),
        retrieve: (it) => store.retrieve(it),
        remove: (it) => store.remove(it),
        moveFrom: (it) => store.move(it, 'file://taken'),
        moveTo: (it) => store.move('file://bait', it),
      };
      const guarded = ({ project: files, ...others }) => {
        const { index, objects, ...rest } = files['.git'];
        const inRoot = below ? files[below] : files;
        const besideRoot = below && { ...files, '.git': undefined, [below]: undefined };
        const lookalikes = Object.keys(inRoot).filter((name) => /^\.(git|semiont)$/i.test(name));
        return { others, rest, besideRoot, lookalikes, semiont: inRoot['.semiont'] };
      };
      const outcomes = { refused: 0, done: 0 };
      const property = fc.asyncProperty(fc.constantFrom(...Object.keys(calls)), uri, async (call, text) => {
        if (call === 'moveTo') await store.store('bait', 'file://bait');
        const before = snapshot(outside);
        const outcome = await calls[call](text).catch((error) => error);
        const after = snapshot(outside);
        expect(guarded(after)).toEqual(guarded(before));
        expect(String(outcome)).not.toBe('secret');
        expect(outcome?.checksum).not.toBe(sha256('secret'));
        if (outcome?.code === REFUSED) expect(after).toEqual(before);
        outcomes.refused += outcome?.code === REFUSED;
        outcomes.done += !(outcome instanceof Error);
      });
      const examples = Object.keys(calls).flatMap((call) =>
        ['..', '.git', '../.git', '.semiont'].map((folder) => [call, `file://${folder}/secret`]),
      );
      await fc.assert(property, { numRuns: 600, seed: 2, examples });
      expect(outcomes.refused).toBeGreaterThan(100);
      expect(outcomes.done).toBeGreaterThan(30);
    },
  );
});

describe('symbolic links', () => {
  test('a store writes through a chain of them, out of the root too', async () => {
    const { store, write, path, outside } = project({ durability: 'full' });
    write('../real', 'old');
    symlinkSync('../real', path('b'));
    symlinkSync('b', path('a'));
    await store.store('new', 'file://a');
    expect(snapshot(outside)).toEqual({ real: 'new', project: { a: '-> b', b: '-> ../real' } });
    expect(String(await store.retrieve('file://a'))).toBe('new');
  });

  test('a store makes the file that a dangling one names', async () => {
    const { store, path, root } = project();
    symlinkSync('real', path('a'));
    expect((await failureOf(store.retrieve('file://a'))).code).toBe('ENOENT');
    await store.store('new', 'file://a');
    expect(snapshot(root)).toEqual({ a: '-> real', real: 'new' });
  });

  test.skipIf(isWindows).each([
    ['unmounted/disk', 'file://link/a', 'EEXIST'],
    ['unmounted/a', 'file://link', 'ENOENT'],
    ['gone/../link', 'file://link', 'ENOENT'],
    ['link', 'file://link', 'ELOOP'],
    ['link', 'file://link/a', 'ELOOP'],
  ])('with one to %s, a store to %s is %s', async (target, uri, code) => {
    const { store, path, root } = project();
    symlinkSync(target, path('link'));
    expect((await failureOf(store.store('new', uri))).code).toBe(code);
    expect(snapshot(root)).toEqual({ link: `-> ${target}` });
  });

  test('move and remove act on the link, a looping one too', async () => {
    const { store, write, path, root } = project();
    write('real', 'text');
    symlinkSync('real', path('a'));
    symlinkSync('loop', path('loop'));
    await store.move('file://a', 'file://b');
    await store.remove('file://loop');
    expect(snapshot(root)).toEqual({ b: '-> real', real: 'text' });
    await store.remove('file://b');
    expect(snapshot(root)).toEqual({ real: 'text' });
  });

  test('one that leads back to the root opens no way into .semiont', async () => {
    const { store, write, path, read } = project();
    write('.semiont/config', 'secret');
    symlinkSync('.', path('home'));
    const uri = 'file://home/.semiont/config';
    const calls = [store.store('new', uri), store.retrieve(uri), store.register(uri), store.remove(uri)];
    for (const error of await Promise.all(calls.map(failureOf))) expect(error.code).toBe(REFUSED);
    expect(read('.semiont/config')).toBe('secret');
  });

  test.each([
    ['file://a/b/up', 'file://up'],
    ['file://a/b/up', 'file://new/up'],
    ['file://a/b', 'file://b'],
    ['file://a/b/config', 'file://config'],
  ])('moving %s to %s would point one at protected files, and is refused', async (from, to) => {
    const { store, path, outside } = project();
    mkdirSync(path('a/b'), { recursive: true });
    symlinkSync('../..', path('a/b/up'));
    symlinkSync('.semiont/config', path('a/b/config'));
    const before = snapshot(outside);
    expect((await failureOf(store.move(from, to))).code).toBe(REFUSED);
    expect(snapshot(outside)).toEqual(before);
  });

  test('a folder moves with links that keep their meaning', async () => {
    const { store, write, path, read, outside } = project();
    write('a/file', 'inside');
    write('../common', 'outside');
    symlinkSync('file', path('a/near'));
    symlinkSync('../../common', path('a/far'));
    symlinkSync(join(outside, 'common'), path('a/absolute'));
    await store.move('file://a', 'file://b');
    expect(['near', 'far', 'absolute'].map((name) => read(`b/${name}`))).toEqual([
      'inside',
      'outside',
      'outside',
    ]);
  });
});

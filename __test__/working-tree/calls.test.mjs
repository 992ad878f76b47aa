import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chmodSync, chownSync, cpSync, existsSync, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { failureOf, filesUnder, isWindows, MIB, sha256 } from '../../common/testing/fixtures.mjs';
import { ChecksumMismatchError, deriveStorageUri, WorkingTreeStore } from '../../index.mjs';
import { project, runScript, snapshot } from '../support/working-tree.mjs';

describe('store', () => {
  test('makes the folders, writes the file and reports it', async () => {
    const { store, root, logger } = project({ durability: 'full' });
    vi.useFakeTimers({ now: 0, toFake: ['Date'] });
    onTestFinished(() => vi.useRealTimers());
    const [storageUri, checksum] = ['file://a/b/c.md', sha256('é')];
    expect(Object.entries(await store.store('é', storageUri))).toEqual(
      Object.entries({ storageUri, checksum, byteSize: 2, created: '1970-01-01T00:00:00.000Z' }),
    );
    expect(snapshot(root)).toEqual({ a: { b: { 'c.md': '\xc3\xa9' } } });
    expect(logger.lines).toEqual([
      ['debug', 'Storing resource', { storageUri, byteSize: 2 }],
      ['info', 'Resource stored', { storageUri, checksum, byteSize: 2 }],
    ]);
  });

  test.each([0, 1, 128 << 10, (128 << 10) + 1, 4 * MIB, 9 * MIB + 1])(
    '%i bytes come back whole',
    async (size) => {
      const { store } = project();
      const content = randomBytes(size);
      const facts = { checksum: sha256(content), byteSize: size };
      await store.store('something older', 'file://a');
      expect(await store.store(content, 'file://a')).toMatchObject(facts);
      expect(await store.register('file://a')).toMatchObject(facts);
      const retrieved = await store.retrieve('file://a');
      expect(Buffer.isBuffer(retrieved) && retrieved.equals(content)).toBe(true);
    },
  );

  test('takes the bytes that a buffer has at the call', async () => {
    const { store, read } = project();
    const content = Buffer.from('early');
    const calls = [store.store('first', 'file://a'), store.store(content, 'file://a')];
    content.fill('x');
    await Promise.all(calls);
    expect(read('a')).toBe('early');
  });

  test('keeps the old file when large content is transferred before its turn', async () => {
    const { store, root } = project();
    await store.store('old', 'file://a');
    const content = new Uint8Array(5 * MIB);
    const stored = store.store(content, 'file://a');
    structuredClone(content, { transfer: [content.buffer] });
    expect((await failureOf(stored)).code).toBe('ERR_INVALID_STATE');
    expect(snapshot(root)).toEqual({ a: 'old' });
  });

  test.skipIf(isWindows).each(['600', '755', '666'])('an overwrite keeps mode %s', async (mode) => {
    const { store, write, path } = project();
    write('a', 'old');
    chmodSync(path('a'), mode);
    await store.store('new', 'file://a');
    expect((statSync(path('a')).mode & 0o777).toString(8)).toBe(mode);
  });

  test.runIf(process.getuid?.() === 0)('an overwrite by root keeps the owner', async () => {
    const { store, write, path } = project();
    write('a', 'old');
    chownSync(path('a'), 1234, 5678);
    await store.store('new', 'file://a');
    expect(statSync(path('a'))).toMatchObject({ uid: 1234, gid: 5678 });
  });

  test('a new file in a repository gets the mode that node:fs gives', async () => {
    const { store, write, path } = project({ repository: true });
    write('theirs', '');
    await store.store('', 'file://ours');
    expect(statSync(path('ours')).mode).toBe(statSync(path('theirs')).mode);
  });

  test.skipIf(isWindows)('refuses a read-only file, though its folder would allow a rename', async () => {
    const { write, path, root, outside } = project();
    write('a', 'old');
    chmodSync(path('a'), 0o444);
    for (const folder of [outside, root]) chmodSync(folder, 0o777);
    const code = await runScript(
      `if (process.getuid() === 0) process.setuid(65534);
       const store = new WorkingTreeStore({ root: '.' });
       await store.store('new', 'file://b');
       await store.store('new', 'file://a').catch((error) => console.log(error.code));`,
      root,
    );
    expect(code).toBe('EACCES');
    expect(snapshot(root)).toEqual({ a: 'old', b: 'new' });
  });
});

describe('register', () => {
  test('reports a file that is already there', async () => {
    const { store, write, logger } = project({ durability: 'full' });
    write('a.md', 'abc');
    const [storageUri, checksum] = ['file://a.md', sha256('abc')];
    const facts = { storageUri, checksum, byteSize: 3 };
    expect(await store.register(storageUri, checksum)).toEqual({ ...facts, created: expect.any(String) });
    expect(logger.lines).toEqual([
      ['debug', 'Registering resource', { storageUri }],
      ['info', 'Resource registered', facts],
    ]);
  });

  test.each([sha256('other'), sha256('abc').toUpperCase(), ''])(
    'rejects the checksum %j',
    async (expected) => {
      const { store, write } = project();
      write('a.md', 'abc');
      const error = await failureOf(store.register('file://a.md', expected));
      expect(error).toBeInstanceOf(ChecksumMismatchError);
      expect(error).toMatchObject({
        code: 'EINTEGRITY',
        storageUri: 'file://a.md',
        expected,
        actual: sha256('abc'),
      });
    },
  );

  test('callers can construct the mismatch error', () => {
    const error = new ChecksumMismatchError('file://a', '0123456789', 'abcdefabcd');
    expect(error).toBeInstanceOf(Error);
    expect(error.name).toBe('ChecksumMismatchError');
    expect(error.message).toMatch(
      /^Checksum mismatch for file:\/\/a: expected 01234567\.{3} but got abcdefab\.{3}/,
    );
  });

  test('a missing file is the error that node:fs gives', async () => {
    const { store, path } = project();
    const theirs = await failureOf((async () => readFileSync(path('gone')))());
    const ours = await failureOf(store.register('file://gone'));
    expect({ ...ours, message: ours.message }).toEqual({ ...theirs, message: theirs.message });
  });

  test.runIf(existsSync('/proc/self/io'))('reads the file once', async () => {
    const { write, root } = project();
    write('a', Buffer.alloc(16 * MIB));
    const bytesRead = await runScript(
      `const count = () => /rchar: (\\d+)/.exec(fs.readFileSync('/proc/self/io', 'utf8'))[1];
       const before = count();
       await new WorkingTreeStore({ root: '.' }).register('file://a', '${sha256(Buffer.alloc(16 * MIB))}');
       console.log(count() - before);`,
      root,
    );
    expect(Math.round(bytesRead / MIB)).toBe(16);
  });

  const samples = process.env.SEMIONT_SAMPLES;
  test.runIf(samples)("a Semiont 0.4.16 project's files have the checksums in its event logs", async () => {
    const { store, root } = project({ gitSync: true });
    cpSync(join(samples, 'semiont-0.4.16'), root, { recursive: true });
    execFileSync('chmod', ['-R', 'u+w', root]);
    const logs = filesUnder(root).filter((name) => /^\.semiont\/events\/..\/.*\.jsonl$/.test(name));
    const registered = [];
    for (const log of logs) {
      const lines = readFileSync(join(root, log), 'utf8').trim().split('\n');
      const last = Object.assign({}, ...lines.map((line) => JSON.parse(line).payload));
      const stored = await store.register(last.toUri ?? last.storageUri, last.contentChecksum);
      expect(stored).toMatchObject({ checksum: last.contentChecksum, byteSize: last.contentByteSize });
      registered.push(stored.storageUri.replace('file://', ''));
    }
    expect(registered.sort()).toEqual(filesUnder(root).filter((name) => !name.startsWith('.')));
    expect(registered).toHaveLength(8);
  });
});

test('retrieve names a missing resource, and logs nothing', async () => {
  const { store, logger } = project();
  const error = await failureOf(store.retrieve('file://a/gone.md'));
  expect([error.code, error.message]).toEqual(['ENOENT', 'Resource not found: file://a/gone.md']);
  expect(logger.lines).toEqual([]);
});

describe('move', () => {
  test('makes the folders and renames', async () => {
    const { store, write, root, logger } = project({ durability: 'full' });
    write('a', 'text');
    const uris = { fromUri: 'file://a', toUri: 'file://x/y/b' };
    expect(await store.move(uris.fromUri, uris.toUri)).toBeUndefined();
    expect(snapshot(root)).toEqual({ x: { y: { b: 'text' } } });
    expect(logger.lines).toEqual([
      ['debug', 'Moving resource', uris],
      ['info', 'Resource moved', uris],
    ]);
  });

  test('replaces a file, keeps one that is moved onto itself, and takes a folder', async () => {
    const { store, write, root } = project();
    write('d/a', 'moved');
    write('d/b', 'replaced');
    await store.move('file://d/a', 'file://d/b');
    await store.move('file://d/b', 'file:///d/b');
    await store.move('file://d', 'file://e/');
    expect(snapshot(root)).toEqual({ e: { b: 'moved' } });
  });

  test('of a missing file names both paths and makes no folder', async () => {
    const { store, root, path } = project();
    const error = await failureOf(store.move('file://a', 'file://x/b'));
    expect(error).toMatchObject({ code: 'ENOENT', syscall: 'rename', path: path('a'), dest: path('x/b') });
    expect(snapshot(root)).toEqual({});
  });
});

describe('remove', () => {
  const storageUri = 'file://d/a';
  test.each([
    ['deletes the file', true, {}, ['info', 'Resource removed'], {}],
    ['only warns of an absent file', false, {}, ['warn', 'Resource file already absent'], {}],
    [
      'leaves the file with keepFile',
      true,
      { keepFile: true },
      ['info', 'Resource removed from index (file kept on disk)'],
      { a: 'text' },
    ],
  ])('%s', async (_, isThere, options, line, left) => {
    const { store, write, root, logger } = project({ durability: 'full' });
    write('d/other', '');
    if (isThere) write('d/a', 'text');
    expect(await store.remove(storageUri, options)).toBeUndefined();
    expect(snapshot(root)).toEqual({ d: { other: '', ...left } });
    expect(logger.lines).toEqual([
      ['debug', 'Removing resource', { storageUri, keepFile: options.keepFile ?? false }],
      [...line, { storageUri }],
    ]);
  });
});

describe('bad input', () => {
  test.each([
    ['null content', (store) => store.store(null, 'file://a'), 'ERR_INVALID_ARG_TYPE'],
    ['no URI', (store) => store.store('new'), 'ERR_INVALID_ARG_TYPE'],
    ['no destination', (store) => store.move('file://a'), 'ERR_INVALID_ARG_TYPE'],
    ['a number as URI', (store) => store.retrieve(1), 'ERR_INVALID_ARG_TYPE'],
    ['options as checksum', (store) => store.register('file://a', {}), 'ERR_INVALID_ARG_TYPE'],
    ['a flag as options', (store) => store.remove('file://a', true), 'ERR_INVALID_ARG_TYPE'],
    ['a store to the root', (store) => store.store('new', 'file://'), 'EISDIR'],
    ['a store to a folder', (store) => store.store('new', 'file://d'), 'EISDIR'],
    ['a store to a final slash', (store) => store.store('new', 'file://a/'), 'EISDIR'],
    ['a store below a file', (store) => store.store('new', 'file://a/b'), 'EEXIST'],
    ['a store far below a file', (store) => store.store('new', 'file://a/b/c'), 'ENOTDIR'],
    ['a move below a file', (store) => store.move('file://d', 'file://a/b'), 'EEXIST'],
    ['a 256-byte name', (store) => store.store('new', `file://new/${'n'.repeat(256)}`), 'ENAMETOOLONG'],
    ['an endless path', (store) => store.store('new', `file://${'n/'.repeat(200_000)}n`), 'ENAMETOOLONG'],
    ['a retrieve of a folder', (store) => store.retrieve('file://d'), 'EISDIR'],
    ['a remove of a folder', (store) => store.remove('file://d'), 'EISDIR'],
    ['a move of the root', (store) => store.move('file://', 'file://x'), 'EISDIR'],
    ['a move to a final slash', (store) => store.move('file://a', 'file://x/'), 'ENOTDIR'],
    ['a move of a folder into itself', (store) => store.move('file://d', 'file://d/x/y'), 'EINVAL'],
  ])('%s is a rejection that changes nothing', async (_, attempt, code) => {
    const { store, write, outside } = project();
    write('a', 'old');
    write('d/b', 'old');
    const before = snapshot(outside);
    // Windows names some of these differently.
    expect((await failureOf(attempt(store))).code).toEqual(isWindows ? expect.any(String) : code);
    expect(snapshot(outside)).toEqual(before);
  });

  test.skipIf(isWindows)('a named pipe is neither waited for nor replaced', async () => {
    const { store, path } = project();
    execFileSync('mkfifo', [path('pipe')]);
    const calls = [
      store.store('new', 'file://pipe'),
      store.retrieve('file://pipe'),
      store.register('file://pipe'),
    ];
    for (const error of await Promise.all(calls.map(failureOf)))
      expect(error.message).toMatch('not a regular file');
    expect(statSync(path('pipe')).isFIFO()).toBe(true);
  });

  test('the constructor checks its arguments and touches no disk', async () => {
    const { path } = project();
    expect(() => new WorkingTreeStore({})).toThrow('project.root must be a string');
    expect(() => new WorkingTreeStore({ root: '.' }, undefined, { durability: 'no' })).toThrow(
      "'full' or 'relaxed'",
    );
    expect(new WorkingTreeStore({ root: 'x' }).resolveUri('file://a')).toBe(resolve('x/a'));
    const store = new WorkingTreeStore({ root: path('new') });
    expect(existsSync(path('new'))).toBe(false);
    await store.store('text', 'file://a');
    expect(snapshot(path('new'))).toEqual({ a: 'text' });
  });

  test('a logger that throws does not hold up later calls', async () => {
    const { store, logger, read } = project();
    vi.spyOn(logger, 'debug').mockImplementationOnce(() => {
      throw new Error('The log is full');
    });
    await expect(store.store('first', 'file://a')).rejects.toThrow('The log is full');
    await store.store('second', 'file://a');
    expect(read('a')).toBe('second');
  });
});

describe('deriveStorageUri', () => {
  test.each([
    ['Résumé', 'text/plain', 'r-sum.txt'],
    ['  My Doc -- v2! ', 'Text/Markdown; charset=utf-8', 'my-doc-v2.md'],
    ['../../etc/passwd', 'x/unknown', 'etc-passwd.dat'],
    ['報告書 2', 'text/markdown', '報告書-2.md'],
    ['Отчёт 2024', 'text/markdown', 'отчёт-2024.md'],
    ['Протокол 2024', 'text/markdown', 'протокол-2024.md'],
    ['Résumé of α-helix', 'text/markdown', 'résumé-of-α-helix.md'],
    ['Q3 تقرير', 'text/markdown', 'q3-تقرير.md'],
    ['Łódź, Việt, Hawaiʻi: 5 µm ❤️ ३', 'text/markdown', 'd-vi-t-hawai-i-5-m.md'],
    ['a'.repeat(252), 'text/markdown', `${'a'.repeat(252)}.md`],
    ['a'.repeat(253), 'text/markdown', `${'a'.repeat(243)}-${sha256('a'.repeat(253)).slice(0, 8)}.md`],
    ['報告書', 'text/markdown', '報告書.md'],
    ['Отчёт, май'.normalize('NFD'), 'text/markdown', 'отчёт-май.md'],
    ['हिन्दी ३', 'text/markdown', 'हिन्दी-३.md'],
    ['???', 'text/markdown', 'untitled-a03b221c.md'],
    ['', 'text/markdown', 'untitled-e3b0c442.md'],
    ['❤️', 'text/markdown', `untitled-${sha256('❤️').slice(0, 8)}.md`],
    ['報'.repeat(84), 'text/markdown', `${'報'.repeat(84)}.md`],
    ['報'.repeat(85), 'text/markdown', `${'報'.repeat(81)}-${sha256('報'.repeat(85)).slice(0, 8)}.md`],
  ])('%j as %s', (name, mediaType, file) => {
    expect(deriveStorageUri(name, mediaType)).toBe(`file://${file}`);
  });

  test('any name gives a file in the root, and a Latin one the same as the original', () => {
    const { store, root } = project();
    const names = fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.string({ unit: fc.constantFrom(...'aZ9İKé./ -') }),
    );
    fc.assert(
      fc.property(names, (name) => {
        const uri = deriveStorageUri(name, 'text/plain');
        const words = name.toLowerCase().match(/[a-z0-9]+/g);
        if (words && !/(?!\p{Script=Latin})\p{L}/u.test(name))
          expect(uri).toBe(`file://${words.join('-')}.txt`);
        expect(uri).toMatch(/^file:\/\/[^/.]+\.txt$/);
        expect(resolve(store.resolveUri(uri), '..')).toBe(root);
      }),
      { numRuns: 2000, seed: 1 },
    );
  });
});

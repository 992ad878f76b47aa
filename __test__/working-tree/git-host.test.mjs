// The store beside a host that runs git synchronously, as Semiont's event store does.

import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { failureOf, isWindows, MIB } from '../../common/testing/fixtures.mjs';
import { project, range, runScript, script, setVariable, wrapGit } from '../support/working-tree.mjs';

const repository = (options) => project({ gitSync: true, ...options });

/** Returns a function that gives the commands that git has got, each with the index that it was to use. */
function recordGit() {
  const folder = wrapGit('echo "[$GIT_INDEX_FILE] $*" >> "$HERE/log"; exec "$GIT" "$@"');
  return () => readFileSync(join(folder, 'log'), 'utf8').trimEnd().split('\n');
}

test.each(['full', 'relaxed'])(
  'uploaders and an event writer never fail each other (%s)',
  async (durability) => {
    const { store, git, path, tracked } = repository({ durability });
    async function upload(client) {
      for (const round of range(4)) {
        const uri = `file://${client}/${round}`;
        await store.store(randomBytes(client === 0 ? round * 2 * MIB : 100), `${uri}.draft`);
        await store.move(`${uri}.draft`, uri);
        await store.register(uri);
        if (round > 0) await store.remove(uri);
      }
    }
    let isBusy = true;
    async function writeEvents() {
      while (isBusy) {
        await appendFile(path('log'), 'event\n');
        git('add', 'log');
      }
    }
    const uploads = Promise.all(range(4).map(upload)).finally(() => (isBusy = false));
    await Promise.all([uploads, writeEvents()]);
    expect(tracked()).toEqual(['0/0', '1/0', '2/0', '3/0', 'log']);
    expect(git('diff', '--name-only')).toBe('');
  },
);

test.skipIf(isWindows)('no script runs during any command that may take the lock', async () => {
  const { store } = repository();
  const folder = wrapGit(`
    case "$GIT_INDEX_FILE $* " in *tmp_index_*|*" ls-files "*|*" rev-"*|*" hash-object "*) exec "$GIT" "$@";; esac
    touch "$HERE/busy"; sleep 0.05; "$GIT" "$@"; s=$?; rm "$HERE/busy"; exit $s`);
  const seen = new Set();
  const watcher = setInterval(() => seen.add(existsSync(join(folder, 'busy'))), 1);
  onTestFinished(() => clearInterval(watcher));
  await store.store(Buffer.alloc(5 * MIB), 'file://a');
  await store.store('text', 'file://a');
  await store.move('file://a', 'file://b');
  await store.remove('file://b');
  expect([...seen]).toEqual([false]);
});

describe('calls that are ready together', () => {
  /** Another's lock keeps `calls` back until git has met it, by when all of them wait. */
  async function together({ write, path }, commands, calls) {
    write('.git/index.lock', '');
    const outcomes = Promise.allSettled(calls());
    await vi.waitFor(() => commands(), 60_000);
    rmSync(path('.git/index.lock'));
    return outcomes;
  }

  test.skipIf(isWindows).each([
    ['register', 64],
    ['remove', 0],
  ])('share commands: %s', async (call, left) => {
    const it = repository();
    for (const index of range(64)) it.write(`${index}`, `${index}`);
    if (call === 'remove') it.git('add', '.');
    const commands = recordGit();
    await together(it, commands, () => range(64).map((index) => it.store[call](`file://${index}`)));
    expect(commands().length).toBeLessThan(32);
    expect(it.tracked()).toHaveLength(left);
  });

  test('each get the answer to their own removal', async () => {
    const { store, write, git, commit, tracked, logger, root } = repository();
    const names = (kind) => range(5).map((index) => `${index}-${kind}`);
    const writeAll = (content, ...kinds) => kinds.flatMap(names).map((name) => write(name, content));
    writeAll('one', 'committed', 'restaged');
    git('add', '.');
    commit();
    writeAll('two', 'restaged', 'new', 'edited');
    git('add', '.');
    writeAll('three', 'edited', 'untracked');
    const all = ['committed', 'restaged', 'new', 'edited', 'untracked', 'absent'].flatMap(names);
    const outcomes = await Promise.allSettled(all.map((name) => store.remove(`file://${name}`)));
    const refused = ['restaged', 'edited', 'untracked'].flatMap(names);
    expect(all.filter((_, index) => outcomes[index].reason?.code === 'ERR_GIT_FAILED')).toEqual(refused);
    expect(readdirSync(root).sort()).toEqual(['.git', ...refused].sort());
    expect(tracked()).toEqual(['restaged', 'edited'].flatMap(names).sort());
    expect(logger.lines.filter(([level]) => level === 'warn')).toHaveLength(5);
  });

  test.skipIf(isWindows)('learn of a file that git could not delete', async ({ skip }) => {
    const it = repository();
    const names = [...range(20).map(String), 'z/stuck'];
    for (const name of names) it.write(name, 'text');
    it.git('add', '.');
    it.commit();
    const [program, on, off] = process.getuid() === 0 ? ['chattr', '+i', '-i'] : ['chmod', '-w', '+w'];
    skip(spawnSync(program, [on, it.path('z')]).status !== 0, 'No folder can be made unchangeable here');
    const outcomes = await together(it, recordGit(), () =>
      names.map((name) => it.store.remove(`file://${name}`)),
    ).finally(() => spawnSync(program, [off, it.path('z')]));
    expect(outcomes.flatMap(({ reason }) => reason?.storageUri ?? [])).toEqual(['file://z/stuck']);
    expect(it.tracked()).toEqual(['z/stuck']);
  });

  test.each(['full', 'relaxed'])('fail one by one (%s)', async (durability) => {
    const { store, write, git, tracked } = repository({ durability });
    write('.git/info/exclude', '*.log');
    write('.git/info/attributes', '*.pdf filter=broken');
    git('config', 'filter.broken.clean', 'false');
    git('config', 'filter.broken.required', 'true');
    const names = range(40).map((index) => `${index}.${{ 7: 'log', 20: 'pdf', 21: 'log' }[index] ?? 'md'}`);
    const outcomes = await Promise.allSettled(names.map((name) => store.store(name, `file://${name}`)));
    const reasons = outcomes.flatMap(({ reason }) => reason ?? []);
    expect(reasons.map((it) => it.storageUri)).toEqual(['file://7.log', 'file://20.pdf', 'file://21.log']);
    for (const { stderr, storageUri } of reasons)
      expect([...new Set(stderr.match(/\d+\.(log|pdf|md)/g))]).toEqual([storageUri.slice(7)]);
    expect(tracked()).toEqual(names.filter((name) => name.endsWith('.md')).sort());
  });

  test.skipIf(isWindows)('may have more names than fit in a command', async () => {
    const { root, write, git } = repository();
    const folder = range(3)
      .map(() => 'd'.repeat(250))
      .join('/');
    // It holds the calls back until all are written, and a small stack limits a command to 128 KiB.
    write('.git/index.lock', '');
    await runScript(
      `const store = new WorkingTreeStore({ root: '.', gitSync: true }, undefined, { durability: 'relaxed' });
       const calls = Array.from({ length: 400 }, (_, index) => store.store('', 'file://${folder}/' + index));
       while (!fs.existsSync('${folder}/399')) await new Promise(setImmediate);
       fs.rmSync('.git/index.lock');
       await Promise.all(calls);`,
      root,
      ['sh', '-c', 'ulimit -s 512 && exec "$@"', 'sh'],
    );
    expect(git('ls-files').trimEnd().split('\n')).toHaveLength(400);
  });

  test('need no timer', async () => {
    const { store, tracked } = repository();
    vi.useFakeTimers();
    onTestFinished(() => vi.useRealTimers());
    await Promise.all(range(20).map((index) => store.store('text', `file://${index}`)));
    expect(tracked()).toHaveLength(20);
  });
});

describe.skipIf(isWindows)('a large file', () => {
  const content = 'a line\r\n'.repeat(MIB);

  test.each(['', 'kb'])('is staged as git would, but not read during the stall (root %j)', async (below) => {
    const { store, write, git, path, top } = repository({ below, durability: 'full' });
    const name = 'a, "b"\t*é.txt';
    write(join(below && '..', '.git/info/attributes'), '*.txt text');
    write(name, '');
    chmodSync(path(name), 0o755);
    const commands = recordGit();
    await store.store(content, `file://${name}`);
    expect(commands().filter((it) => it.startsWith('[] ') && it.includes(' add '))).toEqual([]);
    const staged = git('ls-files', '--stage');
    git('rm', '--cached', '-r', '.');
    git('add', '.');
    expect(staged).toBe(git('ls-files', '--stage'));
    expect(readdirSync(join(top, '.git/objects')).filter((it) => it.startsWith('tmp'))).toEqual([]);
  });

  test('of middling size has its object, filtered, before the stall', async () => {
    const { store, write, git } = repository({ below: 'kb' });
    write('.gitattributes', '/-a.txt text');
    const folder = wrapGit(
      'case "$*" in *" add "*) "$GIT" count-objects > "$HERE/before";; esac; exec "$GIT" "$@"',
    );
    await store.store(content.slice(0, MIB), 'file://-a.txt');
    expect(readFileSync(join(folder, 'before'), 'utf8')).toMatch(/^1 objects/);
    expect(git('count-objects')).toMatch(/^1 objects/);
  });

  test('that git ignores is refused, and leaves no object', async () => {
    const { store, write, git } = repository();
    write('.git/info/exclude', 'a');
    expect((await failureOf(store.store(content, 'file://a'))).stderr).toMatch('ignored');
    expect(git('count-objects')).toMatch(/^0 objects/);
  });

  test('whose edits git overlooks stays so', async () => {
    const { store, git } = repository();
    await store.store('old', 'file://a');
    git('update-index', '--assume-unchanged', 'a');
    await store.store(content, 'file://a');
    expect([git('ls-files', '-v'), git('show', ':a')]).toEqual(['h a\n', 'old']);
  });
});

describe('worker threads', () => {
  const storing = (root, body) =>
    script(`const store = new WorkingTreeStore({ root: ${JSON.stringify(root)}, gitSync: true }); ${body}`);

  test('share a repository', async () => {
    const { root, tracked } = repository();
    const body = (name) =>
      `for (let index = 0; index < 15; index++) await store.store('', 'file://${name}/' + index);`;
    await Promise.all(
      range(3).map((name) => once(new Worker(storing(root, body(name)), { eval: true }), 'exit')),
    );
    expect(tracked()).toHaveLength(45);
  });

  test('go on while another thread is blocked with a call under way', async () => {
    const { root, store, tracked } = repository();
    await store.store('text', 'file://a');
    const moved = store.move('file://a', 'file://b');
    const workerData = new Int32Array(new SharedArrayBuffer(4));
    const body = `
      await store.store('text', 'file://c');
      const { workerData } = require('node:worker_threads');
      Atomics.store(workerData, 0, 1);
      Atomics.notify(workerData, 0);`;
    new Worker(storing(root, body), { eval: true, workerData });
    expect(Atomics.wait(workerData, 0, 0, 60_000)).not.toBe('timed-out');
    await moved;
    expect(tracked()).toEqual(['b', 'c']);
  });
});

test.skipIf(isWindows).each([undefined, '1'])(
  "the user's hooks get a git that works as usual (GIT_LITERAL_PATHSPECS %s)",
  async (literal) => {
    const { store, write, read, path, git } = repository();
    git('init', '--bare', '../mirror');
    write(
      '.git/hooks/post-index-change',
      `#!/bin/sh\ngit ls-files '*.md' > ../seen\nunset GIT_DIR\ngit -C ../mirror rev-parse --is-bare-repository >> ../seen\n`,
    );
    chmodSync(path('.git/hooks/post-index-change'), 0o755);
    setVariable('GIT_LITERAL_PATHSPECS', literal);
    await store.store('text', 'file://a.md');
    expect(read('../seen')).toBe('a.md\ntrue\n');
  },
);

test.skipIf(isWindows)('with full durability git is told to flush all the way to the disk', async () => {
  const { store } = repository({ durability: 'full' });
  const commands = recordGit();
  await store.store('text', 'file://a');
  expect(commands()).toEqual([expect.stringContaining('-c core.fsync=added -c core.fsyncMethod=fsync add')]);
});

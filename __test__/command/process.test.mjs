// The command among other processes: pipes, signals and terminals.

import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import {
  finish,
  hasPython,
  run,
  runOnTerminal,
  start,
  startOnTerminal,
} from '../../common/testing/command.mjs';
import { filesUnder, isWindows, MIB, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { Project } from '../support/project.mjs';

const large = randomBytes(8 * MIB);
const until = (condition) => vi.waitUntil(condition, { timeout: 100_000, interval: 5 });

function storeWith(content) {
  const project = new Project(temporaryFolder(), '0.3.4');
  return { root: project.root, ...project.create('Resource', content) };
}

/** A store with a sparse file that takes long to read. */
function slowStore(size) {
  const store = storeWith('');
  truncateSync(store.path, size);
  return store;
}

describe.skipIf(isWindows)('a signal', () => {
  test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])(
    '%s ends a put that waits for input, and leaves nothing',
    async (signal) => {
      const root = temporaryFolder();
      const child = start(['put', root, '-']);
      await new Promise((resolve) => child.stdin.write(large, resolve));
      await until(() => filesUnder(root).length > 0);

      child.kill(signal);
      expect(await finish(child)).toMatchObject({ signal, stdout: '', stderr: '' });
      expect(filesUnder(root)).toEqual([]);
    },
  );

  // The end of the input races with the signal, so one try would prove little.
  test('that comes twice and ends the input too stores no part of it', { repeats: 7 }, async () => {
    const root = temporaryFolder();
    const child = start(['put', root, '-']);
    child.stdin.write(large);
    await until(() => filesUnder(root).some((file) => statSync(join(root, file)).size === large.length));

    child.kill('SIGINT');
    child.stdin.destroy();
    child.kill('SIGINT');
    expect(await finish(child)).toMatchObject({ signal: 'SIGINT', stdout: '', stderr: '' });
    expect(filesUnder(root)).toEqual([]);
  });

  test.each(['get', 'copy'])('ends a long %s, and leaves no part of a file', async (command) => {
    const [{ root, checksum }, out] = [slowStore(2 ** 33), temporaryFolder()];
    const child = start(
      command === 'get' ? ['get', root, checksum, '-o', join(out, 'file')] : ['copy', root, out],
    );
    await until(() => readdirSync(out, { recursive: true }).some((name) => name.includes('.tmp-')));

    child.kill('SIGINT');
    expect(await finish(child)).toMatchObject({ signal: 'SIGINT', stdout: '', stderr: '' });
    expect(filesUnder(out)).toEqual([]);
  });

  test('ends a get whose reader has stopped reading', async () => {
    const { root, checksum } = storeWith(large);
    const child = start(['get', root, checksum]);
    await once(child.stdout, 'readable');

    child.kill('SIGINT');
    expect(await once(child, 'exit')).toEqual([null, 'SIGINT']);
  });
});

describe.skipIf(isWindows)('a closed pipe', () => {
  test('ends get quietly', async () => {
    const { root, checksum } = storeWith(large);
    const via = ['bash', '-c', '"$@" | head -c 10; exit $PIPESTATUS', '-'];
    expect(await run(['get', root, checksum], { via })).toMatchObject({
      status: 141,
      bytes: large.subarray(0, 10),
      stderr: '',
    });
  });

  test.each(['verify', 'audit'])('ends a long %s that has printed nothing yet', async (command) => {
    const via = ['bash', '-c', '"$@" | true; exit $PIPESTATUS', '-'];
    expect(await run([command, slowStore(2 ** 41).root], { via })).toMatchObject({ status: 141, stderr: '' });
  });
});

test.skipIf(!existsSync('/dev/full'))('output to a full disk is an error', async () => {
  const result = await run(['ls', storeWith('text').root], {
    via: ['sh', '-c', 'exec "$@" > /dev/full', '-'],
  });
  expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining('ENOSPC') });
});

test.skipIf(!hasPython)('non-blocking pipes lose nothing, in either direction', async () => {
  const script =
    'import os, sys; os.set_blocking(0, False); os.set_blocking(1, False); os.execv(sys.argv[1], sys.argv[1:])';
  const [root, via] = [temporaryFolder(), ['python3', '-c', script]];
  const put = start(['put', root, '-'], { via });
  await new Promise((resolve) => put.stdin.write(large, resolve));
  // By now it has emptied the pipe, and found it empty.
  await until(() => put.exitCode !== null || filesUnder(root).length > 0);
  put.stdin.end('end');
  const checksum = sha256(Buffer.concat([large, Buffer.from('end')]));
  expect(await finish(put)).toMatchObject({ status: 0, stdout: expect.stringContaining(checksum) });

  const { status, bytes } = await run(['get', root, checksum], { via });
  expect([status, sha256(bytes)]).toEqual([0, checksum]);
});

describe.skipIf(!hasPython)('on a terminal', () => {
  test('a bar is drawn and cleared, and in a pipe there is none', async () => {
    const { root, path } = storeWith('text');
    const { stdout } = await runOnTerminal(['put', root, path]);
    expect(stdout).toMatch(/Storing \[[=> ]+\].* of 4 B, \d files?/);
    expect(stdout).not.toMatch(/, ,|0s left/);
    expect(stdout.split('\u001b[2K').at(-1)).toMatch(/^CHECKSUM +SIZE +TYPE +FILE\r\n[0-9a-f]{12} /);

    const piped = await run(['put', root, path]);
    expect(piped).toMatchObject({ stdout: `${sha256('text')}  4 B  text/plain  ${path}\n`, stderr: '' });
  });

  test('the bar of a copy moves within one large file', async () => {
    const { root } = slowStore(2 ** 33);
    const child = startOnTerminal(['copy', root, temporaryFolder()]);
    let shown = '';
    child.stdout.on('data', (chunk) => {
      shown += chunk;
    });
    await until(() => /[MG]iB of 8.00 GiB, 0 files/.test(shown));

    child.stdin.write('\u0003');
    await finish(child);
    expect(shown.split('\u001b[2K').at(-1)).toBe('');
  });

  test('get prints text, and content with escapes only when told to', async () => {
    const [plain, active] = [storeWith('Café\n'), storeWith('\u001b[2J')];
    expect(await runOnTerminal(['get', plain.root, plain.checksum])).toMatchObject({
      status: 0,
      stdout: 'Café\r\n',
    });
    expect(await runOnTerminal(['get', active.root, active.checksum])).toMatchObject({
      status: 2,
      stdout: expect.stringMatching(/^error: .*-o FILE/),
    });
    expect((await runOnTerminal(['get', active.root, active.checksum, '-o', '-'])).stdout).toBe('\u001b[2J');
  });
});

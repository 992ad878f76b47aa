// Runs the package's `bin` as a user would.

import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { packageRoot } from './fixtures.mjs';
import { manifest } from './packing.mjs';

export const COMMAND = [process.execPath, join(packageRoot, ...Object.values(manifest.bin))];
export const hasPython =
  process.platform !== 'win32' && spawnSync('python3', ['-c', 'import pty']).status === 0;

// No test may reach a real bucket or service through the developer's own settings.
const environment = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(AWS_|SEMIONT_EMBEDDING_|SEMIONT_CONTENT_MANAGER_)/.test(name),
  ),
);

/** Starts the command, behind the program in `via` if there is one. Its output is left unread. */
export function start(args, { cwd, env, via = [] } = {}) {
  const [program, ...rest] = [...via, ...COMMAND, ...args];
  const child = spawn(program, rest, { cwd, env: { ...environment, ...env } });
  onTestFinished(() => child.kill('SIGKILL'));
  // A command that fails does not read its input.
  child.stdin.on('error', () => {});
  return child;
}

/** Reads the rest of the output, and waits for the end. */
export async function finish(child) {
  const [out, err] = [[], []];
  child.stdout.on('data', (chunk) => out.push(chunk)).resume();
  child.stderr.on('data', (chunk) => err.push(chunk));
  const [status, signal] = await once(child, 'close');
  const bytes = Buffer.concat(out);
  return { status, signal, bytes, stdout: bytes.toString(), stderr: Buffer.concat(err).toString() };
}

export function run(args, options = {}) {
  const child = start(args, options);
  child.stdin.end(options.input);
  return finish(child);
}

/** Runs with `--json`, and resolves to the status and the parsed `report`. */
export async function runJson(args, options) {
  const { status, stdout, stderr } = await run([...args, '--json'], options);
  return { status, stderr, report: JSON.parse(stdout) };
}

/** Starts on a pseudo-terminal. All that it shows arrives as `stdout`. */
export function startOnTerminal(args, options) {
  const script = 'import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))';
  return start(args, {
    ...options,
    env: { TERM: 'xterm', NO_COLOR: '', ...options?.env },
    via: ['python3', '-c', script],
  });
}

export function runOnTerminal(args, options) {
  return finish(startOnTerminal(args, options));
}

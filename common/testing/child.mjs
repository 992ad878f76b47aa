// Runs a test's functions in a process of their own, which may crash, be killed or have limits.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { packageRoot } from './fixtures.mjs';

const SERVE = fileURLToPath(new URL('serve.mjs', import.meta.url));

/** The process is killed when the test ends. `under` is a command that becomes the one after it. */
export function startChild({ env, maxOpenFiles, under = [] } = {}) {
  const limit = maxOpenFiles ? ['sh', '-c', `ulimit -n ${maxOpenFiles} && exec "$@"`, 'sh'] : [];
  const [command, ...args] = [...limit, ...under, process.execPath, SERVE, packageRoot];
  const child = spawn(command, args, {
    env: { ...process.env, SEMIONT_CONTENT_DURABILITY: 'full', ...env },
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    serialization: 'advanced',
  });
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) child[name].on('data', (text) => (output[name] += text));
  const ended = once(child, 'close').then(([status, signal]) => ({ status, signal, ...output }));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
  });

  const waiting = [];
  child.on('message', ({ id, value, error }) => {
    if (error) waiting[id].reject(Object.assign(new Error(error.message), error));
    else waiting[id].resolve(value);
  });
  const rejectAll = (end) => {
    const error = new Error(`The child ended with ${end.signal ?? end.status}: ${end.stderr}`);
    for (const { reject } of waiting) reject(Object.assign(error, end));
  };
  ended.then(rejectAll);

  /**
   * Calls `task(tools, ...args)` there. Only its text travels, so it can use nothing from around it.
   * The tools are `require` and the exports of the package's __test__/support/workload.mjs.
   */
  function run(task, ...args) {
    return new Promise((resolve, reject) => {
      const id = waiting.push({ resolve, reject }) - 1;
      child.send({ id, source: String(task), args }, (failure) => failure && ended.then(rejectAll));
    });
  }

  return { run, ended };
}

// A real llama.cpp server with a very small model. Both are installed once, into .cache.

import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { repositoryRoot } from '../../../../common/testing/fixtures.mjs';

const CACHE = join(repositoryRoot, '.cache');
const LLAMA_BUILD = '9222';
const LLAMA_FOLDER = join(CACHE, `llama.cpp-${LLAMA_BUILD}`);
const SERVER = join(LLAMA_FOLDER, 'bin/llama-server');
const MODEL_NAME = 'HuggingFaceTB/SmolLM2-135M-Instruct';
const MODEL = join(CACHE, 'SmolLM2-135M-Instruct.gguf');

function run(program, args, env) {
  const { status, error, stderr } = spawnSync(program, args, { encoding: 'utf8', env });
  if (status !== 0) throw new Error(`${program} failed: ${error ?? stderr}`);
}

function installServer() {
  const source = ['--override-channels', '--channel', 'conda-forge', `llama.cpp=${LLAMA_BUILD}=cpu*`];
  run('micromamba', ['create', '--yes', '--prefix', LLAMA_FOLDER, ...source]);
}

function installModel() {
  mkdirSync(CACHE, { recursive: true });
  const staged = mkdtempSync(`${MODEL}.`);
  try {
    run('python3', ['-m', 'pip', 'install', '--only-binary=:all:', '--target', staged, 'gguf==0.19.0']);
    const [script, made] = [fileURLToPath(new URL('make_model.py', import.meta.url)), join(staged, 'model')];
    run('python3', [script, MODEL_NAME, made], { ...process.env, PYTHONPATH: staged });
    renameSync(made, MODEL);
  } finally {
    rmSync(staged, { recursive: true, force: true });
  }
}

/** Whether a server can be had, for `describe.skipIf`. Under CI, skipping is an error. */
export function canStartModelServer() {
  try {
    if (!existsSync(SERVER)) installServer();
    if (!existsSync(MODEL)) installModel();
    return true;
  } catch ({ message }) {
    const notice = `The tests with a real model need micromamba, python3 and pip. ${message}`;
    if (process.env.CI) throw new Error(notice);
    process.stderr.write(`\nSKIPPED: ${notice}\n`);
    return false;
  }
}

export async function startModelServer(key, contextTokens) {
  const child = spawn(SERVER, [
    ...['--host', '127.0.0.1', '--port', '0', '--offline', '--no-ui', '--api-key', key],
    ...['--model', MODEL, '--ctx-size', String(contextTokens), '--parallel', '1'],
    // Its threads wait by spinning, which is ruinous on a busy machine.
    ...['--threads', '1'],
  ]);
  const ended = once(child, 'close');
  let log = '';
  const endpoint = await new Promise((resolve, reject) => {
    const read = (text) => {
      log += text;
      const found = /listening on (http:\/\/127\.0\.0\.1:\d+)\s/.exec(log);
      if (found) resolve(found[1]);
    };
    for (const output of [child.stdout, child.stderr]) output.on('data', read);
    ended.then(() => reject(new Error(`The model server ended:\n${log}`)), reject);
  });
  return { endpoint, stop: () => child.kill('SIGKILL') && ended };
}

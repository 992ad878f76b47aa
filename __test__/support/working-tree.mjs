import { execFile, execFileSync } from 'node:child_process';
import { lstatSync, mkdirSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { onTestFinished, vi } from 'vitest';
import { packageRoot, recordingLogger, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { WorkingTreeStore } from '../../index.mjs';

export const range = (length) => Array.from({ length }, (_, index) => index);

/** Sets a variable until the test ends. */
export function setVariable(name, value) {
  vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
}

/** Puts a script in front of the real git, which is `$GIT` in it. Returns the script's folder, `$HERE`. */
export function wrapGit(body) {
  const folder = temporaryFolder();
  const real = execFileSync('sh', ['-c', 'command -v git'], { encoding: 'utf8' }).trim();
  writeFileSync(join(folder, 'git'), `#!/bin/sh\nGIT='${real}' HERE='${folder}'\n${body}\n`, { mode: 0o755 });
  setVariable('PATH', folder + delimiter + process.env.PATH);
  return folder;
}

export function gitIn(folder) {
  const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.test'];
  return (...args) =>
    execFileSync('git', [...identity, ...args], { cwd: folder, encoding: 'utf8', stdio: 'pipe' });
}

/** A store on a new folder, with the means to look at that folder. */
export function project({ gitSync = false, repository = gitSync, below = '', durability = 'relaxed' } = {}) {
  // The suite may itself run in a hook, or for a user whose settings change what git does.
  for (const name of Object.keys(process.env)) if (name.startsWith('GIT_')) setVariable(name, undefined);
  // Git for Windows knows this name, and not the system's own.
  setVariable('GIT_CONFIG_GLOBAL', '/dev/null');
  setVariable('GIT_CONFIG_NOSYSTEM', '1');

  const outside = temporaryFolder();
  const top = join(outside, 'project');
  const root = join(top, below);
  mkdirSync(root, { recursive: true });
  const git = gitIn(top);
  if (repository) git('init');
  const logger = recordingLogger();
  const path = (name) => join(root, name);
  return {
    outside,
    top,
    root,
    git,
    logger,
    path,
    store: new WorkingTreeStore({ root, gitSync }, logger, { durability }),
    read: (name) => readFileSync(path(name), 'utf8'),
    write(name, content) {
      mkdirSync(dirname(path(name)), { recursive: true });
      writeFileSync(path(name), content);
    },
    commit: () => git('commit', '--message', 'Test'),
    status: () => git('status', '--porcelain', '-z', '--no-renames', '-uall').split('\0').filter(Boolean),
    tracked: () => git('ls-files', '-z').split('\0').filter(Boolean),
  };
}

/** Every name below `folder` with what it holds. Links are not followed. */
export function snapshot(folder) {
  const describe = (path) => {
    const stats = lstatSync(path);
    if (stats.isSymbolicLink()) return `-> ${readlinkSync(path)}`;
    return stats.isDirectory() ? snapshot(path) : readFileSync(path, 'latin1');
  };
  return Object.fromEntries(readdirSync(folder).map((name) => [name, describe(join(folder, name))]));
}

/** A script in which `WorkingTreeStore` and `fs` are defined, and `await` works. */
export function script(body) {
  const entry = JSON.stringify(join(packageRoot, 'index.js'));
  return `const { WorkingTreeStore } = require(${entry}), fs = require('node:fs'); (async () => { ${body} })();`;
}

/** Runs a script in a new process, through `wrapper` if one is given, and returns what it prints. */
export async function runScript(body, cwd, wrapper = []) {
  const [program, ...args] = [...wrapper, process.execPath, '--eval', script(body)];
  return (await promisify(execFile)(program, args, { cwd })).stdout.trim();
}

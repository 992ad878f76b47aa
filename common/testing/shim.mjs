// Compiles shim.rs, and steers it in a child process.

import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { extname, join } from 'node:path';
import { expect } from 'vitest';
import { startChild } from './child.mjs';
import { repositoryRoot, sha256, temporaryFolder } from './fixtures.mjs';

export const canShim =
  Boolean(process.report.getReport().header.glibcVersionRuntime) && !process.env.SEMIONT_CROSS_RUN;

function compiledShim() {
  const source = join(repositoryRoot, 'common/testing/shim.rs');
  const cache = join(repositoryRoot, '.cache');
  const library = join(cache, `shim-${process.arch}-${sha256(readFileSync(source)).slice(0, 16)}.so`);
  if (existsSync(library)) return library;
  // Another test file may be compiling it too.
  mkdirSync(cache, { recursive: true });
  const draft = mkdtempSync(join(cache, 'shim-'));
  try {
    execFileSync('rustc', ['--edition=2024', '--crate-type=cdylib', '--out-dir', draft, source]);
    renameSync(join(draft, 'libshim.so'), library);
  } finally {
    rmSync(draft, { recursive: true });
  }
  return library;
}

/** A child as from `startChild`, in which the addon's file calls are recorded and can be changed. */
export function startShimmedChild() {
  const folder = temporaryFolder();
  const child = startChild({ env: { LD_PRELOAD: compiledShim(), SHIM_FOLDER: folder } });
  let serial = 0;

  /**
   * Replaces the rules and empties the record. A rule takes the `calls` (by default all) whose path
   * holds `path`, lets `skip` of them pass, and then does `action` so many `times`. An action is an
   * error code, `alike`, `unborn`, `ignore`, `short`, `overclaim`, `kill`, or `hold`, which lasts until
   * the rules are replaced.
   */
  function inject(...rules) {
    const lines = rules.map(({ calls = [], path = '', skip = 0, times = 1e9, action }) =>
      [calls, path, skip, times, constants.errno[action] ?? action].join('\t'),
    );
    writeFileSync(join(folder, 'log'), '');
    writeFileSync(join(folder, 'draft'), [serial++, ...lines].join('\n'));
    renameSync(join(folder, 'draft'), join(folder, 'rules'));
  }

  /** The calls since `inject`, in order. The path of a rename is its target. */
  function calls() {
    const lines = readFileSync(join(folder, 'log'), 'utf8').split('\n').slice(0, -1);
    return lines
      .map((line) => line.split('\t'))
      .map(([call, path, action]) => ({ call, path, wasHit: action !== '' }));
  }

  inject();
  return { ...child, inject, calls, hits: () => calls().filter((it) => it.wasHit) };
}

/**
 * Repeats an operation in fresh folders, and fails its first call with `EIO`, then its second, and
 * so on. `prepare(folder)` returns `{ act, check }`. The result names the steps, such as `fsync
 * folder`, that failed the operation (`fatal`) and that did not (`survived`).
 */
export async function failEachCall(child, prepare) {
  const top = temporaryFolder();
  const steps = { fatal: [], survived: [] };
  for (let skip = 0; ; skip++) {
    const folder = join(top, String(skip));
    mkdirSync(folder);
    const { act, check } = await prepare(folder);
    child.inject({ path: folder, skip, times: 1, action: 'EIO' });
    const [{ reason }] = await Promise.allSettled([act()]);
    const [hit] = child.hits();
    child.inject();
    if (!hit && reason) throw reason;
    if (!hit) return steps;

    const step = `${hit.call} ${kindOf(hit.path)}`;
    if (reason) expect(reason, step).toMatchObject({ code: 'EIO', errno: -constants.errno.EIO });
    steps[reason ? 'fatal' : 'survived'].push(step);
    await check(Boolean(reason), step);
    rmSync(folder, { recursive: true });
  }
}

function kindOf(path) {
  if (path.includes('/.tmp-semiont-')) return 'temporary';
  return extname(path) ? 'file' : 'folder';
}

import { chmodSync, cpSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { packageRoot, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { copySources, shell, writeFiles } from '../../common/testing/packing.mjs';

export const BUILD_TIMEOUT_MS = 30 * 60_000;

/** A git URL that holds only our sources, and variables that shorten a build from it. */
export async function createRepository() {
  const folder = await copySources(temporaryFolder());
  const identity = '-c user.name=Test -c user.email=test@example.invalid -c commit.gpgsign=false';
  await shell(`git init -q && git add . && git ${identity} commit -q --no-verify -m Sources`, folder);
  const variables = {
    CARGO_TARGET_DIR: await copyCompiledDependencies(),
    ...skipOptimizing(),
    npm_config_prefer_offline: 'true',
  };
  return { url: `git+${pathToFileURL(folder)}`, variables };
}

/** Other people's crates are reused. Ours are left out, so they have to be compiled from the clone. */
async function copyCompiledDependencies() {
  const { stdout } = await shell('cargo metadata --no-deps --format-version 1', packageRoot);
  const target = temporaryFolder();
  const compiled = JSON.parse(stdout).target_directory;
  const host = (await shell('rustc --print host-tuple', packageRoot)).stdout.trim();
  // The macros and build scripts are in the first, and the libraries in the second.
  for (const profile of ['release', join(host, 'release')]) {
    for (const part of ['.fingerprint', 'build', 'deps']) {
      cpSync(join(compiled, profile, part), join(target, profile, part), {
        recursive: true,
        preserveTimestamps: true,
        filter: (path) => !/^(lib)?semiont/.test(basename(path)),
      });
    }
  }
  return target;
}

/** Cargo passes only our own crates through this wrapper. */
function skipOptimizing() {
  if (process.platform === 'win32') return {};
  const folder = writeFiles(temporaryFolder(), { rustc: '#!/bin/sh\nexec "$@" -C opt-level=0\n' });
  chmodSync(join(folder, 'rustc'), 0o755);
  return { RUSTC_WORKSPACE_WRAPPER: join(folder, 'rustc') };
}

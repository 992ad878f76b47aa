// Builds the package of the working folder, or with --all every package: its binary, lib/binding.d.ts
// and dist/. It first installs what is missing. With --no-rust it builds only dist/, for a binary that
// was built elsewhere. Other arguments go to `napi build`.

import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { chosenPackages, install, manifestOf, otherArguments, repositoryRoot, run } from './workspace.mjs';

const wantsRust = !otherArguments.includes('--no-rust');
const addons = chosenPackages().filter((folder) => manifestOf(folder).napi);

/** @returns {void} */
function requireRust() {
  if (!spawnSync('cargo', ['--version']).error) return;
  console.error('Building this package needs Rust, and `cargo` is not on the PATH.');
  process.exit(1);
}

/** @type {(folder: string) => void} */
function compileRust(folder) {
  const cli = join(repositoryRoot, 'node_modules/@napi-rs/cli/dist/cli.js');
  const outputs = ['--release', '--platform', '--no-js', '--dts', 'lib/binding.d.ts'];
  const args = [cli, 'build', '--package', manifestOf(folder).name, ...outputs, ...otherArguments];
  run(process.execPath, [...args, '--', '--locked'], { cwd: folder, stdio: ['ignore', 2, 2] });
}

/** @type {(folder: string) => Promise<void>} */
async function bundleTypeScript(folder) {
  const { buildSync } = await import('esbuild');
  const { entryPoints = ['index'] } = manifestOf(folder);
  buildSync({
    absWorkingDir: folder,
    entryPoints: entryPoints.map((entry) => `lib/${entry}.ts`),
    outdir: 'dist',
    bundle: true,
    packages: 'external',
    platform: 'node',
    target: 'node20',
  });
}

if (wantsRust && addons.length > 0) requireRust();
for (const folder of addons) {
  install(repositoryRoot);
  install(folder);
  await bundleTypeScript(folder);
  if (wantsRust) compileRust(folder);
}

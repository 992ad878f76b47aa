// Builds the package of the working folder: its binary, lib/binding.d.ts and dist/. It first installs
// what is missing. With --no-rust it builds only dist/, for a binary that was built elsewhere. Other
// arguments go to `napi build`.

import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { install, manifestOf, repositoryRoot, run } from './workspace.mjs';

const folder = process.cwd();
const { name, napi, entryPoints = ['index'] } = manifestOf(folder);
const args = process.argv.slice(2);

/** @returns {void} */
function requireRust() {
  if (!spawnSync('cargo', ['--version']).error) return;
  console.error(`Building ${name} needs Rust, and \`cargo\` is not on the PATH.`);
  process.exit(1);
}

/** @returns {void} */
function compileRust() {
  const cli = join(repositoryRoot, 'node_modules/@napi-rs/cli/dist/cli.js');
  const options = ['--release', '--platform', '--no-js', '--dts', 'lib/binding.d.ts', '--package', name];
  run(process.execPath, [cli, 'build', ...options, ...args, '--', '--locked'], { stdio: ['ignore', 2, 2] });
}

/** @returns {Promise<void>} */
async function bundleTypeScript() {
  const { buildSync } = await import('esbuild');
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

const hasRust = napi && !args.includes('--no-rust');
if (hasRust) requireRust();
install(repositoryRoot);
install(folder);
if (napi) await bundleTypeScript();
if (hasRust) compileRust();

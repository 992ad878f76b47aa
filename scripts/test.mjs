// Builds and tests the package of the working folder, or with --all every package. With --project
// faults or callers it runs those tests instead, and with --no-rust it tests binaries that were built
// elsewhere. Other arguments go to Vitest.

import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import {
  chosenPackages,
  install,
  manifestOf,
  otherArguments,
  outputOf,
  repositoryRoot,
  run,
  runTool,
} from './workspace.mjs';

const buildOptions = otherArguments.filter((it) => it === '--no-rust');
const args = otherArguments.filter((it) => it !== '--no-rust');
const folders = chosenPackages();
const project = args.includes('--project') ? args[args.indexOf('--project') + 1] : undefined;

/** @returns {void} */
function build() {
  const needed = folders.flatMap((folder) =>
    [...(manifestOf(folder).testsNeed ?? []), '.'].map((other) => resolve(folder, other)),
  );
  for (const cwd of new Set(needed))
    run(process.execPath, [join(repositoryRoot, 'scripts/build.mjs'), ...buildOptions], { cwd });
}

/**
 * Each crate is tested once, with the first addon that uses it. With that addon's features and the
 * target that `napi build` names, the dependencies are not compiled again.
 * @returns {void}
 */
function testRust() {
  const tested = new Set();
  for (const { name } of folders.map(manifestOf).filter(({ napi }) => napi)) {
    const tree = outputOf('cargo', ['tree', '--locked', '--prefix=none', '--package', name]);
    const crates = [...new Set(tree.match(/^semiont-\S+/gm))].filter((crate) => !tested.has(crate));
    const target = outputOf('rustc', ['--print', 'host-tuple']).trim();
    const chosen = crates.flatMap((crate) => ['--package', crate]);
    run('cargo', ['test', '--release', '--locked', '--target', target, ...chosen], { cwd: repositoryRoot });
    for (const crate of crates) tested.add(crate);
  }
}

build();
install(repositoryRoot);
if (!project && buildOptions.length === 0) testRust();
for (const folder of folders.filter((it) => existsSync(join(it, '__test__', project ?? '.')))) {
  runTool('vitest/vitest.mjs', ['run', ...(project ? [] : ['--project', 'main']), ...args], folder);
}

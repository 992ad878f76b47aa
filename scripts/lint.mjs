// Runs the linters on all code, and the type checker on the source of every package.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { allPackages, install, repositoryRoot, run, runTool } from './workspace.mjs';

const cwd = repositoryRoot;
for (const folder of allPackages()) install(folder);
run('cargo', ['fmt', '--all', '--check'], { cwd });
run('cargo', ['clippy', '--locked', '--workspace', '--all-targets', '--', '-D', 'warnings'], {
  cwd,
});
runTool('@biomejs/biome/bin/biome', ['ci', '--error-on-warnings'], cwd);
// A web page is checked apart, as only it may use the browser's globals.
const sources = allPackages().flatMap((folder) => [folder, join(folder, 'page')]);
for (const folder of sources.filter((it) => existsSync(join(it, 'tsconfig.json')))) {
  runTool('typescript/bin/tsc', [], folder);
}

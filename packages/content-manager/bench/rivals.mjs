// The rivals are large, so they are installed when a section first asks for one.

import { existsSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { install } from '../../../scripts/workspace.mjs';

const folder = fileURLToPath(new URL('rivals', import.meta.url));

/** @type {(name: string) => ReturnType<NodeJS.Require>} */
export function rival(name) {
  // npm writes this file last. Without it, an install was cut short.
  const modules = join(folder, 'node_modules');
  if (!existsSync(join(modules, '.package-lock.json'))) rmSync(modules, { recursive: true, force: true });
  install(folder);
  return createRequire(join(folder, 'package.json'))(name);
}

// Lays out the three packages as an install does, and uses the overlay as a backend would.

import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { scratchFolder } from '../../../examples/scratch-folder.mjs';

const root = scratchFolder();
/** @type {(path: string) => string} */
const here = (path) => fileURLToPath(new URL(path, import.meta.url));
/** @type {(...names: string[]) => string} */
const installed = (...names) => join(root, 'node_modules', ...names);

for (const name of ['package.json', 'index.js'])
  cpSync(here(`../${name}`), installed('@semiont/content', name));
cpSync(here('stand-in'), installed('semiont-content-original'), { recursive: true });
symlinkSync(here('../../..'), installed('semiont-content-native'), 'junction');

const overlay = await import(pathToFileURL(installed('@semiont/content/index.js')).href);
const original = await import(pathToFileURL(installed('semiont-content-original/index.js')).href);
for (const name of Object.keys(overlay)) {
  console.log(name.padEnd(22), overlay[name] === original[name] ? "the original's" : 'ours');
}

const store = new overlay.WorkingTreeStore({ root, gitSync: false });
const stored = await store.store(Buffer.from('Tea at four'), overlay.deriveStorageUri('Note', 'text/plain'));
console.log('\nStored by us:', stored.storageUri);
console.log('Read by the original:', overlay.extractText(String(await store.retrieve(stored.storageUri))));

import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packageRoot } from '../../../common/testing/fixtures.mjs';
import { manifest, writeFiles } from '../../../common/testing/packing.mjs';
import { CLEAN, compile } from '../../../common/testing/typescript.mjs';
import { read } from './support/project.mjs';

const source = (name) => read(join(packageRoot, '__test__/types', name));

/** A copy, since the imports of a linked package are looked for in the checkout. */
function ours(folder) {
  const declarations = ['index.d.ts', 'index.d.mts'].map((name) => [name, read(join(packageRoot, name))]);
  writeFiles(folder, { 'package.json': manifest, ...Object.fromEntries(declarations) });
}

function core(folder) {
  const exports = { '.': { types: './index.d.ts', default: './index.js' } };
  writeFiles(folder, { 'package.json': { type: 'module', exports }, 'index.d.ts': source('core.d.ts') });
}

test.for([
  ['with', 'semiont-caller.ts', { '@semiont/core': core }],
  ['without', 'plain-caller.ts', {}],
])('a strict caller compiles %s @semiont/core, as an ES module and as CommonJS', ([, name, others]) => {
  const callers = { 'caller.mts': source(name), 'caller.cts': source(name) };
  const options = {
    module: 'nodenext',
    lib: ['es2022'],
    exactOptionalPropertyTypes: true,
    skipDefaultLibCheck: true,
  };
  expect(compile(callers, options, { '@semiont/event-sourcing': ours, ...others })).toEqual(CLEAN);
});

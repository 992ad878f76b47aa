import { copyFileSync, mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { CLEAN, compile } from '../../common/testing/typescript.mjs';

const [original, later] = ['original', 'new'].map((name) =>
  readFileSync(new URL(`types/${name}-caller.ts`, import.meta.url)),
);

it('compiles callers with nodenext resolution, as ES modules and as CommonJS', () => {
  const callers = { 'original.mts': original, 'original.cts': original, 'later.mts': later };
  expect(compile(callers, { module: 'nodenext', lib: ['es2022'] })).toEqual(CLEAN);
});

it('compiles callers with bundler resolution', () => {
  const options = {
    module: 'esnext',
    moduleResolution: 'bundler',
    exactOptionalPropertyTypes: true,
    skipDefaultLibCheck: true,
  };
  expect(compile({ 'original.ts': original, 'later.ts': later }, options)).toEqual(CLEAN);
});

it.skipIf(!process.env.SEMIONT_ORIGINAL)("the original's caller does fit the original's types", () => {
  const copyTypes = (folder) => {
    mkdirSync(folder);
    copyFileSync(join(dirname(process.env.SEMIONT_ORIGINAL), 'index.d.mts'), join(folder, 'index.d.ts'));
  };
  expect(
    compile(
      { 'original.ts': original },
      { module: 'nodenext', skipLibCheck: true },
      { '@semiont/content': copyTypes },
    ),
  ).toEqual(CLEAN);
});

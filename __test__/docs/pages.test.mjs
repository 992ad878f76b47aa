import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { filesUnder, packageRoot } from '../../common/testing/fixtures.mjs';
import { CLEAN, compile } from '../../common/testing/typescript.mjs';
import * as api from '../../index.mjs';

const read = (path) => readFileSync(join(packageRoot, path), 'utf8');
const pages = [
  'README.md',
  ...readdirSync(join(packageRoot, 'packages')).map((name) => `packages/${name}/README.md`),
  ...readdirSync(join(packageRoot, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

it('the code in the docs compiles', () => {
  const blocks = pages.flatMap((page) =>
    [...read(page).matchAll(/^```(?:ts|js)\r?\n(.*?)^```/gms)].map(([, code], index) => [
      `${page.replaceAll('/', '-')}-${index}.mts`,
      code,
    ]),
  );
  expect(blocks).not.toEqual([]);
  expect(compile(Object.fromEntries(blocks), { module: 'nodenext', skipLibCheck: true })).toEqual(CLEAN);
});

it('every link within the project leads to a file and a heading', () => {
  const anchorsOf = (text) =>
    [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)]
      .filter(([, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        return (
          !existsSync(join(packageRoot, target)) || (anchor && !anchorsOf(read(target)).includes(anchor))
        );
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

const STORE_CRATES = [
  'audit',
  'bridge',
  'detect',
  'disk',
  'events',
  'git',
  's3',
  'store',
  'terminal',
  'working-tree',
];

it('the reference names every export and every error code of ours', () => {
  const sources = ['src', 'lib', 'common/lib', ...STORE_CRATES.map((name) => `crates/${name}/src`)].flatMap(
    (folder) => filesUnder(join(packageRoot, folder)).map((path) => read(`${folder}/${path}`)),
  );
  const codes = sources.join('').match(/(?<=["'])(ERR_[A-Z0-9_]+|ABORT_ERR|EINTEGRITY)(?=["'])/g);
  const reference = read('docs/api.md');
  const names = [...new Set(codes), ...Object.keys(api)].filter((name) => name !== 'ERR_DLOPEN_FAILED');
  expect(names.filter((name) => !reference.includes(name))).toEqual([]);
});

// How the benchmark's figures get into the docs.

import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { withFigures } from '../../common/bench/pages.mjs';
import { packageRoot } from '../../common/testing/fixtures.mjs';

const PAGE = `Text

| Work | Ratio | Note |
| - | - | - |
| Read | 1× | a \\| b |
| Write | 2× | c |

| Read | Other |
| - | - |
| Read | stays |
`;

it.each(['\n', '\r\n'])('a page takes the figures of its own rows and columns, with %j', (end) => {
  const figures = new Map([
    ['Read', new Map(Object.entries({ Ratio: '10.25×', Unlisted: '3×' }))],
    ['Write', new Map(Object.entries({ Ratio: '–', Note: 'new' }))],
  ]);
  const table = `| Work  | Ratio  | Note   |
| ----- | ------ | ------ |
| Read  | 10.25× | a \\| b |
| Write | 2×     | c      |
`;
  expect(withFigures(PAGE.replaceAll('\n', end), figures)).toEqual({
    text: PAGE.replace(/(\|.*\n)+/, table).replaceAll('\n', end),
    updated: 1,
  });
});

it.each([
  ['--chart chart.svg', '--chart needs --original'],
  ['--quick --write README.md', '--write cannot go with --quick'],
  ['--write missing.md', "no file 'missing.md'"],
  ['cals', "no section 'cals'"],
])('the benchmark refuses %s before it measures', (args, message) => {
  const result = spawnSync(process.execPath, ['bench/run.mjs', ...args.split(' ')], {
    cwd: packageRoot,
    env: { ...process.env, SEMIONT_ORIGINAL: undefined },
    encoding: 'utf8',
  });
  expect(result).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
});

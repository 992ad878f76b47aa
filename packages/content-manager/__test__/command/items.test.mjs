// The verbs that read and keep a library that is there.

import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { hasPython, run, runJson, runOnTerminal } from '../../../../common/testing/command.mjs';
import { filesUnder, isWindows, sha256 } from '../../../../common/testing/fixtures.mjs';
import { NO_MODEL, workplace } from '../support/command.mjs';
import { ingestAll, LINES, linesProcessor, openLibrary } from '../support/library.mjs';

async function libraryOf(documents, options) {
  const place = workplace();
  const manager = await openLibrary({ path: place.library });
  return { ...place, manager, ids: await ingestAll(manager, documents, options) };
}

test('no verb but ingest and serve starts a library', async () => {
  const place = workplace();
  mkdirSync(join(place.cwd, 'empty'));
  const calls = [['search', 'a'], ['ls'], ['show', 'abcd'], ['get', 'abcd', '-o', 'a'], ['rm', 'abcd']];
  const outcomes = [...calls, ['stats'], ['verify'], ['reindex']].map(([verb, ...args], index) =>
    runJson([verb, index % 2 ? 'empty' : 'typo', ...args], place.options),
  );
  for (const outcome of await Promise.all(outcomes))
    expect(outcome).toMatchObject({ status: 1, report: { error: { code: 'ERR_NOT_A_LIBRARY' } } });
  expect(readdirSync(place.cwd, { recursive: true })).toEqual(['empty']);
});

test.each([
  ['search', ' '],
  ['search', 'a', '--bbox', '1,2,3'],
  ['ls', '--type', 'text/*'],
  ['show', 'abc'],
  ['ingest', 'a.txt', '--embedding', 'http://'],
])('wrong use has the status 2: %s %s', async (...args) => {
  expect(await workplace({ 'a.txt': 'a' }).runJson(...args)).toMatchObject({
    status: 2,
    report: { error: { code: 'ERR_USAGE' } },
  });
});

test('search shows the file, the place and the matching words', async () => {
  const place = await libraryOf({ 'other.txt': 'Nothing here.' });
  const pages = ['Before.', '🙂 The CAFÉS opened early.', 'After.'];
  const elsewhere = { sheet: 'Q1', rows: [2, 9], startSeconds: 65, endSeconds: 3600 };
  place.manager.registerProcessor({
    ...linesProcessor(),
    chunk: () => pages.map((text, index) => ({ text, page: index + 1, ...elsewhere })),
  });
  const { id } = await place.manager.ingest(pages.join('\n'), { filename: 'guide.pdf', ...LINES });

  const { stdout } = await place.run('search', 'the cafe', 'opens', '--expand', '1');
  expect(stdout.replace(/0\.\d\d/, 'score')).toBe(
    `1. guide.pdf, page 2, sheet Q1, rows 2-9, 1:05-1:00:00  score  ${id}\n   Before.\n   🙂 The **CAFÉS opened** early.\n   After.\n`,
  );
  const [hit] = await place.report('search', 'the cafe opens');
  expect(hit).toMatchObject((await place.manager.search('the cafe opens'))[0]);
  expect(hit.matches.map((range) => hit.text.slice(...range))).toEqual(['CAFÉS', 'opened']);
  expect(await place.run('search', 'absent')).toMatchObject({ status: 0, stdout: '' });
});

test('--expand shows once what two chunks share', async () => {
  const sentences = Array.from({ length: 40 }, (_, n) => `Café 🙂 ${n === 20 ? 'needle' : n}.`);
  const place = await libraryOf({ 'a.txt': sentences.join(' ') }, { chunkSize: 40, chunkOverlap: 20 });
  const [first, second] = await place.manager.chunks(place.ids['a.txt']);
  expect(second.start).toBeLessThan(first.end);
  const { stdout } = await place.run('search', 'needle', '-k', '1', '--expand', '100');
  expect(stdout.replaceAll('**', '').match(/Café.*?\./g)).toEqual(sentences);
});

test('the filters choose items for search and for ls', async () => {
  const place = workplace({ 'a.txt': 'tea one', 'b.md': 'tea two' });
  const meta = ['--meta', 'year=2024', '--meta', 'version=1.10', '--meta', 'sum=a=b'];
  await place.report('ingest', 'a.txt', '--tag', 'x', '--tag', 'y', ...meta, ...NO_MODEL);
  const manager = await openLibrary({ path: place.library });
  manager.registerProcessor({ ...linesProcessor(), chunk: ({ text }) => [{ text, bbox: [-4, 50, -3, 51] }] });
  await manager.ingest('tea three', { filename: 'c', tags: ['y'], ...LINES });
  await manager.ingestFile(join(place.cwd, 'b.md'), { metadata: { year: '2024' } });
  expect((await manager.get(sha256('tea one'))).metadata).toEqual({
    year: 2024,
    version: '1.10',
    sum: 'a=b',
  });

  const cases = {
    '--tag x --tag y': ['a.txt'],
    '--any-tag x --any-tag y': ['a.txt', 'c'],
    '--meta year=2024 --meta version=1.10': ['a.txt'],
    '--meta year="2024"': ['b.md'],
    '--category text --type Text/Markdown': ['b.md'],
    '--category image': [],
    '--bbox -5,49,0,52': ['c'],
    [`--id ${sha256('tea two').slice(0, 6)}`]: ['b.md'],
  };
  for (const [flags, names] of Object.entries(cases))
    expect(await place.names(...flags.split(' ')), flags).toEqual(names);
  expect(await place.report('search', 'tea', '--tag', 'x')).toMatchObject([{ filename: 'a.txt' }]);
  expect(await place.report('search', 'tea', '-k', '2')).toHaveLength(2);
});

test('an id may be cut to a unique prefix, and a wrong one removes nothing', async () => {
  const seen = new Map();
  let text = '0';
  for (; !seen.has(sha256(text).slice(0, 4)); text = String(Number(text) + 1))
    seen.set(sha256(text).slice(0, 4), text);
  const place = await libraryOf({ a: text, b: seen.get(sha256(text).slice(0, 4)) }, { tags: ['t'] });
  const { a, b } = place.ids;

  expect((await place.runJson('rm', a, a.slice(0, 4))).report.error).toMatchObject({
    code: 'ERR_AMBIGUOUS_CHECKSUM',
    candidates: [a, b].sort(),
  });
  expect(await place.report('show', a.slice(0, 9).toUpperCase(), '--chunks')).toEqual({
    ...(await place.manager.get(a)),
    chunks: await place.manager.chunks(a),
  });
  expect((await place.run('show', a)).stdout).toMatch(/^name +a\n.*^tags +t\n/ms);
  expect((await place.run('rm', a.slice(0, 9), a)).stdout).toMatch(/Removed 1 item/);
  expect((await place.runJson('show', a)).report.error.code).toBe('ENOENT');
  expect(await place.report('stats')).toEqual({ ...(await place.manager.stats()), items: 1 });
});

test('get gives sound bytes or none, verify names the damage, and --reread mends it', async () => {
  const place = workplace({ 'a.txt': 'the original', 'copy.txt': 'as it was' });
  const id = sha256('the original');
  await place.report('ingest', 'a.txt', ...NO_MODEL);
  expect((await place.run('get', id)).stdout).toBe('the original');
  expect((await place.run('get', id, '-o', 'library/catalog.sqlite')).status).toBe(2);

  const blob = filesUnder(place.library).find((path) => path.includes(id));
  writeFileSync(join(place.library, blob), 'the 0riginal');
  expect(await place.run('get', id, '-o', 'copy.txt')).toMatchObject({ status: 1 });
  expect(readFileSync(join(place.cwd, 'copy.txt'), 'utf8')).toBe('as it was');
  expect(await place.run('verify')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^damaged +\w{12} {2}a\.txt\n.*1 problem.*--reread/s),
  });
  expect((await place.runJson('reindex')).report.problems).toMatchObject([{ id, code: 'EINTEGRITY' }]);

  await place.report('ingest', 'a.txt', '--reread');
  expect(await place.report('verify')).toMatchObject({ ok: true, checked: 1 });
  expect(await place.report('get', id, '-o', 'copy.txt')).toMatchObject({ id, output: 'copy.txt' });
  expect(readFileSync(join(place.cwd, 'copy.txt'), 'utf8')).toBe('the original');
});

test.runIf(hasPython)('on a terminal, words are coloured, and no name or passage can drive it', async () => {
  const evil = '\u001b]0;title\u0007\u009b2J\u202e';
  const place = await libraryOf({});
  place.manager.registerProcessor(linesProcessor());
  const labels = { filename: `a${evil}\n.txt`, tags: [evil], metadata: { [evil]: evil }, ...LINES };
  const { id } = await place.manager.ingest(`Green tea ${evil} ${'and more '.repeat(30)}`, labels);

  const calls = [['search', 'tea'], ['ls'], ['show', id, '--chunks'], ['get', id]];
  const shown = await Promise.all(
    calls.map(
      async ([verb, ...args]) => (await runOnTerminal([verb, 'library', ...args], place.options)).stdout,
    ),
  );
  for (const part of ['\u001b]', '\u0007', '\u009b', '\u202e', '\n.txt'])
    expect(shown.join()).not.toContain(part);
  expect(shown[0]).toContain('Green \u001b[1;31mtea\u001b[0m ');
  expect(shown[0]).toMatch(/\r\n {3}[a-z ]{90,97}\r\n/);
  expect(shown[1]).toMatch(/^ID +SIZE.*\r\n\w{12} .*a\\u001b/);
  expect(shown[3]).toContain('not plain text');
});

test.skipIf(isWindows)('a closed pipe ends it quietly', async () => {
  const place = await libraryOf({});
  const { id } = await place.manager.ingest(Buffer.alloc(4 << 20));
  const via = ['bash', '-c', '"$@" | head -c 1; exit $PIPESTATUS', '-'];
  expect(await run(['get', 'library', id], { ...place.options, via })).toMatchObject({
    status: 141,
    stderr: '',
  });
});

import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { finish, start } from '../../../../common/testing/command.mjs';
import { isWindows, sha256 } from '../../../../common/testing/fixtures.mjs';
import { tar, zip } from '../support/archives.mjs';
import { NO_MODEL, workplace } from '../support/command.mjs';
import { openLibrary } from '../support/library.mjs';
import { startService } from '../support/service.mjs';

test('a member is counted, and is named with its archives unless it has a name of its own', async () => {
  const place = workplace({ 'own.txt': 'Black coffee.' });
  const inner = tar({ 'notes/tea.txt': 'Green tea.' });
  writeFileSync(join(place.cwd, 'outer.zip'), zip({ 'inner.tar': inner, 'copy.txt': 'Black coffee.' }));
  await place.report('ingest', 'own.txt', ...NO_MODEL);
  expect((await place.run('ingest', 'outer.zip')).stdout).toMatch(/^Added 1 file .* as 1 chunk\.$/m);

  const [id, name] = [sha256('Green tea.'), 'notes/tea.txt in inner.tar in outer.zip'];
  expect((await place.run('search', 'tea')).stdout).toContain(`1. ${name}  `);
  expect((await place.run('ls')).stdout.match(/(?<=(TEXT|ARCHIVE) +)\S.*/g)).toEqual([
    'inner.tar in outer.zip',
    name,
    'outer.zip',
    'own.txt',
  ]);
  expect((await place.run('show', id)).stdout).toContain(`archived as   ${name}  ${sha256(inner)}\n`);

  const item = await (await openLibrary({ path: place.library })).get(id);
  expect(item.containedIn).toHaveLength(1);
  expect(await place.report('show', id)).toEqual(item);
  expect(await place.report('ls')).toContainEqual(item);
  expect(await place.report('get', id, '-o', 'tea.txt')).toEqual({ ...item, output: 'tea.txt' });
});

test('--prune spares a file that an archive holds, and takes both at once', async () => {
  const texts = Object.fromEntries([1, 2, 3, 4, 5, 6].map((n) => [`in/${n}.txt`, `Tea ${n}.`]));
  const place = workplace({ ...texts, 'in/stays.txt': 'Coffee.' });
  await place.report('ingest', 'in', ...NO_MODEL);
  const archive = tar(texts);
  // Items are looked at in the order of their ids, so some come before their archive.
  expect(Object.values(texts).some((text) => sha256(text) < sha256(archive))).toBe(true);
  writeFileSync(join(place.cwd, 'in/all.tar'), archive);
  for (const name of Object.keys(texts)) rmSync(join(place.cwd, name));
  expect(await place.report('ingest', 'in', '--prune')).toMatchObject({ removed: [] });

  rmSync(join(place.cwd, 'in/all.tar'));
  await place.report('ingest', 'in', '--prune');
  expect(await place.names()).toEqual(['in/stays.txt']);
});

test.skipIf(isWindows)('the run after Ctrl-C completes an archive, and says so', async () => {
  const [place, service] = [workplace(), await startService()];
  writeFileSync(join(place.cwd, 'a.zip'), zip({ 'tea.txt': 'Green tea.' }));
  service.intercept = () => new Promise(() => {});
  const flags = ['--embedding', service.url, '--embedding-model', 'first'];
  place.options.env.SEMIONT_EMBEDDING_API_KEY = 'key';
  const child = start(['ingest', 'library', 'a.zip', ...flags], place.options);
  await vi.waitUntil(() => service.requests.length > 0, { timeout: 100_000 });
  child.kill('SIGINT');
  expect(await finish(child)).toMatchObject({ signal: 'SIGINT' });

  service.intercept = undefined;
  expect((await place.run('ingest', 'a.zip')).stdout).toMatch(/^Added 1 file .* as 1 chunk\.$/m);
  expect(await place.report('ls')).toMatchObject([{ warnings: [] }, { filename: 'tea.txt' }]);
});

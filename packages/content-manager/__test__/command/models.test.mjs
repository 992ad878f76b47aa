import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { finish, hasPython, runOnTerminal, start } from '../../../../common/testing/command.mjs';
import { filesUnder, isWindows } from '../../../../common/testing/fixtures.mjs';
import { NO_MODEL, workplace } from '../support/command.mjs';
import { openLibrary } from '../support/library.mjs';
import { cachedModel } from '../support/model.mjs';
import { startService } from '../support/service.mjs';

const FILES = { 'in/a.txt': 'Green tea.', 'in/b.txt': 'Black coffee.' };
const flagsOf = ({ url }, model = 'first') => ['--embedding', url, '--embedding-model', model];

async function withService(files = FILES) {
  const [place, service] = [workplace(files), await startService()];
  place.options.env.SEMIONT_EMBEDDING_API_KEY = 'key-of-the-variable';
  return { ...place, service };
}

test('a service is remembered without its key, and asked only when it is needed', async () => {
  const { service, ...place } = await withService();
  await place.report(
    'ingest',
    'in',
    ...flagsOf(service),
    '--query-prefix',
    'q: ',
    '--embedding-key',
    'key-of-a-flag',
  );
  expect(service.requests[0].authorization).toBe('Bearer key-of-a-flag');

  service.requests.length = 0;
  await place.report('search', 'tea', '--mode', 'text');
  await place.report('search', 'tea', ...NO_MODEL);
  expect(service.requests).toEqual([]);
  expect(await place.report('search', 'tea', '--mode', 'vector')).toMatchObject([
    { filename: 'in/a.txt' },
    {},
  ]);
  expect(service.requests).toMatchObject([
    { authorization: 'Bearer key-of-the-variable', input: ['q: tea'] },
  ]);

  const other = await place.runJson('search', 'tea', ...flagsOf(service, 'second'));
  expect(other.report.error.message).toContain('run reindex with --embedding');
  await place.report('search', 'tea', '--embedding', `${service.url}/v1?key=key-of-a-url`);
  for (const file of filesUnder(place.library))
    expect(readFileSync(join(place.library, file), 'latin1')).not.toContain('key-of-');
});

test('a library that a program made asks where its model is, once', async () => {
  const { service, ...place } = await withService();
  const manager = await openLibrary({ path: place.library, embedding: service.model() });
  await manager.ingest('Green tea.');
  expect((await place.run('search', 'tea')).stderr).toMatch(/those of first.*--embedding URL/);
  await place.report('search', 'tea', '--embedding', service.url);
  expect((await place.report('search', 'tea'))[0].cosine).toBeGreaterThan(0.5);

  await manager.reindex({ embedding: service.model('second') });
  expect((await place.run('search', 'tea')).stderr).toContain('those of second');
});

test('reindex gives a library a model, changes it and cuts the chunks anew', async () => {
  const { service, ...place } = await withService({ 'a.txt': 'Green tea is hot. '.repeat(20) });
  await place.report('ingest', 'a.txt', ...NO_MODEL);
  expect((await place.runJson('search', 'tea', '--mode', 'vector')).report.error.code).toBe('ERR_NO_MODEL');
  expect(await place.report('reindex', ...flagsOf(service))).toMatchObject({ checked: 1, embeddedChunks: 1 });
  await place.report('reindex', ...flagsOf(service, 'second'));
  expect(await place.report('reindex', '--chunk-size', '20', '--category', 'text')).toMatchObject({
    changed: 1,
  });
  const stats = await place.report('stats');
  expect(stats).toMatchObject({ model: 'second', embeddedChunks: stats.chunks });
  expect(stats.chunks).toBeGreaterThan(3);
});

test("a model's folder is remembered", async () => {
  const place = workplace(FILES);
  await place.report('ingest', 'in', '--embedding', await cachedModel());
  const [hit] = await place.report('search', 'espresso');
  expect(hit).toMatchObject({ filename: 'in/b.txt', matches: [] });
});

test('a service that refuses one file costs that file, and one that refuses the key ends the ingest', async () => {
  const { service, ...place } = await withService();
  service.intercept = ({ input }, response) => input[0].includes('tea') && response.writeHead(400).end();
  expect(await place.runJson('ingest', 'in', ...flagsOf(service))).toMatchObject({
    status: 1,
    report: { ingested: [{}], failed: [{ path: join('in', 'a.txt'), code: 'ERR_EMBEDDING_FAILED' }] },
  });
  service.intercept = (_, response) => response.writeHead(401).end();
  expect((await place.runJson('ingest', 'in')).report).toMatchObject({ error: { status: 401 } });
});

test.skipIf(isWindows)('Ctrl-C leaves whole items only, and the next run goes on', async () => {
  const { service, ...place } = await withService();
  service.intercept = ({ input }) => input[0].includes('tea') && new Promise(() => {});
  const manager = await openLibrary({ path: place.library });
  const child = start(['ingest', 'library', 'in', ...flagsOf(service)], place.options);
  const isHalfway = async () => service.requests.length === 2 && (await manager.stats()).items === 1;
  await vi.waitUntil(isHalfway, { timeout: 100_000 });

  child.kill('SIGINT');
  expect(await finish(child)).toMatchObject({ signal: 'SIGINT', stdout: '', stderr: '' });
  expect(readdirSync(join(place.library, 'incoming'))).toEqual([]);
  service.intercept = undefined;
  expect((await place.run('ingest', 'in')).stdout).toMatch(/^Added 1 file .*; 1 already/);
});

test.runIf(hasPython)('a terminal gets bars, which are cleared', async () => {
  const { service, ...place } = await withService();
  const { stdout } = await runOnTerminal(['ingest', 'library', 'in', ...flagsOf(service)], place.options);
  expect(stdout).toMatch(/Ingesting \[[=> ]+\].* of 23 B/);
  expect(stdout.split('\u001b[2K').at(-1)).toBe('Added 2 files (23 B) as 2 chunks.\r\n');
  expect((await runOnTerminal(['reindex', 'library'], place.options)).stdout).toMatch(
    /Reading \[[=> ]+\] \d of 2 items/,
  );
});

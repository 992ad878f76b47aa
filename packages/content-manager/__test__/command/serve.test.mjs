import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, test, vi } from 'vitest';
import { finish, start } from '../../../../common/testing/command.mjs';
import { isWindows, sha256 } from '../../../../common/testing/fixtures.mjs';
import { NO_MODEL, workplace } from '../support/command.mjs';
import { openLibrary } from '../support/library.mjs';
import { listen, startService } from '../support/service.mjs';

const until = (condition) => vi.waitUntil(condition, { timeout: 100_000 });

async function serve(place, ...args) {
  const child = start(['serve', 'library', '--port', '0', ...args], place.options);
  const [url] = await once(createInterface(child.stdout), 'line');
  expect(url).toMatch(/^http:\/\/127\.0\.0\.\d:[1-9]\d*$/);
  return { child, url };
}

test('it asks for the token, outlives the reader of its URL, and alone runs the jobs', async () => {
  const place = workplace({ 'a.txt': 'Black coffee.' });
  const manager = await openLibrary({ path: place.library, jobs: { concurrency: 0 } });
  const { jobId } = await manager.enqueue('Green tea.');
  await place.report('ingest', 'a.txt', ...NO_MODEL);
  expect((await place.run('stats')).stdout).toMatch(/^jobs +1 queued$/m);
  expect(await manager.job(jobId)).toMatchObject({ status: 'queued', attempts: 0 });

  place.options.env.SEMIONT_CONTENT_MANAGER_TOKEN = 'sesame';
  const { child, url } = await serve(place);
  expect(url).toContain('//127.0.0.1:');
  child.stdout.destroy();
  await until(async () => (await manager.job(jobId)).status === 'done');
  await place.report('ls');
  const blob = `${url}/content/${sha256('Green tea.')}/blob`;
  expect((await fetch(blob)).status).toBe(401);
  expect(await (await fetch(blob, { headers: { authorization: 'Bearer sesame' } })).text()).toBe(
    'Green tea.',
  );
});

test.skipIf(isWindows)('a signal lets the upload that is under way finish', async () => {
  const [place, service] = [workplace(), await startService()];
  let release;
  service.intercept = () => new Promise((resolve) => (release = resolve));
  const { child, url } = await serve(place, '--embedding', service.url, '--embedding-model', 'first');
  const body = new FormData();
  body.set('file', new Blob(['Green tea.']), 'a.txt');
  const upload = fetch(`${url}/content/upload`, { method: 'POST', body });
  await until(() => release);

  child.kill('SIGTERM');
  const ended = finish(child);
  await until(() => fetch(`${url}/health`).then(() => false, Boolean));
  release();
  expect(await (await upload).json()).toMatchObject({ ok: true, content_id: sha256('Green tea.') });
  expect(await ended).toMatchObject({ signal: 'SIGTERM' });
  expect(existsSync(join(place.library, 'catalog.sqlite-wal'))).toBe(false);
});

test('it fails at a port that is taken', async () => {
  const [place, other] = [workplace(), await listen(() => {})];
  expect(await place.runJson('serve', '--port', String(other.address().port), ...NO_MODEL)).toMatchObject({
    status: 1,
    report: { error: { code: 'EADDRINUSE' } },
  });
});

test('it refuses an open address without a token, in the words of its flags', async () => {
  expect(await workplace().run('serve', '--host', '0.0.0.0', ...NO_MODEL)).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/error: --host must be a loopback .* --token/),
  });
});

// Only there does all of 127.0.0.0/8 answer.
test.runIf(process.platform === 'linux')('it takes its address and its token from flags', async () => {
  const { url } = await serve(workplace(), '--host', '127.0.0.2', '--token', 'sesame', ...NO_MODEL);
  expect(url).toContain('//127.0.0.2:');
  expect((await fetch(`${url}/content`)).status).toBe(401);
});

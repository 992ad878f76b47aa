import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import {
  filesUnder,
  MIB,
  recordingLogger,
  sha256,
  withFlippedBit,
} from '../../../../common/testing/fixtures.mjs';
import { filePart, refusal, startServer } from '../support/http.mjs';

it.for([false, true])('a blob answers Range, ETag and HEAD, with compression %s', async (compressBlobs) => {
  const { manager, url } = await startServer();
  await manager.setConfig({ compressBlobs, compressionLevel: 1 });
  const content = randomBytes(MIB + 10);
  const { id } = await manager.ingest(content, { filename: 'a.bin' });
  const [etag, size] = [`"${id}"`, content.length];
  const get = (headers, method) => fetch(`${url}/content/${id}/blob`, { headers, method });

  for (const [headers, status, start = 0, end = size - 1] of [
    [{}, 200],
    [{ range: 'bytes=5-9' }, 206, 5, 9],
    [{ range: 'bytes=0-0' }, 206, 0, 0],
    [{ range: 'bytes=7-' }, 206, 7],
    [{ range: 'bytes=-3' }, 206, size - 3],
    [{ range: `bytes=-${'9'.repeat(400)}` }, 206],
    [{ range: `bytes=1-${'9'.repeat(30)}`, 'if-range': etag }, 206, 1],
    [{ range: 'bytes=5-9', 'if-range': '"other"' }, 200],
    [{ range: 'bytes=9-5' }, 200],
    [{ range: 'bytes=0-1,5-9' }, 200],
    [{ 'if-none-match': '"other"', 'if-match': etag }, 200],
  ]) {
    const response = await get(headers);
    expect(response.status, JSON.stringify(headers)).toBe(status);
    expect(response.headers.get('content-length')).toBe(String(end - start + 1));
    expect(response.headers.get('content-range')).toBe(
      status === 206 ? `bytes ${start}-${end}/${size}` : null,
    );
    expect(sha256(Buffer.from(await response.arrayBuffer()))).toBe(sha256(content.subarray(start, end + 1)));
  }
  for (const range of [`bytes=${size}-`, 'bytes=-0']) {
    const { status, headers } = await get({ range });
    expect([status, headers.get('content-range')]).toEqual([416, `bytes */${size}`]);
  }
  expect((await get({ 'if-none-match': `"other", W/${etag}` })).status).toBe(304);
  expect((await get({ 'if-match': '"other"' })).status).toBe(412);
  expect(Object.fromEntries((await get({}, 'HEAD')).headers)).toMatchObject({
    etag,
    'accept-ranges': 'bytes',
    'content-length': String(size),
    'content-type': 'application/octet-stream',
  });
});

it('an empty blob is served, and one that was not kept is not', async () => {
  const { manager, url, ask } = await startServer();
  const empty = await fetch(`${url}/content/${(await manager.ingest('')).id}/blob`);
  expect([empty.status, await empty.text()]).toEqual([200, '']);
  const { id } = await manager.ingest('Copper.', { storeBlob: false });
  expect(await ask('GET', `/content/${id}/blob`)).toMatchObject(refusal(404, /without its blob/));
});

it.for([10, 3 * MIB])('a damaged blob of %i bytes never passes for whole', async (size) => {
  const logger = recordingLogger();
  const { manager, url, path } = await startServer({ logger });
  const content = randomBytes(size);
  const { id } = await manager.ingest(content);
  const store = join(path, 'representations');
  writeFileSync(join(store, ...filesUnder(store)), withFlippedBit(content));
  const quiet = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => quiet.mockRestore());
  const response = await fetch(`${url}/content/${id}/blob?key=secret`);
  if (size < MIB) expect([response.status, (await response.json()).code]).toEqual([500, 'EINTEGRITY']);
  else await expect(response.arrayBuffer()).rejects.toThrow('terminated');
  const facts = { method: 'GET', path: `/content/${id}/blob`, code: 'EINTEGRITY', error: expect.any(String) };
  expect(logger.lines.filter(([level]) => level === 'error')).toEqual([['error', 'A request failed', facts]]);
});

it.for([
  ['a.html', '<!doctype html><script>alert(1)</script>', 'text/html'],
  ['a.svg', '<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>', 'image/svg+xml'],
])('%s is sent so that no browser runs it', async ([filename, content, type]) => {
  const { manager, url } = await startServer();
  const { id } = await manager.ingest(content, { filename });
  expect(Object.fromEntries((await fetch(`${url}/content/${id}/blob`)).headers)).toMatchObject({
    'content-type': type,
    'content-disposition': `attachment; filename="${filename}"`,
    'content-security-policy': expect.stringMatching(/default-src 'none'.*sandbox$/),
    'x-content-type-options': 'nosniff',
    'cross-origin-resource-policy': 'same-origin',
  });
});

it.for([
  ['Grüße 😀.txt', `"Gr__e _.txt"; filename*=UTF-8''Gr%C3%BC%C3%9Fe%20%F0%9F%98%80.txt`],
  ['a"; b=\'%41', `"a__ b='_41"; filename*=UTF-8''a%22%3B%20b%3D%27%2541`],
  ['a\r\nSet-Cookie: b', '"a__Set-Cookie: b"'],
  ['../<b>x</b>\u202egnp.exe', '".._<b>x<_b>_gnp.exe"'],
  ['C:\\notes\\a.txt', '"C:_notes_a.txt"'],
  [`${'a'.repeat(5000)}.txt`, `"${'a'.repeat(251)}.txt"`],
])('the name %#, which is odd, stays text', async ([filename, expected]) => {
  const { upload, ask, url } = await startServer();
  const { content_id: id } = (await upload(filePart('Copper.', filename))).body;
  expect((await ask('GET', `/content/${id}`)).body.original_filename).toBe(filename);
  const { headers } = await fetch(`${url}/content/${id}/blob`);
  expect(headers.get('content-disposition')).toBe(`attachment; filename=${expected}`);
});

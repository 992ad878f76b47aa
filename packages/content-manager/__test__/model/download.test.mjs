// The first use of the default model, from a mirror on loopback that has the real files.

import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll, expect, it, vi } from 'vitest';
import {
  failureOf,
  filesUnder,
  temporaryFolder,
  withFlippedBit,
} from '../../../../common/testing/fixtures.mjs';
import { openLibrary } from '../support/library.mjs';
import { cachedModel, MODEL_IN_CACHE } from '../support/model.mjs';
import { listen } from '../support/service.mjs';

const BASE = '/Xenova/all-MiniLM-L6-v2/resolve/751bff37182d3f1213fa05d7196b954e230abad9/';
let real;
beforeAll(async () => {
  real = await cachedModel();
}, 600_000);
afterEach(() => vi.unstubAllEnvs());

const open = (options) => openLibrary({ embedding: true, ...options });

/** Starts a mirror, and points the environment at it and at an empty cache. */
async function withMirror(send = (bytes, response) => response.end(bytes)) {
  const asked = [];
  const server = await listen(({ url }, response) => {
    asked.push(url);
    send(readFileSync(join(real, url.split(BASE)[1])), response);
  });
  const cache = temporaryFolder();
  for (const name of ['HTTP_PROXY', 'HTTPS_PROXY', 'ALL_PROXY', 'NO_PROXY'])
    for (const spelling of [name, name.toLowerCase()]) vi.stubEnv(spelling, undefined);
  vi.stubEnv('XDG_CACHE_HOME', cache).stubEnv('HF_ENDPOINT', `${server.url}/`);
  const files = () =>
    filesUnder(cache)
      .map((name) => name.slice(MODEL_IN_CACHE.length + 1))
      .filter((name) => name !== '.lock');
  return { url: server.url, asked, files, folder: join(cache, MODEL_IN_CACHE) };
}

it('downloads once for managers that start together, with progress, and then uses the cache', async () => {
  const { asked, files } = await withMirror();
  const reports = [];
  const onDownload = (progress) => reports.push(progress);
  await Promise.all([open({ onDownload }), open({ onDownload })]);
  const totalBytes = 90_387_606 + 711_661;
  expect(reports.at(-1)).toEqual({ file: 'onnx/model.onnx', bytes: totalBytes, totalBytes });
  expect(reports.some(({ bytes }) => bytes < totalBytes)).toBe(true);
  await open({ onDownload: () => expect.unreachable() });
  expect(asked).toEqual([`${BASE}tokenizer.json`, `${BASE}onnx/model.onnx`]);
  expect(files()).toEqual(['onnx/model.onnx', 'tokenizer.json']);
});

it('fetches a file again that was damaged in the cache, through HTTP_PROXY', async () => {
  const [proxy, mirror] = [await withMirror(), await withMirror()];
  cpSync(real, mirror.folder, { recursive: true });
  writeFileSync(join(mirror.folder, 'tokenizer.json'), '{}');
  vi.stubEnv('HTTP_PROXY', proxy.url);
  await open();
  expect([proxy.asked, mirror.asked]).toEqual([[`${mirror.url}${BASE}tokenizer.json`], []]);
});

it('tunnels through HTTPS_PROXY, unless NO_PROXY names the host', async () => {
  const mirror = await withMirror();
  const tunnels = [];
  const proxy = (await listen()).on('connect', ({ url }, socket) => {
    tunnels.push(url);
    socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
  });
  vi.stubEnv('HF_ENDPOINT', mirror.url.replace('http', 'https')).stubEnv('https_proxy', proxy.url);
  await failureOf(open());
  vi.stubEnv('NO_PROXY', '127.0.0.1');
  await failureOf(open());
  expect(tunnels).toEqual([new URL(mirror.url).host]);
});

it.for([
  ['a wrong byte', (bytes, response) => response.end(withFlippedBit(bytes, 5000)), /SHA-256/],
  ['a refusal', (_, response) => response.writeHead(404).end(), /404/],
  ['no answer', (_, response) => response.destroy(), /127\.0\.0\.1/],
  [
    'half a file',
    (bytes, response) => response.write(bytes.subarray(0, 5000), () => response.destroy()),
    /cut short/,
  ],
])('keeps nothing after %s, and says how to do without a network', async ([, send, cause]) => {
  const { files } = await withMirror(send);
  const { code, message } = await failureOf(open());
  expect([code, files()]).toEqual(['ERR_MODEL_UNAVAILABLE', []]);
  expect(message).toMatch(cause);
  expect(message).toMatch(/embedding: \{ folder \}.*embedding: false/s);
});

it('can be aborted while the server is silent', async () => {
  const controller = new AbortController();
  const { files } = await withMirror(() => controller.abort());
  expect(await failureOf(open({ signal: controller.signal }))).toMatchObject({ code: 'ABORT_ERR' });
  expect(files()).toEqual([]);
}, 60_000);

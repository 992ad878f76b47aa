// The connection of an upload that is refused, on a server that sets no header for the purpose.

import { once } from 'node:events';
import * as http from 'node:http';
import * as http2 from 'node:http2';
import { connect } from 'node:net';
import { PassThrough, pipeline, Readable } from 'node:stream';
import { getRequestListener } from '@hono/node-server';
import { expect, it, onTestFinished, vi } from 'vitest';
import { filesUnder, MIB, sha256, TEXT, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { openStore } from '../support/workload.mjs';

const BODY = Buffer.alloc(12 * MIB);

const tooLarge = (wrap) => [
  'ERR_CONTENT_TOO_LARGE',
  (store, body) => store.storeStream(wrap(body), TEXT, { maxBytes: MIB }),
];

const REFUSALS = {
  maxBytes: tooLarge((body) => body),
  'a wrong media type': [
    'ERR_INVALID_MEDIA_TYPE',
    (store, body) => store.storeStream(body, { mediaType: '..' }),
  ],
  'an abort': [
    'ABORT_ERR',
    (store, body) => {
      const controller = new AbortController();
      const storing = store.storeStream(body, TEXT, { signal: controller.signal });
      controller.abort();
      return storing;
    },
  ],
  'maxBytes behind a pipe': tooLarge((body) => body.pipe(new PassThrough())),
  'maxBytes behind a pipeline': tooLarge((body) =>
    pipeline(body, new PassThrough(), new PassThrough(), () => {}),
  ),
  'maxBytes behind a web stream': tooLarge((body) => Readable.toWeb(body)),
  'maxBytes behind a web transform': tooLarge((body) =>
    Readable.toWeb(body).pipeThrough(new TransformStream()),
  ),
  'a second try, which would get only the rest': [
    'ERR_INVALID_STATE',
    async (store, body) => {
      await store.storeStream(body, { mediaType: '..' }).catch(() => {});
      await once(body, 'data');
      return store.storeStream(body, TEXT);
    },
  ],
};

const plainListener = (answer) => async (request, response) =>
  response.end(await answer(request.url, request));
const honoListener = (answer) =>
  getRequestListener(async ({ url, body }) => new Response(await answer(url, body)), {
    overrideGlobalObjects: false,
  });

/** Answers with the checksum or the error's code. Uploads to /refused go to `refuse`. */
async function serve(protocol, refuse, adapt = plainListener) {
  const base = temporaryFolder();
  const store = openStore(base);
  const server = protocol.createServer(
    adapt((url, body) => {
      const storing = url.endsWith('/refused') ? refuse(store, body) : store.storeStream(body, TEXT);
      return storing.then((it) => it.checksum).catch((error) => error.code);
    }),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { base, port: server.address().port };
}

async function expectNextRequestServed([code, refuse], adapt) {
  const { base, port } = await serve(http, refuse, adapt);
  const socket = connect(port, '127.0.0.1');
  onTestFinished(() => void socket.destroy());
  const head = (path, length) => `POST ${path} HTTP/1.1\r\nHost: test\r\nContent-Length: ${length}\r\n\r\n`;
  for (const part of [head('/refused', BODY.length), BODY, head('/', 4), 'next']) socket.write(part);
  let answers = '';
  for await (const text of socket) {
    answers += text;
    if (answers.includes(sha256('next'))) break;
  }
  expect(answers).toMatch(new RegExp(`${code}.*${sha256('next')}`, 's'));
  expect(filesUnder(base)).toHaveLength(1);
}

it.for(Object.keys(REFUSALS))('HTTP/1.1 serves the next request after %s', (kind) =>
  expectNextRequestServed(REFUSALS[kind]),
);

it.for(['maxBytes', 'a wrong media type'])('Hono serves the next request after %s', (kind) => {
  // Hono closes a connection whose body takes another half second, which a busy machine may need.
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  return expectNextRequestServed(REFUSALS[kind], honoListener);
});

it.for(Object.keys(REFUSALS))('HTTP/2 answers, and serves the next request after %s', async (kind) => {
  const [code, refuse] = REFUSALS[kind];
  const session = http2.connect(`http://127.0.0.1:${(await serve(http2, refuse)).port}`, {
    maxSessionMemory: 100,
  });
  onTestFinished(() => session.destroy());
  async function post(path, body) {
    const stream = session.request({ ':method': 'POST', ':path': path }).end(body);
    const [[answer]] = await Promise.all([once(stream, 'data'), once(stream, 'close')]);
    return String(answer);
  }
  expect([await post('/refused', BODY), await post('/', 'next')]).toEqual([code, sha256('next')]);
});

/** Gives one chunk that is too large, and then `rest` at each read, or stalls. */
async function refusedWebStream(rest) {
  const cancel = vi.fn();
  const stream = new ReadableStream({
    start: (controller) => controller.enqueue(Buffer.alloc(2)),
    pull: (controller) => rest && controller.enqueue(rest),
    cancel,
  });
  const storing = openStore(temporaryFolder()).storeStream(stream, TEXT, { maxBytes: 1 });
  await expect(storing).rejects.toHaveProperty('code', 'ERR_CONTENT_TOO_LARGE');
  return { stream, cancel };
}

it.for([
  ['stalls', undefined],
  ['has empty chunks without end', Buffer.alloc(0)],
])('a refused web stream that %s is cancelled in the end', async ([, rest]) => {
  const { stream, cancel } = await refusedWebStream(rest);
  await vi.waitFor(() => expect([cancel.mock.calls.length, stream.locked]).toEqual([1, false]), 30_000);
});

it('the caller can cancel a refused web stream at once', async () => {
  const { stream, cancel } = await refusedWebStream();
  await stream.cancel();
  expect([cancel.mock.calls.length, stream.locked]).toEqual([1, false]);
});

// The connection of an upload that is refused, on a server that sets no header for the purpose.

import { once } from 'node:events';
import * as http from 'node:http';
import * as http2 from 'node:http2';
import { connect } from 'node:net';
import { PassThrough } from 'node:stream';
import { expect, it, onTestFinished } from 'vitest';
import { filesUnder, MIB, sha256, TEXT, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { openStore } from '../support/workload.mjs';

const BODY = Buffer.alloc(12 * MIB);

const REFUSALS = {
  maxBytes: ['ERR_CONTENT_TOO_LARGE', (store, body) => store.storeStream(body, TEXT, { maxBytes: MIB })],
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
  'maxBytes behind a pipe': [
    'ERR_CONTENT_TOO_LARGE',
    (store, body) => store.storeStream(body.pipe(new PassThrough()), TEXT, { maxBytes: MIB }),
  ],
};

/** Answers with the checksum or the error's code. Uploads to /refused go to `refuse`. */
async function serve(protocol, refuse) {
  const base = temporaryFolder();
  const store = openStore(base);
  const server = protocol.createServer(async (request, response) => {
    const storing = request.url === '/refused' ? refuse(store, request) : store.storeStream(request, TEXT);
    response.end(await storing.then((it) => it.checksum).catch((error) => error.code));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { base, port: server.address().port };
}

it.for(Object.keys(REFUSALS))('HTTP/1.1 serves the next request after %s', async (kind) => {
  const [code, refuse] = REFUSALS[kind];
  const { base, port } = await serve(http, refuse);
  const socket = connect(port, '127.0.0.1');
  onTestFinished(() => void socket.destroy());
  const head = (path, length) => `POST ${path} HTTP/1.1\r\nHost: test\r\nContent-Length: ${length}\r\n\r\n`;
  for (const part of [head('/refused', BODY.length), BODY, head('/', 4), 'next']) socket.write(part);
  let answers = '';
  for await (const text of socket) {
    answers += text;
    if (answers.includes(sha256('next'))) break;
  }
  expect(answers).toMatch(new RegExp(`${code}.*${sha256('next')}$`, 's'));
  expect(filesUnder(base)).toHaveLength(1);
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

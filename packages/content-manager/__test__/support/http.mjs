import { once } from 'node:events';
import { request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished } from 'vitest';
import { temporaryFolder } from '../../../../common/testing/fixtures.mjs';
import { serve } from '../../index.mjs';
import { openLibrary } from './library.mjs';
import { IN_PROCESS } from './workload.mjs';

export const BOUNDARY = 'test-boundary';
export const MULTIPART = { 'content-type': `multipart/form-data; boundary=${BOUNDARY}` };
export const FORM_END = `\r\n--${BOUNDARY}--\r\n`;

/** What comes before a part's bytes. */
export const partHead = (name, filename) =>
  `\r\n--${BOUNDARY}\r\nContent-Disposition: form-data; name="${name}"${filename ? `; filename="${filename}"` : ''}\r\n\r\n`;

/** Each entry is the arguments of `append`. */
export function formOf(...entries) {
  const form = new FormData();
  for (const entry of entries) form.append(...entry);
  return form;
}

export const filePart = (content, filename = 'a.txt', type = '') => [
  'file',
  new Blob([content], { type }),
  filename,
];

/** A new library behind a server on loopback. Both close when the test ends. */
export async function startServer({ token, parses = false, ...options } = {}) {
  const path = temporaryFolder();
  const manager = await openLibrary({ path, ...options });
  if (!parses) manager.registerProcessor(IN_PROCESS);
  const server = await serve(manager, { token });
  onTestFinished(() => server.close());

  /** Gives the status, the headers and the parsed body. A plain object or list is sent as JSON. */
  async function ask(method, route, body, headers) {
    const isJson = body?.constructor === Object || Array.isArray(body);
    const response = await fetch(server.url + route, {
      method,
      headers,
      body: isJson ? JSON.stringify(body) : body,
    });
    return { status: response.status, headers: response.headers, body: await response.json() };
  }

  /** For what `fetch` would not send. The caller writes and ends `outgoing`. */
  function begin(method, route, headers) {
    const outgoing = request(server.url + route, { method, headers, agent: false });
    onTestFinished(() => outgoing.destroy());
    const answer = once(
      outgoing.on('error', () => {}),
      'response',
    ).then(async ([incoming]) => ({
      status: incoming.statusCode,
      headers: incoming.headers,
      text: String(await buffer(incoming)),
    }));
    answer.catch(() => {});
    return { outgoing, answer };
  }

  const upload = (...entries) => ask('POST', '/content/upload', formOf(...entries));
  return { manager, path, server, url: server.url, ask, begin, upload };
}

/** What a failure with this status, and a message that matches, looks like to `toMatchObject`. */
export const refusal = (status, message) => ({
  status,
  body: { ok: false, code: expect.any(String), message: expect.stringMatching(message) },
});

// Servers on loopback, among them one that answers as OpenAI's /v1/embeddings does.

import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/** It stops when the test ends. */
export async function listen(handle) {
  const server = createServer(handle).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return Object.assign(server, { url: `http://127.0.0.1:${server.address().port}` });
}

const digests = new Map();

/** Texts that share words get vectors that are near, and each model has its own. */
export function vectorOf(text, model = 'first') {
  const vector = new Array(64).fill(0);
  for (const word of text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? []) {
    const key = `${model} ${word}`;
    if (!digests.has(key)) digests.set(key, createHash('sha512').update(key).digest());
    for (const [at, byte] of digests.get(key).entries()) vector[at] += byte - 127.5;
  }
  return vector;
}

/** Set `intercept(body, response)` to hold a request back, or to answer it in the service's place. */
export async function startService() {
  const service = { requests: [], texts: [], intercept: undefined };
  const { url } = await listen(async (request, response) => {
    const body = await json(request).catch(() => undefined);
    if (!body) return response.destroy();
    service.requests.push({ path: request.url, authorization: request.headers.authorization, ...body });
    await service.intercept?.(body, response);
    if (response.writableEnded) return;
    service.texts.push(...body.input);
    const data = body.input.map((text, index) => ({ index, embedding: vectorOf(text, body.model) }));
    response.end(JSON.stringify({ data: data.reverse() }));
  });
  return Object.assign(service, { url, model: (model = 'first') => ({ url, model, apiKey: 'test-key' }) });
}

// A model server on loopback that says what a test scripts.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { createInferenceClient } from '../../index.mjs';

export const KEY = 'sk-test-0123456789';

/**
 * Each reply is `{ status, headers, body }`, or a function of the request and the response that gives
 * one, or that gives nothing and answers by itself. The last one repeats.
 */
export async function serve(...replies) {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const { method, url: path, headers } = incoming;
    const request = { method, path, headers, body: await json(incoming).catch(() => undefined) };
    const scripted = replies[Math.min(requests.push(request), replies.length) - 1];
    const reply = typeof scripted === 'function' ? await scripted(request, response) : scripted;
    if (!reply) return;
    const atOnce = { 'retry-after-ms': '1', 'retry-after': '0' };
    response.writeHead(reply.status ?? 200, {
      'content-type': 'application/json',
      ...atOnce,
      ...reply.headers,
    });
    response.end(typeof reply.body === 'string' ? reply.body : JSON.stringify(reply.body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = () => server.close().closeAllConnections();
  onTestFinished(stop);
  const endpoint = `http://127.0.0.1:${server.address().port}`;
  // A port may come round again, and equal configs share a client.
  const section = { type: 'anthropic', model: 'm', apiKey: `${KEY}-${crypto.randomUUID()}`, endpoint };
  return {
    endpoint,
    requests,
    stop,
    section,
    config: { services: { inference: section } },
    client: (settings, logger) => createInferenceClient({ ...section, apiKey: KEY, ...settings }, logger),
  };
}

export const promptOf = ({ body }) => body.prompt ?? body.messages[0].content;
export const documentOf = (request) => /<(document-\w+)>\n(.*)\n<\/\1>/s.exec(promptOf(request))[2];

export function message(text, stop_reason = 'end_turn') {
  const content = Array.isArray(text) ? text : [{ type: 'text', text }];
  return { body: { content, stop_reason, usage: { input_tokens: 11, output_tokens: 7 } } };
}

export const failure = (status, text) => ({
  status,
  body: { type: 'error', error: { type: 'x', message: text } },
});

export function events(...all) {
  const body = all.map((event) => `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`).join('');
  return { headers: { 'content-type': 'text/event-stream' }, body };
}

export const streamOf = (...texts) => [
  { type: 'message_start', message: { content: [], usage: { input_tokens: 11, output_tokens: 0 } } },
  ...texts.flatMap((text, index) => [
    { type: 'content_block_start', index, content_block: { type: 'text', text: '' } },
    { type: 'content_block_delta', index, delta: { type: 'text_delta', text } },
  ]),
  { type: 'message_delta', delta: { stop_reason: 'end_turn' }, usage: { output_tokens: 7 } },
  { type: 'message_stop' },
];

export const MODEL = {
  body: {
    max_input_tokens: 200_000,
    max_tokens: 64_000,
    capabilities: { structured_outputs: { supported: true } },
  },
};
export const USAGE = { inputTokens: 11, outputTokens: 7 };
export const SCHEMA = { type: 'object', properties: { exact: { type: 'string' } }, required: ['exact'] };

export const shown = (length) => ({
  body: { model_info: { 'general.architecture': 'a', 'a.context_length': length } },
});
export const generated = (response, done_reason = 'stop') => ({
  body: { response, done: true, done_reason, prompt_eval_count: 11, eval_count: 7 },
});

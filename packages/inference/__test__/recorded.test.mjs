// Replays what the original answered. SEMIONT_INFERENCE_CASES names the folder with recorded-cases.json.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import * as api from '../index.mjs';
import { serve } from './support/server.mjs';

const folder = process.env.SEMIONT_INFERENCE_CASES;
const cases = folder ? JSON.parse(readFileSync(join(folder, 'recorded-cases.json'), 'utf8')) : [];

function perform({ call, args }, server) {
  const [, type, method] = /type:'(\w+)'.*\.(\w+)$/.exec(call) ?? [];
  if (type) return server.client({ type })[method](...args);
  const target = call.split('.').reduce((owner, name) => owner[name], api);
  return target(...args.map((arg) => (arg === '<config>' ? server.config : arg)));
}

/** Our prompts are our own, and Ollama is sent a steadier window and told not to cut. */
function expectedRequest({ method, path, body }) {
  if (body?.messages?.[0].content === '<prompt>') body.messages[0].content = expect.any(String);
  if (path === '/api/generate')
    Object.assign(body, { truncate: false, options: { ...body.options, num_ctx: 4096 } });
  return { method, path, body, headers: expect.anything() };
}

describe.skipIf(!folder)('the recorded cases that are not faults', () => {
  const sound = cases.map((it, at) => ({ ...it, at })).filter((it) => !it.fault);

  test('are there', () => expect(sound.length).toBeGreaterThan(70));

  test.for(sound)('$at $call', async (recorded) => {
    const server = await serve(...(recorded.replies ?? []));
    const outcome = (async () => perform(recorded, server))();
    if (recorded.throws) {
      const { class: className, message, ...fields } = recorded.throws;
      const error = await outcome.catch((thrown) => thrown);
      expect(error).toMatchObject({ ...fields, code: expect.any(String) });
      expect(error.constructor.name).toBe(className);
      const opening = message.replace('[…]', '');
      expect(opening === message ? error.message : error.message.slice(0, opening.length)).toBe(opening);
    } else expect(await outcome).toStrictEqual(recorded.returns);
    expect(server.requests).toEqual((recorded.requests ?? []).map(expectedRequest));
  });
});

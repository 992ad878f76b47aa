import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { failureOf } from '../../../common/testing/fixtures.mjs';
import { createInferenceClient, generateText, StructuredReadError } from '../index.mjs';
import { canStartModelServer, startModelServer } from './support/model-server.mjs';
import { KEY, SCHEMA } from './support/server.mjs';

// What so small a model says depends on the processor, so the tests ask only that it says something.
const QUESTION = 'What is the capital of France? Answer in one word.';
const WORDS = expect.stringMatching(/\p{L}/u);

describe.skipIf(!canStartModelServer())('against llama.cpp', () => {
  let server, section, client;
  beforeAll(async () => {
    server = await startModelServer(KEY, 512);
    section = { type: 'anthropic', model: 'small', apiKey: KEY, endpoint: server.endpoint };
    client = createInferenceClient(section);
  });
  afterAll(() => server?.stop());

  test('text comes back through both APIs', async () => {
    expect(await generateText(QUESTION, { services: { inference: section } }, 12, 0)).toEqual(WORDS);
    const { text, usage } = await client.generateTextWithMetadata(QUESTION, 12, 0);
    expect(text).toEqual(WORDS);
    expect(usage.inputTokens).toBeGreaterThan(0);
  });

  test('a large budget is streamed', async () => {
    const sent = vi.spyOn(globalThis, 'fetch');
    const reply = await client.generateTextWithMetadata(QUESTION, 30_000, 0);
    expect(JSON.parse(sent.mock.calls[0][1].body).stream).toBe(true);
    sent.mockRestore();
    expect(reply).toMatchObject({ text: WORDS, stopReason: expect.stringMatching(/end_turn|max_tokens/) });
    expect(reply.usage.outputTokens).toBeGreaterThan(0);
  });

  test('a cut reply says so, and is no empty list', async () => {
    const reply = await client.generateTextWithMetadata('Write a long story about a whale.', 4, 0);
    expect(reply).toMatchObject({ stopReason: 'max_tokens', usage: { outputTokens: 4 } });
    const error = await failureOf(client.generateStructured('List ten sea animals.', 3, 0, SCHEMA));
    expect(error).toBeInstanceOf(StructuredReadError);
    expect(error.stopReason).toBe('max_tokens');
  });

  test('a wrong key is refused', async () => {
    const stranger = createInferenceClient({ ...section, apiKey: 'another-key' });
    expect(await failureOf(stranger.generateText(QUESTION, 5, 0))).toMatchObject({
      status: 401,
      code: 'ERR_INFERENCE_HTTP',
    });
  });

  test('a prompt that overflows the context is refused, streamed or not', async () => {
    for (const maxTokens of [5, 30_000]) {
      const error = await failureOf(client.generateText('one whale more, '.repeat(1000), maxTokens, 0));
      expect(error).toMatchObject({ status: 400, code: 'ERR_INFERENCE_CONTEXT_OVERFLOW' });
    }
  });

  test('without the Models API, limits come from the config or not at all', async () => {
    expect(await failureOf(client.limits())).toMatchObject({
      code: 'ERR_INFERENCE_LIMITS_UNKNOWN',
      cause: { status: 404 },
    });
    const limits = { contextTokens: 512, maxOutputTokens: 256 };
    expect(await createInferenceClient({ ...section, limits }).limits()).toEqual(limits);
  });
});

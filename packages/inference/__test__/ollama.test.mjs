import { expect, onTestFinished, test } from 'vitest';
import { failureOf } from '../../../common/testing/fixtures.mjs';
import { OllamaInferenceClient } from '../index.mjs';
import { generated, SCHEMA, serve, shown, USAGE } from './support/server.mjs';

async function ollama(...replies) {
  const { endpoint, requests } = await serve(...replies);
  const windows = () => requests.slice(1).map(({ body }) => body.options.num_ctx);
  return { client: new OllamaInferenceClient('m', `${endpoint}//`), requests, windows, endpoint };
}

test('text, structured and JSON calls send what Ollama needs', async () => {
  const { client, requests } = await ollama(
    shown(8192),
    generated('a', 'length'),
    generated('[{"exact":"a"}]'),
  );
  expect(client).toMatchObject({
    type: 'ollama',
    modelId: 'm',
    maxConcurrency: 1,
    verifyDetectionYield: true,
  });
  expect(await client.generateTextWithMetadata('p', 100, 0.3)).toEqual({
    text: 'a',
    stopReason: 'max_tokens',
    usage: USAGE,
  });
  expect(await client.generateStructured('p', 100, 0.3, SCHEMA)).toEqual({
    items: [{ exact: 'a' }],
    stopReason: 'end_turn',
    usage: USAGE,
  });
  await client.generateText('p', 100, 0.3, { format: 'json' });
  const options = { num_predict: 100, num_ctx: 4096, temperature: 0.3 };
  const plain = { model: 'm', prompt: 'p', stream: false, think: false, truncate: false, options };
  expect(requests.map(({ path, body }) => [path, body])).toEqual([
    ['/api/show', { model: 'm' }],
    ['/api/generate', plain],
    ['/api/generate', { ...plain, format: { type: 'array', items: SCHEMA } }],
    ['/api/generate', { ...plain, format: { type: 'array', items: { type: 'object' } } }],
  ]);
});

test("limits are the architecture's, else any, else the config's", async () => {
  const info = (model_info) => ({ body: { model_info } });
  const both = { 'general.architecture': 'a', 'vision.context_length': 77, 'a.context_length': 900 };
  const { client, endpoint, requests } = await ollama(
    { status: 404, body: {} },
    info({}),
    info(both),
    info({ 'b.context_length': 5 }),
  );
  expect((await failureOf(client.limits())).message).toBe(
    "Failed to discover model limits: /api/show returned 404 for 'm'",
  );
  expect((await failureOf(client.limits())).message).toBe("/api/show reports no context length for 'm'");
  const limits = await client.limits();
  expect(limits).toEqual({ contextTokens: 900, maxOutputTokens: 900 });
  expect((await new OllamaInferenceClient('m', endpoint).limits()).contextTokens).toBe(5);
  expect(await new OllamaInferenceClient('m', endpoint, undefined, limits).limits()).toEqual(limits);
  expect(requests).toHaveLength(4);
});

test('the window has a few sizes, only grows, and allows for the script', async () => {
  const { client, windows } = await ollama(shown(20_000), generated('a'));
  for (const prompt of ['p', 'p'.repeat(4000), '語'.repeat(4000), 'p', 'p'.repeat(70_000)])
    await client.generateText(prompt, 100, 0);
  expect(windows()).toEqual([4096, 4096, 8192, 8192, 20_000]);
  const error = await failureOf(client.generateText('語'.repeat(20_000), 100, 0));
  expect(error.message).toBe(
    "Prompt (~20000 tokens) + output budget (100) exceed the 'm' context window (20000 tokens)",
  );
});

test('the window grows when Ollama finds it too small', async () => {
  const tooSmall = { status: 400, body: { error: 'the input length exceeds the context length' } };
  const { client, windows } = await ollama(shown(10_000), tooSmall, generated('a'), tooSmall);
  expect(await client.generateText('7'.repeat(9000), 100, 0)).toBe('a');
  expect((await failureOf(client.generateText('7'.repeat(12_000), 100, 0))).code).toBe(
    'ERR_INFERENCE_CONTEXT_OVERFLOW',
  );
  expect(windows()).toEqual([4096, 8192, 8192, 10_000]);
});

test('a busy server and a dropped connection are tried again, and errors have a status', async () => {
  const [busy, drop] = [{ status: 503, body: { error: 'busy' } }, (_, response) => void response.destroy()];
  const { client, requests } = await ollama(
    shown(8192),
    busy,
    drop,
    generated('a'),
    { status: 404, body: 'no' },
    busy,
  );
  expect(await client.generateText('p', 9, 0)).toBe('a');
  expect(await failureOf(client.generateText('p', 9, 0))).toMatchObject({
    status: 404,
    message: 'Ollama API error (404): no',
  });
  const error = await failureOf(client.generateText('p', 9, 0));
  expect(error).toMatchObject({
    status: 503,
    code: 'ERR_INFERENCE_HTTP',
    message: 'Ollama API error (503): {"error":"busy"}',
  });
  expect(requests).toHaveLength(8);
});

test('an empty response is an error with its stop reason', async () => {
  const { client } = await ollama(shown(8192), generated('', 'length'));
  expect(await failureOf(client.generateText('p', 9, 0))).toMatchObject({
    name: 'StructuredReadError',
    stopReason: 'max_tokens',
  });
});

test("a call outlasts fetch's own timeout", async () => {
  void new Headers();
  const key = Symbol.for(
    `undici.globalDispatcher.${Number.parseInt(process.versions.undici, 10) >= 8 ? 2 : 1}`,
  );
  const usual = globalThis[key];
  onTestFinished(() => {
    globalThis[key] = usual;
  });
  globalThis[key] = new usual.constructor({ headersTimeout: 1 });

  // The model answers only once a plain request that began later has timed out.
  const silent = await serve(() => {});
  const { client, requests } = await ollama(shown(8192), async () => {
    const { cause } = await failureOf(fetch(silent.endpoint));
    await failureOf(fetch(silent.endpoint));
    return generated(cause.code);
  });
  expect([await client.generateText('p', 9, 0), requests.length]).toEqual(['UND_ERR_HEADERS_TIMEOUT', 2]);
});

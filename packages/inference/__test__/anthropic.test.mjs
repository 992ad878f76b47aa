import { expect, test } from 'vitest';
import { failureOf } from '../../../common/testing/fixtures.mjs';
import { generateText, StructuredReadError } from '../index.mjs';
import {
  events,
  failure,
  KEY,
  MODEL,
  message,
  promptOf,
  SCHEMA,
  serve,
  streamOf,
  USAGE,
} from './support/server.mjs';

const THINKING = { type: 'thinking', thinking: 't' };
const structured = (client) => client.generateStructured('p', 100, 0.3, SCHEMA);

test('text blocks are joined, and usage is reported', async () => {
  const { client, requests } = await serve(
    message([THINKING, { type: 'text', text: 'a' }, { type: 'text', text: 'b' }], null),
  );
  expect(await client().generateTextWithMetadata('p\ud83d', 9, 0)).toStrictEqual({
    text: 'ab',
    stopReason: 'unknown',
    usage: USAGE,
  });
  expect(requests[0].headers).toMatchObject({ 'x-api-key': KEY, 'anthropic-version': '2023-06-01' });
  expect(promptOf(requests[0])).toBe('p\uFFFD');
  expect(client()).toMatchObject({
    type: 'anthropic',
    modelId: 'm',
    maxConcurrency: 4,
    verifyDetectionYield: true,
  });
});

test('a budget above 21,333 tokens is streamed', async () => {
  const { client, config, requests } = await serve(message('a'), events(...streamOf('a', 'b')));
  await generateText('p', config, 21_333);
  expect(await generateText('p', config, 21_334)).toBe('ab');
  expect(await client().generateTextWithMetadata('p', 30_000, 0)).toEqual({
    text: 'ab',
    stopReason: 'end_turn',
    usage: USAGE,
  });
  expect(requests.map(({ body }) => body.stream)).toEqual([undefined, true, true]);
});

test.for([
  [streamOf('a').slice(0, -1), 'ERR_INFERENCE_BAD_RESPONSE'],
  [[...streamOf('a').slice(0, 3), failure(0, 'Overloaded').body], 'ERR_INFERENCE_HTTP'],
  [streamOf('a'.repeat(2_000_000), 'a').slice(0, -1), 'ERR_INFERENCE_TOO_LONG'],
])('a stream that goes wrong is an error (%#)', async ([all, code]) => {
  const { client } = await serve(events(...all));
  expect(await failureOf(client().generateText('p', 30_000, 0))).toMatchObject({ code });
});

test('a refused temperature is left out, and stays out', async () => {
  const { config, requests } = await serve(({ body }) => {
    return 'temperature' in body ? failure(400, '`temperature` is deprecated for this model.') : message('a');
  });
  expect((await failureOf(generateText('p', config, 9, 7))).status).toBe(400);
  expect([await generateText('p', config), await generateText('p', config)]).toEqual(['a', 'a']);
  expect(requests.map(({ body }) => body.temperature)).toEqual([7, 0.7, undefined, undefined]);
});

test("errors are the SDK's, after its retries", async () => {
  const { client, requests } = await serve(
    failure(429, 'no'),
    failure(529, 'no'),
    failure(500, 'no'),
    failure(400, 'bad'),
  );
  const [error, { body }] = [await failureOf(client().generateText('p', 9, 0)), failure(500, 'no')];
  expect(error).toMatchObject({
    status: 500,
    error: body,
    message: `500 ${JSON.stringify(body)}`,
    code: 'ERR_INFERENCE_HTTP',
  });
  expect([error.constructor.name, error.headers.get('retry-after')]).toEqual(['InternalServerError', '0']);
  await failureOf(client().generateText('p', 9, 0));
  expect(requests).toHaveLength(4);
});

test('limits are asked for once, unless that failed', async () => {
  const { client, requests } = await serve(
    failure(404, 'no'),
    { body: { max_input_tokens: null } },
    MODEL,
    message('[]'),
  );
  const one = client();
  expect((await failureOf(one.limits())).message).toBe(
    "Failed to discover model limits for 'm' from the Models API",
  );
  expect((await failureOf(one.limits())).message).toBe(
    "Models API reports no context/output ceilings for 'm'",
  );
  const [limits] = await Promise.all([one.limits(), one.limits(), structured(one)]);
  expect(limits).toEqual({ contextTokens: 200_000, maxOutputTokens: 64_000, outputTokensPerHour: 128_000 });
  expect(requests.map(({ path }) => path)).toEqual([...Array(3).fill('/v1/models/m'), '/v1/messages']);
});

test('a structured call sends the schema, and returns what parses', async () => {
  const { client, requests } = await serve(MODEL, message('[{"exact":"a"}]', 'max_tokens'));
  expect(await structured(client())).toEqual({
    items: [{ exact: 'a' }],
    stopReason: 'max_tokens',
    usage: USAGE,
  });
  expect(requests[1].body.output_config).toEqual({
    format: { type: 'json_schema', schema: { type: 'array', items: SCHEMA } },
  });
  expect(promptOf(requests[1])).toBe('p');
});

test.for([
  [message('[{"ex', 'max_tokens'), 'response is not valid JSON'],
  [message('{}'), 'parsed to object, not an array'],
  [message([], 'refusal'), 'response is empty'],
  [message([THINKING], 'max_tokens'), 'response is empty'],
  [message('[]', 'refusal'), 'the model refused'],
  [message('[5]', 'schema_enforcement_failed'), 'the server could not keep to the schema'],
])('an unusable structured reply keeps its stop reason (%#)', async ([reply, detail]) => {
  const error = await failureOf(structured((await serve(MODEL, reply)).client()));
  const stopReason = reply.body.stop_reason;
  expect(error).toBeInstanceOf(StructuredReadError);
  expect(error).toMatchObject({
    stopReason,
    message: `Structured response could not be read: ${detail} (stop_reason: ${stopReason})`,
  });
});

test.for([failure(404, 'no'), { body: { capabilities: null } }])(
  'a server that tells nothing is asked in words (%#)',
  async (description) => {
    const replies = [
      'Here: ```json\n[{"exact":"a"}]\n```',
      '[{"exact":"a"},{"exact":5}]',
      '[{"exact":"a"},{"ex',
    ];
    const { client, requests } = await serve(description, ...replies.map((reply) => message(reply)));
    const one = client();
    expect((await structured(one)).items).toEqual([{ exact: 'a' }]);
    expect((await failureOf(structured(one))).message).toContain('does not fit the schema');
    expect((await failureOf(structured(one))).message).toContain('not valid JSON');
    expect(promptOf(requests[1])).toContain(JSON.stringify(SCHEMA));
    expect(requests[1].body).not.toHaveProperty('output_config');
  },
);

test.for([
  [{ body: { capabilities: { structured_outputs: { supported: false } } } }, 'ERR_INFERENCE_UNSUPPORTED'],
  [failure(401, 'no'), 'ERR_INFERENCE_LIMITS_UNKNOWN'],
])('a server that says no is not asked in words (%#)', async ([description, code]) => {
  const { client, requests } = await serve(description);
  expect([(await failureOf(structured(client()))).code, requests.length]).toEqual([code, 1]);
});

test.for([
  [message('[1, 2]'), '[1, 2]'],
  [message('As in [1]:\n```json\n[{"a":1}]\n```'), '[{"a":1}]'],
  [message('{"items": [{"a":1}]}'), '[{"a":1}]'],
  [message('[{"a":1},{"a"', 'max_tokens'), '[{"a":1}]'],
  [message('[{"a":1},{"a"'), 'ERR_STRUCTURED_READ'],
  [message('No.'), 'ERR_STRUCTURED_READ'],
])("with format: 'json' the text is an array, without prefill or tools (%#)", async ([reply, expected]) => {
  const { client, requests } = await serve(reply);
  expect(
    await client()
      .generateText('p', 9, 0, { format: 'json' })
      .catch(({ code }) => code),
  ).toBe(expected);
  expect(Object.keys(requests[0].body)).toEqual(['model', 'max_tokens', 'temperature', 'messages']);
  expect(requests[0].body.messages).toEqual([
    { role: 'user', content: expect.stringMatching(/^p.*JSON array/s) },
  ]);
});

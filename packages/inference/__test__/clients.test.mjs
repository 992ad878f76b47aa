// What holds for every client.

import { getEventListeners, once } from 'node:events';
import { createRequire } from 'node:module';
import { describe, expect, onTestFinished, test } from 'vitest';
import { failureOf, recordingLogger } from '../../../common/testing/fixtures.mjs';
import { MockInferenceClient, StructuredReadError } from '../index.mjs';
import { generated, MODEL, message, SCHEMA, serve, shown } from './support/server.mjs';

const require = createRequire(import.meta.url);

describe.for([
  { type: 'anthropic', description: MODEL, saying: message, more: { requestId: 'req_1' } },
  { type: 'ollama', description: shown(8192), saying: generated, more: {} },
])('$type', ({ type, description, saying, more }) => {
  async function clientWith(reply, logger) {
    const server = await serve(({ path }, response) => {
      if (/models|show/.test(path)) return description;
      return typeof reply === 'function' ? reply(response) : { ...reply, headers: { 'request-id': 'req_1' } };
    });
    return { ...server, client: server.client({ type }, logger) };
  }

  test('a signal ends the request, and an aborted one sends nothing', async () => {
    const controller = new AbortController();
    let closed;
    const { client, requests } = await clientWith((response) => {
      closed = once(response, 'close');
      controller.abort('enough');
    });
    const aborted = { name: 'AbortError', code: 'ABORT_ERR', cause: 'enough' };
    expect(await failureOf(client.generateText('p', 9, 0, controller.signal))).toMatchObject(aborted);
    await closed;
    const sent = requests.length;
    expect(await failureOf(client.generateStructured('p', 9, 0, SCHEMA, controller.signal))).toMatchObject(
      aborted,
    );
    expect(requests).toHaveLength(sent);
  });

  test('a signal ends the wait for limits, and keeps no listener after a call', async () => {
    const [first, second] = [new AbortController(), new AbortController()];
    const stalled = (await serve(() => void first.abort())).client({ type });
    expect((await failureOf(stalled.generateStructured('p', 9, 0, SCHEMA, first.signal))).name).toBe(
      'AbortError',
    );
    await (await clientWith(saying('a'))).client.generateText('p', 9, 0, second.signal);
    expect(getEventListeners(second.signal, 'abort')).toEqual([]);
  });

  test('a reply past the limit is refused without waiting for its end', async () => {
    const headers = { 'content-type': 'application/json' };
    for (const reply of [
      saying('a'.repeat(2_000_001)),
      (response) => void response.writeHead(200, { ...headers, 'content-length': 1e9 }).write('{'),
      (response) => void response.writeHead(200, headers).write(' '.repeat(17 << 20)),
    ]) {
      const { client } = await clientWith(reply);
      expect((await failureOf(client.generateText('p', 9, 0))).code).toBe('ERR_INFERENCE_TOO_LONG');
    }
  });

  test('a page of HTML and a dead server have their codes', async () => {
    const { client } = await clientWith({ body: '<html>' });
    expect((await failureOf(client.generateText('p', 9, 0))).code).toBe('ERR_INFERENCE_BAD_RESPONSE');
    const dropping = await clientWith((response) => void response.destroy());
    expect((await failureOf(dropping.client.generateText('p', 9, 0))).code).toBe('ERR_INFERENCE_CONNECTION');
  });

  test('the log has a line before and after each call', async () => {
    const logger = recordingLogger();
    await (await clientWith(saying('abc'), logger)).client.generateText('p', 9, 0);
    await (await clientWith(saying('[1,2]'), logger)).client.generateStructured('p', 9, 0, SCHEMA);
    await failureOf((await clientWith(saying('no'), logger)).client.generateStructured('p', 9, 0, SCHEMA));
    const fields = { model: 'm', stopReason: 'end_turn', ...more };
    expect(logger.lines.map(([level]) => level)).toEqual([
      'debug',
      'info',
      'debug',
      'info',
      'debug',
      'error',
    ]);
    expect(logger.lines.filter(([level]) => level !== 'debug')).toEqual([
      ['info', 'Text generation completed', { ...fields, textLength: 3 }],
      ['info', 'Structured generation completed', { ...fields, items: 2 }],
      ['error', 'Structured response could not be read', { ...fields, code: 'ERR_STRUCTURED_READ' }],
    ]);
  });

  test('calls are measured, also by a provider that is set late', async () => {
    const { metrics } = require('@opentelemetry/api');
    const { MeterProvider, MetricReader } = require('@opentelemetry/sdk-metrics');
    const { client } = await clientWith(saying('a'));
    await client.generateText('p', 9, 0);
    const reader = new MetricReader();
    metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
    onTestFinished(() => metrics.disable());
    await client.generateText('p', 9, 0);
    await failureOf(client.generateStructured('p', 9, 0, SCHEMA));

    const all = (await reader.collect()).resourceMetrics.scopeMetrics[0].metrics;
    const points = all.flatMap(({ descriptor: { name, unit }, dataPoints }) =>
      dataPoints.map(({ attributes, value }) => [name, unit, attributes, value.count ?? value]),
    );
    const by = (name, value) => ({
      'inference.provider': type,
      'inference.model': 'm',
      [`inference.${name}`]: value,
    });
    expect(points).toEqual([
      ['semiont.inference.calls', '', by('outcome', 'success'), 1],
      ['semiont.inference.calls', '', by('outcome', 'error'), 1],
      ['semiont.inference.duration', 'ms', by('outcome', 'success'), 1],
      ['semiont.inference.duration', 'ms', by('outcome', 'error'), 1],
      ['semiont.inference.tokens', '', by('direction', 'input'), 22],
      ['semiont.inference.tokens', '', by('direction', 'output'), 14],
    ]);
  });
});

describe('the mock', () => {
  test('has its defaults', async () => {
    const mock = new MockInferenceClient();
    expect(mock).toMatchObject({
      type: 'mock',
      modelId: 'mock-model',
      maxConcurrency: 1,
      verifyDetectionYield: false,
    });
    expect(await mock.generateTextWithMetadata('p', 9, 0)).toStrictEqual({
      text: 'Mock response',
      stopReason: 'end_turn',
    });
    expect(await mock.limits()).toEqual({
      contextTokens: 1e6,
      maxOutputTokens: 1e6,
      outputTokensPerHour: 3.6e9,
    });
  });

  test('answers in order, repeats the last, and records its calls', async () => {
    const mock = new MockInferenceClient(['a', '[1]'], ['end_turn', 'max_tokens']);
    const call = { prompt: 'p', maxTokens: 9, temperature: 0 };
    await failureOf(mock.generateText('p', 9, 0, AbortSignal.abort()));
    expect(await mock.generateText('p', 9, 0, { format: 'json' })).toBe('a');
    expect(await mock.generateStructured('p', 9, 0, SCHEMA)).toEqual({
      items: [1],
      stopReason: 'max_tokens',
    });
    expect(await mock.generateText('p', 9, 0, new AbortController().signal)).toBe('[1]');
    expect(mock.calls).toStrictEqual([
      { ...call, options: { format: 'json' } },
      { ...call, elementSchema: SCHEMA },
      call,
    ]);
    mock.reset();
    expect(await failureOf(mock.generateStructured('p', 9, 0, SCHEMA))).toBeInstanceOf(StructuredReadError);
    mock.setResponses(['x', 'y']);
    expect([await mock.generateText('p', 9, 0), mock.calls.length]).toEqual(['x', 2]);
  });
});

// No key, password, prompt, document or reply reaches an error, a log or the console.

import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { failureOf, packageRoot, recordingLogger } from '../../../common/testing/fixtures.mjs';
import { shell } from '../../../common/testing/packing.mjs';
import { generateText, getInferenceClient, MotivationParsers } from '../index.mjs';
import {
  events,
  failure,
  generated,
  KEY,
  MODEL,
  message,
  SCHEMA,
  serve,
  shown,
  streamOf,
} from './support/server.mjs';

const DOCUMENT = 'The patient, "Zebulon",\nhas a rare condition of the liver. 患者患有罕见的肝病。';
const PASSWORD = 'hunter%402000';
const BASIC = btoa(`me:${decodeURIComponent(PASSWORD)}`);
const LEAK = new RegExp(`Zebulon|rare condition|肝|u809d|hunter|${KEY.slice(0, 16)}|${BASIC}`);

const dump = (...values) => inspect(values, { depth: 20, showHidden: true, maxStringLength: null });
const withPassword = (endpoint) => endpoint.replace('//', `//me:${PASSWORD}@`);

const asPythonWrites = (value) =>
  JSON.stringify(value).replace(/[^ -~]/g, (it) => `\\u${it.charCodeAt(0).toString(16).padStart(4, '0')}`);

const REPLIES = {
  'quotes the request in escapes': ({ body }) => failure(400, asPythonWrites(body)),
  'quotes most of the key': ({ headers }) => failure(401, `Bad key ${headers['x-api-key']?.slice(0, -1)}…`),
  'quotes the key in a header': ({ headers }) => ({
    ...failure(401, 'no'),
    headers: { 'request-id': `for ${headers['x-api-key']}`, 'x-seen': headers.authorization },
  }),
  'quotes the prompt as the name of a field': () => ({ status: 422, body: { [DOCUMENT]: 'is unknown' } }),
  'echoes in place of HTTP': (request, { socket }) => void socket.end(JSON.stringify(request)),
  'frames its body wrongly': (_, { socket }) =>
    void socket.end(`HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n${DOCUMENT}`),
  'quotes the request': (request) => failure(400, `Bad request: ${JSON.stringify(request)}`),
  'quotes the prompt': () => failure(422, `Cannot handle ${DOCUMENT}`),
  'quotes it in plain text': ({ headers }) => ({ status: 400, body: `${DOCUMENT} ${headers['x-api-key']}` }),
  'sends broken JSON': () => ({ body: 'Zebulon' }),
  'has a model that writes no JSON': ({ body }) => (body.prompt ? generated : message)('Zebulon'),
  'breaks a stream': () => ({ ...events(), body: 'event: message_start\ndata: Zebulon\n\n' }),
  'fails in a stream': () => events(streamOf()[0], failure(0, DOCUMENT).body),
};

test.for(Object.keys(REPLIES))('a server that %s', async (name) => {
  const { client, endpoint, requests } = await serve((request, response) => {
    return (
      { '/v1/models/m': MODEL, '/api/show': shown(100_000) }[request.path] ?? REPLIES[name](request, response)
    );
  });
  for (const type of ['anthropic', 'ollama']) {
    const logger = recordingLogger();
    const one = client({ type, endpoint: withPassword(endpoint) }, logger);
    const error = await failureOf(
      one.generateStructured(DOCUMENT, name.includes('stream') ? 30_000 : 9, 0, SCHEMA),
    );
    expect(dump(error, [...(error.headers ?? [])], logger.lines, one, JSON.stringify(one))).not.toMatch(LEAK);
    expect(logger.lines.at(-1)).toEqual([
      'error',
      expect.any(String),
      expect.objectContaining({ code: error.code }),
    ]);
  }
  expect(new Set(requests.map(({ headers }) => headers.authorization))).toEqual(new Set([`Basic ${BASIC}`]));
});

test.for(['breaks a stream', 'fails in a stream'])('messages.create with a server that %s', async (name) => {
  const { messages } = await getInferenceClient((await serve(REPLIES[name])).config);
  const params = { model: 'm', max_tokens: 9, stream: true, messages: [{ role: 'user', content: DOCUMENT }] };
  const read = async () => {
    for await (const _ of await messages.create(params));
  };
  expect(dump(await failureOf(read()))).not.toMatch(LEAK);
});

test('a failed connection keeps its reason', async () => {
  const { client } = await serve((_, response) => void response.destroy());
  for (const type of ['anthropic', 'ollama']) {
    const error = await failureOf(client({ type }).generateText(DOCUMENT, 9, 0));
    expect(error).toMatchObject({
      code: 'ERR_INFERENCE_CONNECTION',
      cause: { cause: { code: 'UND_ERR_SOCKET' } },
    });
  }
});

test("the rest of a server's message stays", async () => {
  const { config } = await serve(REPLIES['quotes the prompt']);
  expect((await failureOf(generateText(DOCUMENT, config))).error.error.message).toBe(
    'Cannot handle [redacted]',
  );
});

test('mistakes of the caller', async () => {
  const { section, config } = await serve(message('a'));
  for (const attempt of [
    () => generateText('p', { ...section, apiKey: `${KEY}\n${KEY}` }),
    () => generateText('p', { ...section, endpoint: withPassword('http://127.0.0.1:port') }),
    () => generateText(config, DOCUMENT),
    () => generateText('p', config, DOCUMENT),
    async () => MotivationParsers.parseHighlights('Zebulon', DOCUMENT),
    async () => MotivationParsers.validateTagOffsets(DOCUMENT, [], 'Rule'),
  ]) {
    expect(dump(await failureOf(attempt()))).not.toMatch(LEAK);
  }
});

test('nothing is printed, and the SDK is loaded only when it is needed', async () => {
  const { section } = await serve(message('[{"exact":"Zebulon","entityType":"Person"}]'));
  const program = [
    "const api = require('./index.js')",
    "const hasSdk = () => Object.keys(require.cache).some((path) => path.includes('@anthropic-ai'))",
    'const config = JSON.parse(process.env.SECTION)',
    'api.createInferenceClient(config)',
    'const before = hasSdk()',
    "api.extractEntities('Mr Zebulon', ['Person'], config).then((all) => console.log(all.length, before, hasSdk()))",
  ].join(';');
  const variables = { SECTION: JSON.stringify(section), ANTHROPIC_LOG: 'debug' };
  expect(await shell(`node -e "${program}"`, packageRoot, variables)).toEqual({
    stdout: '1 false true\n',
    stderr: '',
  });
});

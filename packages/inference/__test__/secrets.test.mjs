// No key, password, prompt, document or reply reaches an error, a log or the console.

import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { failureOf, packageRoot, recordingLogger } from '../../../common/testing/fixtures.mjs';
import { shell } from '../../../common/testing/packing.mjs';
import { generateText, MotivationParsers } from '../index.mjs';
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

const DOCUMENT = 'The patient, "Zebulon",\nhas a rare condition of the liver.';
const PASSWORD = 'hunter%402000';
const BASIC = btoa(`me:${decodeURIComponent(PASSWORD)}`);
const LEAK = new RegExp(`Zebulon|rare condition|hunter|${KEY}|${BASIC}`);

const dump = (...values) => inspect(values, { depth: 20, showHidden: true, maxStringLength: null });
const withPassword = (endpoint) => endpoint.replace('//', `//me:${PASSWORD}@`);

const REPLIES = {
  'quotes the request': (request) => failure(400, `Bad request: ${JSON.stringify(request)}`),
  'quotes the prompt': () => failure(422, `Cannot handle ${DOCUMENT}`),
  'quotes it in plain text': ({ headers }) => ({ status: 400, body: `${DOCUMENT} ${headers['x-api-key']}` }),
  'sends broken JSON': () => ({ body: 'Zebulon' }),
  'has a model that writes no JSON': ({ body }) => (body.prompt ? generated : message)('Zebulon'),
  'breaks a stream': () => ({ ...events(), body: 'event: message_start\ndata: Zebulon\n\n' }),
  'fails in a stream': () => events(streamOf()[0], failure(0, DOCUMENT).body),
};

test.for(Object.keys(REPLIES))('a server that %s', async (name) => {
  const { client, endpoint, requests } = await serve((request) => {
    return { '/v1/models/m': MODEL, '/api/show': shown(100_000) }[request.path] ?? REPLIES[name](request);
  });
  for (const type of ['anthropic', 'ollama']) {
    const logger = recordingLogger();
    const one = client({ type, endpoint: withPassword(endpoint) }, logger);
    const error = await failureOf(
      one.generateStructured(DOCUMENT, name.includes('stream') ? 30_000 : 9, 0, SCHEMA),
    );
    expect(dump(error, logger.lines, one, JSON.stringify(one))).not.toMatch(LEAK);
    expect(logger.lines.at(-1)).toEqual([
      'error',
      expect.any(String),
      expect.objectContaining({ code: error.code }),
    ]);
  }
  expect(new Set(requests.map(({ headers }) => headers.authorization))).toEqual(new Set([`Basic ${BASIC}`]));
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

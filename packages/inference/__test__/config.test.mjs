import { afterEach, expect, test, vi } from 'vitest';
import { failureOf } from '../../../common/testing/fixtures.mjs';
import {
  createInferenceClient,
  generateText,
  getInferenceClient,
  getInferenceModel,
  OllamaInferenceClient,
} from '../index.mjs';
import { message, serve } from './support/server.mjs';

afterEach(() => vi.unstubAllEnvs());

const within = (inference) => ({ services: { inference } });
const reference = (name) => `\${${name}}`;

test('each config reaches its own server, with its own key', async () => {
  const [one, two] = [await serve(message('1')), await serve(message('2'))];
  expect([await generateText('p', one.config), await generateText('p', two.config)]).toEqual(['1', '2']);
  await generateText('p', within({ ...one.section, apiKey: 'other', baseURL: two.endpoint }));
  await generateText('p', within({ ...two.section, endpoint: undefined, baseURL: two.endpoint }));
  const keysOf = ({ requests }) => requests.map(({ headers }) => headers['x-api-key']);
  expect([keysOf(one), keysOf(two)]).toEqual([
    [one.section.apiKey, 'other'],
    [two.section.apiKey, two.section.apiKey],
  ]);
});

test('the getters take the whole config or its section, and make no request', async () => {
  const { config, section, requests } = await serve(message('a'));
  const client = await getInferenceClient(config);
  expect(await getInferenceClient({ ...section })).toBe(client);
  expect([client.modelId, getInferenceModel(config), getInferenceModel(section)]).toEqual(['m', 'm', 'm']);
  expect(await getInferenceClient({ ...section, type: 'ollama' })).toBeInstanceOf(OllamaInferenceClient);
  expect(requests).toEqual([]);
  const params = { model: 'x', max_tokens: 5, system: 's', messages: [{ role: 'user', content: 'p' }] };
  expect(await client.messages.create(params)).toEqual(message('a').body);
  expect(requests[0].body).toEqual(params);
});

test('keys come from the environment', async () => {
  const { section, requests, client } = await serve(message('a'));
  for (const [name, value] of Object.entries({ ONE: '$&1', TWO: '2\n', ANTHROPIC_API_KEY: 'usual' }))
    vi.stubEnv(name, value);
  await generateText('p', within({ ...section, apiKey: `${reference('ONE')}-${reference('TWO')}` }));
  await generateText('p', within({ ...section, apiKey: undefined }));
  await client({ apiKey: reference('ONE') }).generateText('p', 1, 0);
  expect(requests.map(({ headers }) => headers['x-api-key'])).toEqual(['$&1-2', 'usual', reference('ONE')]);
});

test('a config that cannot work says why', async () => {
  const { section, requests } = await serve(message('a'));
  for (const name of ['EMPTY', 'ANTHROPIC_API_KEY', 'ANTHROPIC_AUTH_TOKEN']) vi.stubEnv(name, '');
  const changed = (settings) => within({ ...section, ...settings });
  for (const [attempt, words] of [
    [() => getInferenceClient({ services: {} }), 'services.inference is required in environment config'],
    [
      () => getInferenceClient(changed({ model: '' })),
      'services.inference.model is required in environment config',
    ],
    [
      () => generateText('p', changed({ model: '' })),
      'Inference model not configured! Set it in your environment',
    ],
    [() => getInferenceModel({ services: {} }), 'Inference model not configured! Set it in your environment'],
    [
      () => getInferenceClient(changed({ apiKey: reference('EMPTY') })),
      `Environment variable EMPTY is not set. Referenced in configuration as ${reference('EMPTY')}`,
    ],
    [() => generateText('p', changed({ apiKey: undefined })), 'No API key is set'],
    [() => generateText('p', changed({ endpoint: '127.0.0.1' })), 'must be a URL'],
    [() => getInferenceClient({ ...section, type: 'x' }), 'Unsupported inference client type: x'],
    [() => createInferenceClient({ ...section, type: 'x' }), 'Unsupported inference client type: x'],
    [
      () => createInferenceClient({ ...section, apiKey: ' ' }),
      'apiKey is required for Anthropic inference client',
    ],
  ]) {
    const error = await failureOf((async () => attempt())());
    expect(error).toMatchObject({ code: 'ERR_INFERENCE_CONFIG', message: expect.stringContaining(words) });
  }
  expect(requests).toEqual([]);
});

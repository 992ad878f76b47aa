import { expect, it } from 'vitest';
import { failureOf } from '../../../../common/testing/fixtures.mjs';
import { LINES, linesProcessor, openLibrary } from '../support/library.mjs';
import { startService } from '../support/service.mjs';

it.for([
  ['', '/v1/embeddings'],
  ['/v1/', '/v1/embeddings'],
  ['/ai/embeddings?version=1', '/ai/embeddings?version=1'],
])('a service at %j is asked at %s, with its key, model and prefixes', async ([suffix, path]) => {
  const service = await startService();
  const embedding = {
    ...service.model(),
    url: service.url + suffix,
    queryPrefix: 'q: ',
    documentPrefix: 'd: ',
  };
  const manager = await openLibrary({ embedding });
  await manager.ingest('apple');
  await manager.search('pear');
  const request = { path, authorization: 'Bearer test-key', model: 'first' };
  expect(service.requests).toMatchObject([
    { ...request, input: ['d: apple'] },
    { ...request, input: ['q: pear'] },
  ]);
});

it('chunks go in batches, and each gets its own vector', async () => {
  const service = await startService();
  const manager = await openLibrary({ embedding: service.model() });
  manager.registerProcessor(linesProcessor());
  await manager.ingest(Array.from({ length: 70 }, (_, at) => `word${at}`).join('\n'), LINES);
  expect(service.requests.map((it) => it.input.length).sort()).toEqual([32, 32, 6]);
  for (const seq of [0, 33, 69])
    expect(await manager.search(`word${seq}`, { mode: 'vector', k: 1 })).toMatchObject([{ seq }]);
});

it('a busy service is asked again', async () => {
  const service = await startService();
  const statuses = [429, 503];
  service.intercept = (_, response) =>
    statuses.length > 0 && response.writeHead(statuses.shift(), { 'retry-after': 0 }).end();
  await (await openLibrary({ embedding: service.model() })).ingest('apple');
  expect([service.requests.length, service.texts]).toEqual([3, ['apple']]);
});

it.for([
  [401, 'Wrong key test-key', /401.*Wrong key \*\*\*/],
  [200, '<html>', /no embeddings/],
  [200, '{"data":[]}', /0 vectors/],
  [200, '{"data":[{"embedding":[]}]}', /empty/],
])('the answer %i %s fails the ingest, and nothing is kept', async ([status, body, message]) => {
  const service = await startService();
  service.intercept = (_, response) => response.writeHead(status).end(body);
  const manager = await openLibrary({ embedding: service.model() });
  expect(await failureOf(manager.ingest('apple'))).toMatchObject({
    code: 'ERR_EMBEDDING_FAILED',
    message: expect.stringMatching(message),
  });
  expect([service.requests.length, await manager.verify()]).toMatchObject([1, { checked: 0, orphans: 0 }]);
});

it.for(['No route /v1/embeddings?key=se%2Bcret-value', 'Wrong key se+cret-value'])(
  'a key in the URL stays out of the error when the service answers %j',
  async (answer) => {
    const service = await startService();
    service.intercept = (_, response) => response.writeHead(404).end(answer);
    const manager = await openLibrary({
      embedding: { ...service.model(), url: `${service.url}?key=se%2Bcret-value` },
    });
    expect((await failureOf(manager.ingest('apple'))).message).toMatch(/404.*\*\*\*$/);
  },
);

it('a URL or a key that is given as `embedding` stays out of the error', async () => {
  const { code, message } = await failureOf(openLibrary({ embedding: 'http://me:secret@127.0.0.1' }));
  expect([code, message]).toEqual(['ERR_INVALID_ARG_TYPE', expect.not.stringContaining('secret')]);
});

it('a password in the URL stays out of the error when the service repeats its header', async () => {
  const service = await startService();
  service.intercept = (_, response) => response.writeHead(401).end(service.requests[0].authorization);
  const manager = await openLibrary({
    embedding: { url: service.url.replace('//', '//me:secret@'), model: 'first' },
  });
  expect((await failureOf(manager.ingest('apple'))).message).toMatch(/401 Unauthorized: \*\*\*$/);
});

it('a key that no header can carry is refused at once', async () => {
  const embedding = { ...(await startService()).model(), apiKey: 'sec\nret' };
  expect(await failureOf(openLibrary({ embedding }))).toMatchObject({
    code: 'ERR_INVALID_ARG_VALUE',
    message: expect.stringMatching(/^embedding.apiKey holds a line break[a-z ]*$/),
  });
});

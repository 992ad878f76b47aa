import { execFileSync } from 'node:child_process';
import { json } from 'node:stream/consumers';
import { getRequestListener } from '@hono/node-server';
import { expect, it } from 'vitest';
import { packageRoot, recordingLogger, sha256 } from '../../../../common/testing/fixtures.mjs';
import { createHandler } from '../../index.mjs';
import { filePart, formOf, refusal, startServer } from '../support/http.mjs';
import { eventually, jobWhen } from '../support/jobs.mjs';
import { ingestAll, LINES, linesProcessor, openLibrary } from '../support/library.mjs';
import { listen, startService } from '../support/service.mjs';

const ABSENT = sha256('absent');

it('an item is uploaded, read, found, changed and deleted', async () => {
  const { ask, upload } = await startServer({ parses: true, embedding: (await startService()).model() });
  const [text, before] = ['Grüße aus Köln.', Math.floor(Date.now() / 1000)];
  const id = sha256(text);
  const uploaded = await upload(
    filePart(text),
    ['tags', 'a, b'],
    ['metadata', '{"year":2020,"__proto__":1}'],
  );
  expect(uploaded).toMatchObject({
    status: 200,
    body: { ok: true, content_id: id, chunks_created: 1, duplicate: false, warnings: [] },
  });
  expect((await upload(filePart(text))).body).toMatchObject({ chunks_created: 0, duplicate: true });

  const { body: item } = await ask('GET', `/content/${id}`);
  expect(item).toMatchObject({
    id,
    mime_type: 'text/plain',
    category: 'TEXT',
    original_filename: 'a.txt',
    size_bytes: 18,
    chunk_count: 1,
    extracted_metadata: {},
    tags: ['a', 'b'],
    warnings: [],
    has_blob: true,
  });
  expect(JSON.stringify(item.user_metadata)).toBe('{"year":2020,"__proto__":1}');
  expect(item.created_at).toSatisfy((time) => time >= before && time <= Date.now() / 1000);
  const passage = { seq_num: 0, text, start_offset: 0, end_offset: 15 };
  expect((await ask('GET', `/content/${id}/chunks`)).body).toEqual({
    chunks: [{ id: `${id}:0`, ...passage, embedding_indexed: true }],
    total: 1,
  });
  const query = { query: 'köln', k: 5, filters: { category: 'TEXT', tags: ['a'] } };
  expect((await ask('POST', '/content/search', query)).body).toMatchObject({
    results: [{ chunk_id: `${id}:0`, content_id: id, score: 1, ...passage, metadata: { filename: 'a.txt' } }],
    total: 1,
    query_time_ms: expect.any(Number),
  });

  expect((await ask('PATCH', `/content/${id}`, { tags: ['c'] })).body).toEqual({ ...item, tags: ['c'] });
  expect((await ask('DELETE', `/content/${id}`)).body).toEqual({ ok: true, message: expect.any(String) });
  expect(await ask('GET', `/content/${id}`)).toMatchObject(refusal(404, id));
});

it('an upload with ?async=true is answered before it is ingested, and its job can be followed', async () => {
  const { ask, path, url } = await startServer({ jobs: { concurrency: 0 } });
  const form = formOf(filePart('Copper.'), ['tags', 'late']);
  const { status, headers, body } = await ask('POST', '/content/upload?async=true', form);
  expect(status).toBe(202);
  const route = `/content/jobs/${body.job_id}`;
  expect(new URL(headers.get('location'), `${url}/content/upload`).pathname).toBe(route);
  expect((await ask('GET', route)).body).toEqual({ job_id: body.job_id, status: 'queued', attempts: 0 });

  const worker = await openLibrary({ path });
  await jobWhen(worker, body.job_id);
  const id = sha256('Copper.');
  expect((await ask('GET', route)).body).toMatchObject({ status: 'done', content_id: id, duplicate: false });
  expect(await worker.get(id)).toMatchObject({ filename: 'a.txt', tags: ['late'] });
});

it('a search and a list take every filter, and a list comes in pages', async () => {
  const { ask, manager } = await startServer();
  manager.registerProcessor({
    mediaTypes: ['text/markdown'],
    extract: (content) => ({ text: String(content), metadata: { latitude: 51, longitude: 7 } }),
  });
  const { id } = await manager.ingest('Copper wire.', {
    filename: 'a.md',
    tags: ['x', 'y'],
    metadata: { n: [1] },
  });
  const others = await ingestAll(
    manager,
    { 'b.txt': 'Copper pipe.', 'c.txt': 'Copper coin.' },
    { tags: ['x'] },
  );
  for (const [filters, query, expected = [id]] of [
    [{ mime_type: 'text/markdown' }, 'mime_type=text/markdown'],
    [{ content_id: [id, ABSENT] }, `content_id=${id},${ABSENT}`],
    [{ tags: ['x', 'y'] }, 'tags=y&tags=x'],
    [{ any_tags: ['y', 'z'] }, 'any_tags=y,z'],
    [{ metadata: { n: [1] } }, 'metadata={"n":[1]}'],
    [{ bbox: [6, 50, 8, 52] }, 'bbox=6,50,8.5,52'],
    [{ tags: [''] }, 'tags=', []],
    [{ category: ['IMAGE'] }, 'category=IMAGE', []],
  ]) {
    const { results } = (await ask('POST', '/content/search', { query: 'copper', mode: 'text', filters }))
      .body;
    expect(results.map((hit) => hit.content_id)).toEqual(expected);
    expect((await ask('GET', `/content?${query}`)).body.items.map((item) => item.id)).toEqual(expected);
  }

  const ids = [id, ...Object.values(others)].sort();
  const first = (await ask('GET', '/content?limit=2')).body;
  expect(first).toMatchObject({ items: [{ id: ids[0] }, { id: ids[1] }], next: ids[1] });
  const second = (await ask('GET', `/content?limit=1&after=${first.next}`)).body;
  expect(second).toMatchObject({ items: [{ id: ids[2] }], next: null });
});

it('chunks come in pages, with their place, their context and their neighbours', async () => {
  const { ask, manager } = await startServer();
  const place = { page: 2, bbox: [1, 2, 3, 4] };
  manager.registerProcessor({
    ...linesProcessor(),
    chunk: ({ text }) => text.split('\n').map((line) => ({ text: line, ...place })),
  });
  const { id } = await manager.ingest('one\ntwo\nthree\nfour\nfive', LINES);
  expect((await ask('GET', `/content/${id}/chunks?offset=1&limit=2`)).body).toMatchObject({
    chunks: [{ text: 'two', ...place }, { text: 'three' }],
    total: 5,
  });
  const hitOf = async (expansion) =>
    (await ask('POST', '/content/search', { query: 'two', expansion })).body.results[0];
  const hit = await hitOf({ enabled: true, hops: 2 });
  expect(hit.metadata).toEqual({ filename: null, ...place });
  expect(hit.context.map((chunk) => chunk.seq_num)).toEqual([0, 2, 3]);
  expect((await hitOf({ enabled: false, hops: 2 })).context).toBeUndefined();
  expect((await ask('GET', `/content/${hit.chunk_id}/neighbors?edge=next&hops=2`)).body.neighbors).toEqual([
    { id: `${id}:2`, content_id: id, edge: 'next', hops: 1, seq_num: 2, text: 'three' },
    { id: `${id}:3`, content_id: id, edge: 'next', hops: 2, seq_num: 3, text: 'four' },
  ]);
});

it('the settings are read and changed', async () => {
  const { ask } = await startServer();
  const { body: before } = await ask('GET', '/content/config');
  expect(before).toMatchObject({ compress_blobs: false, compression_level: 19 });
  const changes = { compress_blobs: true, skip_compressed_mimes: ['audio/'] };
  const after = { ...before, ...changes };
  const { body } = await ask('PUT', '/content/config', changes);
  expect(body).toEqual({ ...after, status: 'ok', note: expect.any(String) });
  expect((await ask('GET', '/content/config')).body).toEqual(after);
});

it('bad input gets a 4xx that names the field', async () => {
  const { ask } = await startServer();
  const search = (body) => ['POST', '/content/search', body];
  const deep = `{"metadata":${'{"a":'.repeat(5000)}1${'}'.repeat(5000)}}`;
  for (const [request, status, message] of [
    [search({}), 400, /^query: /],
    [search({ query: 'a', k: '5' }), 400, /^k: /],
    [search({ query: 'a', k: 1001 }), 400, /^k: .*1000/],
    [search({ query: 'a', top: 1 }), 400, /"top" is not one of query, k/],
    [search({ query: 'a', filters: { tag: 'x' } }), 400, /^filters: "tag" is not one of/],
    [search({ query: 'a', filters: { category: 'PDF' } }), 400, /^filters\.category: .*TEXT/],
    [search({ query: 'a', filters: { bbox: [0, 9, 1, 1] } }), 422, /^filters\.bbox/],
    [search({ query: 'a', mode: 'vector' }), 422, /^mode/],
    [search('{"query":'), 400, /not JSON/],
    [search(Buffer.from('{"query":"\xe9"}', 'latin1')), 400, /not JSON/],
    [search([]), 400, /^The body: /],
    [search(undefined), 400, /not JSON/],
    [search({ query: 'a'.repeat(1 << 20) }), 413, /1048576 bytes/],
    [['PUT', '/content/config', { compression_level: 23 }], 400, /^compression_level: .*22/],
    [['PATCH', `/content/${ABSENT}`, deep], 400, /^metadata: .*64 deep/],
    [['PATCH', `/content/${ABSENT}`, '{"metadata":{"n":1e999}}'], 422, /"n" of .*metadata/],
    [['PATCH', `/content/${ABSENT}`, {}], 404, /no item/],
    [['GET', '/content?limit=ten'], 400, /^limit: /],
    [['GET', '/content?limit=1&limit=2'], 400, /"limit" is given twice/],
    [['GET', '/content?after=1'], 400, /^after: /],
    [['GET', '/content?category='], 400, /^category/],
    [['GET', '/content?tag=x'], 400, /"tag" is not one of/],
    [['GET', `/content/${ABSENT}/neighbors?edge=up`], 400, /^edge: /],
    ...['', '/blob', '/chunks', '/neighbors'].map((end) => [
      ['GET', `/content/%00..%2F${end}`],
      404,
      /no item/,
    ]),
    [['DELETE', `/content/${ABSENT}`], 404, /no item/],
    [['GET', '/content/jobs/1'], 404, /no job/],
    [['GET', '/contents'], 404, /no route/],
    [['DELETE', '/content/config'], 405, /GET, HEAD, PUT/],
  ]) {
    expect.soft(await ask(...request), request[1]).toMatchObject(refusal(status, message));
  }
});

it('/health and /metrics tell how the library is', async () => {
  const logger = recordingLogger();
  const { ask, upload, url, manager } = await startServer({ logger });
  await upload(filePart('Copper.'));
  await ask('GET', `/content/${ABSENT}`);
  expect((await ask('GET', '/health')).body).toEqual({ ok: true, status: 'ok' });
  const lines = (await (await fetch(`${url}/metrics`)).text()).split('\n');
  expect(lines).toEqual(
    expect.arrayContaining([
      'semiont_http_requests_total{method="GET",route="/content/:id",status="404"} 1',
      'semiont_http_request_duration_seconds_bucket{method="POST",route="/content/upload",le="+Inf"} 1',
      'semiont_items 1',
      'semiont_jobs{status="queued"} 0',
    ]),
  );
  await manager.close();
  expect(await ask('GET', '/health')).toMatchObject(refusal(503, /^The catalog cannot be read$/));
  const facts = { code: 'ERR_INVALID_STATE', error: expect.stringContaining('closed') };
  expect(logger.lines.at(-1)).toMatchObject(['error', 'A request failed', facts]);
});

it('a search is answered while ingests and jobs wait for the model', async () => {
  const service = await startService();
  const { ask, upload, manager } = await startServer({ embedding: service.model() });
  await upload(filePart('Copper wire.'));
  let release;
  const released = new Promise((resolve) => (release = resolve));
  service.intercept = ({ input }) => input[0].startsWith('Slow') && released;
  const uploads = Array.from({ length: 24 }, (_, number) => upload(filePart(`Slow ${number}.`)));
  await eventually(() => expect(service.requests.length).toBeGreaterThan(8));
  const { jobId } = await manager.enqueue('Slow job.');
  const { body } = await ask('POST', '/content/search', { query: 'copper', mode: 'vector' });
  expect(body.results).toMatchObject([{ text: 'Copper wire.' }]);
  release();
  expect((await Promise.all(uploads)).map(({ status }) => status)).toEqual(new Array(24).fill(200));
  expect(await jobWhen(manager, jobId)).toMatchObject({ status: 'done' });
});

it('the handler needs no server', async () => {
  const handle = createHandler(await openLibrary());
  const body = formOf(filePart('Copper.'));
  await handle(new Request('http://localhost/content/upload', { method: 'POST', body }));
  const response = await handle(new Request(`http://localhost/content/${sha256('Copper.')}/blob`));
  expect(await response.text()).toBe('Copper.');
  expect(() => createHandler({})).toThrow(/^manager must be/);
});

it("a host's own server can serve the handler below a prefix, and is told of a parser in its way", async () => {
  const respond = getRequestListener(createHandler(await openLibrary()), { overrideGlobalObjects: false });
  const { url } = await listen(async (request, response) => {
    if (request.url.startsWith('/parsed')) await json(request);
    request.url = request.url.replace(/^\/\w+/, '');
    respond(request, response);
  });
  const post = async (route, body) => (await fetch(url + route, { method: 'POST', body })).json();
  const { content_id } = await post('/library/content/upload', formOf(filePart('Copper.')));
  const query = JSON.stringify({ query: 'copper' });
  expect((await post('/library/content/search', query)).results).toMatchObject([{ content_id }]);
  expect((await post('/parsed/content/search', query)).message).toMatch(/before any body parser/);
});

it('loading the package loads none of what only HTTP needs', () => {
  const script = `require('./'); console.log(Object.keys(require.cache).filter((it) => it.includes('node_modules')))`;
  expect(execFileSync(process.execPath, ['-e', script], { cwd: packageRoot, encoding: 'utf8' })).toBe('[]\n');
});

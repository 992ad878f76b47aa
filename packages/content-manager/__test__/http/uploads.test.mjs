import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { Server } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, it, onTestFinished, vi } from 'vitest';
import { filesUnder, MIB, sha256 } from '../../../../common/testing/fixtures.mjs';
import { createHandler } from '../../index.mjs';
import { FORM_END, filePart, formOf, MULTIPART, partHead, refusal, startServer } from '../support/http.mjs';
import { eventually, heldProcessor } from '../support/jobs.mjs';

const UPLOAD = '/content/upload';
const callsIn = (path) => (existsSync(join(path, 'incoming')) ? readdirSync(join(path, 'incoming')) : []);

async function expectNothingStored({ manager, path }) {
  await eventually(() => expect(callsIn(path)).toEqual([]));
  expect(await manager.stats()).toMatchObject({ items: 0, jobs: { queued: 0, running: 0, done: 0 } });
  expect(filesUnder(path).filter((name) => !name.startsWith('catalog'))).toEqual([]);
}

it.for(['first', 'last'])('the fields count when the file comes %s', async (place) => {
  const { upload, manager } = await startServer();
  const content = 'Copper is soft. '.repeat(20);
  const fields = [
    ['mime_type', 'text/markdown'],
    ['tags', 'größe, b,'],
    ['tags', '[ "c, d" ]'],
    ['tags', '[]'],
    ['replaces', ''],
    ['metadata', new Blob(['\ufeff{"a":"é"}\r\n']), 'labels.json'],
    ['config', JSON.stringify({ chunk_size: 20, chunk_overlap: 0, store_blob: false })],
  ];
  const { body } = await upload(...fields.toSpliced(place === 'first' ? 0 : Infinity, 0, filePart(content)));
  expect(body.chunks_created).toBeGreaterThan(3);
  expect(await manager.get(body.content_id)).toMatchObject({
    mediaType: 'text/markdown',
    tags: ['größe', 'b', 'c, d'],
    metadata: { a: 'é' },
    hasBlob: false,
  });
});

it('any bytes arrive as they were sent', async () => {
  const { ask, manager } = await startServer();
  const almostBoundaries = FORM_END.slice(0, -6).repeat(50_000);
  for (const content of ['', '\r\n', almostBoundaries, randomBytes(6 * MIB)].map((it) => Buffer.from(it))) {
    const body = Buffer.concat([Buffer.from(partHead('file', 'a.bin')), content, Buffer.from(FORM_END)]);
    const form = Buffer.concat([Buffer.from(`${partHead('config')}{"generate_chunks":false}`), body]);
    expect((await ask('POST', UPLOAD, form, MULTIPART)).body.content_id).toBe(sha256(content));
    expect(sha256(await buffer(manager.blob(sha256(content))))).toBe(sha256(content));
  }
});

it("a part's own type counts only for a name without an extension", async () => {
  const { upload, manager } = await startServer();
  const typeOf = async (...part) =>
    (await manager.get((await upload(filePart(...part))).body.content_id)).mediaType;
  expect(await typeOf('One.', 'a.md', 'application/vnd.ms-excel')).toBe('text/markdown');
  expect(await typeOf('Two.', 'blob', 'text/markdown')).toBe('text/markdown');
});

it('a form that is wrong gets a 4xx that names the field, and stores nothing', async () => {
  const server = await startServer();
  const file = filePart('Copper.');
  const long = 'a'.repeat(MIB + 1);
  for (const [entries, status, message] of [
    [[['tags', 'a']], 400, /^file is missing/],
    [[['file', 'Copper.']], 400, /^file must be sent as a file/],
    [[file, file], 400, /^file is given twice/],
    [[file, ['metadata', '{']], 400, /^metadata is not JSON/],
    [[file, ['metadata', '[]']], 400, /^metadata: /],
    [[file, ['metadata', '{}'], ['metadata', '{}']], 400, /^metadata is given twice/],
    [[file, ['config', '{"chunk_size":"9"}']], 400, /^config\.chunk_size: /],
    [[file, ['config', '{"chunkSize":9}']], 400, /^config: "chunkSize" is not one of chunk_size/],
    [[file, ['config', '{"chunk_size":1}']], 422, /^config\.chunk_size must/],
    [[file, ['config', '{"chunk_overlap":999}']], 422, /^config\.chunk_overlap must/],
    [[file, ['mime_type', 'pdf']], 422, /^mime_type/],
    [[file, ['replaces', 'x']], 422, /replaces/],
    [[file, ['tag', 'a']], 400, /"tag" is not one of/],
    [[['document', ...file.slice(1)]], 400, /"document" is not one of file/],
    [[file, ['__proto__', 'a']], 400, /"__proto__" is not one of/],
    [[file, ['tags', long]], 413, /"tags"/],
    [[file, ['tags', new Blob([long])]], 413, /"tags"/],
    [[file, ...new Array(5).fill(['tags', long.slice(1)])], 413, /beside its file/],
  ]) {
    for (const route of [UPLOAD, `${UPLOAD}?async=true`])
      expect
        .soft(await server.ask('POST', route, formOf(...entries)))
        .toMatchObject(refusal(status, message));
  }
  const post = (body, headers) => server.ask('POST', UPLOAD, body, headers);
  expect(await post({})).toMatchObject(refusal(415, /multipart/));
  expect(await post('', { 'content-type': 'multipart/form-data' })).toMatchObject(refusal(400, /boundary/));
  expect(await post('', { ...MULTIPART, 'content-encoding': 'gzip' })).toMatchObject(
    refusal(415, /Encoding/),
  );
  expect(await server.ask('POST', `${UPLOAD}?async=yes`, formOf(file))).toMatchObject(refusal(400, /^async/));
  await expectNothingStored(server);
});

it('a body that is cut or garbled at any byte is refused or read whole', async () => {
  const server = await startServer();
  const handle = createHandler(server.manager);
  const post = (body) =>
    handle(new Request(`http://localhost${UPLOAD}`, { method: 'POST', headers: MULTIPART, body }));
  const whole = `${partHead('file', 'a.txt')}Copper.${partHead('tags')}a${FORM_END}`.trimEnd();
  for (let length = 0; length < whole.length; length++)
    expect((await post(whole.slice(0, length))).status, `cut at ${length}`).toBe(400);
  await expectNothingStored(server);
  for (let at = 0; at < whole.length; at++)
    expect([200, 400], `garbled at ${at}`).toContain(
      (await post(`${whole.slice(0, at)}\0${whole.slice(at + 1)}`)).status,
    );
});

it.for(['', '?async=true'])('an upload%s whose client leaves stores nothing', async (query) => {
  const server = await startServer();
  const { outgoing } = server.begin('POST', UPLOAD + query, MULTIPART);
  // The file is whole, but fields might follow.
  outgoing.write(`${partHead('file', 'a.txt')}${'Copper. '.repeat(100_000)}${partHead('tags')}`);
  await eventually(() => expect(callsIn(server.path)).toHaveLength(1));
  outgoing.destroy();
  await expectNothingStored(server);
});

it('a file past the limit is refused before its end, and one at the limit is taken', async () => {
  const server = await startServer({ limits: { maxBytes: MIB } });
  const stated = server.begin('POST', UPLOAD, { ...MULTIPART, 'content-length': 1 << 30 });
  stated.outgoing.flushHeaders();
  const streamed = server.begin('POST', UPLOAD, MULTIPART);
  streamed.outgoing.write(partHead('file', 'a.txt') + 'a'.repeat(2 * MIB));
  for (const { answer } of [stated, streamed])
    expect(await answer).toMatchObject({ status: 413, text: expect.stringContaining('maxBytes') });
  await expectNothingStored(server);
  expect((await server.upload(filePart(Buffer.alloc(MIB), 'a.bin'))).status).toBe(200);
});

it('one upload too many gets 429, and others get their turn again', async () => {
  const { begin, upload, ask } = await startServer();
  const stalled = Array.from({ length: 65 }, () => begin('POST', UPLOAD, MULTIPART));
  for (const { outgoing } of stalled) outgoing.write(partHead('file', 'a.txt'));
  const refused = await Promise.race(stalled.map(({ answer }) => answer));
  expect(refused).toMatchObject({ status: 429, headers: { 'retry-after': '1' } });
  expect((await ask('POST', '/content/search', { query: 'copper' })).status).toBe(200);
  for (const { outgoing } of stalled) outgoing.destroy();
  await eventually(async () => expect((await upload(filePart('Copper.'))).status).toBe(200));
});

it('closing the server lets an upload end, and takes no new request', async () => {
  const { upload, manager, server, url } = await startServer();
  const held = heldProcessor();
  manager.registerProcessor(held.processor);
  const uploading = upload(filePart('Copper.'));
  await eventually(() => expect(held.entered).toBe(1));
  const closed = server.close();
  await expect(fetch(`${url}/health`)).rejects.toMatchObject({ cause: { code: 'ECONNREFUSED' } });
  held.release();
  expect((await uploading).status).toBe(200);
  await closed;
  expect((await manager.stats()).items).toBe(1);
});

it('closing the server does not wait for a connection that has sent nothing', async () => {
  const { server, url, ask } = await startServer();
  const silent = connect(Number(new URL(url).port), '127.0.0.1').resume();
  await once(silent, 'connect');
  // The server accepts connections in order.
  await ask('GET', '/health');
  const byForce = vi.spyOn(Server.prototype, 'closeAllConnections');
  onTestFinished(() => byForce.mockRestore());
  await server.close();
  expect(byForce).not.toHaveBeenCalled();
});

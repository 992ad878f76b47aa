import { Server } from 'node:net';
import { expect, it, onTestFinished, vi } from 'vitest';
import { failureOf } from '../../../../common/testing/fixtures.mjs';
import { createHandler, serve } from '../../index.mjs';
import { startServer } from '../support/http.mjs';
import { openLibrary } from '../support/library.mjs';

const TOKEN = 'test-token';

function statusFrom({ begin }, method, route, headers) {
  const { outgoing, answer } = begin(method, route, headers);
  outgoing.end(['GET', 'DELETE'].includes(method) ? undefined : '{}');
  return answer.then(({ status }) => status);
}

it('it binds to 127.0.0.1, and reports a port that is taken', async () => {
  const { url, manager } = await startServer();
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  const port = Number(new URL(url).port);
  expect(await failureOf(serve(manager, { port, host: 'localhost' }))).toMatchObject({ code: 'EADDRINUSE' });
});

it('any other address needs a token, and is refused before anything is bound', async () => {
  const manager = await openLibrary();
  const listen = vi.spyOn(Server.prototype, 'listen').mockImplementation(() => {
    throw new Error('It would have been bound');
  });
  onTestFinished(() => listen.mockRestore());
  for (const host of ['0.0.0.0', '::', '0', '', '192.0.2.1', '127.0.0.1.test', 'localhost.test'])
    expect((await failureOf(serve(manager, { host }))).message).toMatch(/^host must be/);
  for (const token of ['', ' ', null, 'two words'])
    expect((await failureOf(serve(manager, { host: '0.0.0.0', token }))).message).toMatch(/^token must be/);
  expect(listen).not.toHaveBeenCalled();
  expect((await failureOf(serve(manager, { host: '0.0.0.0', token: TOKEN }))).message).toMatch(/been bound/);
  expect(() => createHandler(manager, { token: '' })).toThrow(/^token must be/);
});

it('without a token, a foreign Host is refused', async () => {
  const server = await startServer();
  for (const host of ['localhost', 'LOCALHOST:80', '127.0.0.1:1', '[::1]:8765'])
    expect(await statusFrom(server, 'GET', '/content', { host }), host).toBe(200);
  for (const host of ['other.test', 'localhost.test', '127.0.0.1.test:80', '192.0.2.1', '0.0.0.0'])
    for (const route of ['/content', '/'])
      expect(await statusFrom(server, 'GET', route, { host }), host).toBe(403);
  const malformed = server.begin('GET', '/content', { host: 'local host' });
  malformed.outgoing.end();
  expect(await malformed.answer).toMatchObject({ status: 400, text: expect.stringContaining('The Host') });
  const handle = createHandler(server.manager);
  expect((await handle(new Request('http://other.test/content'))).status).toBe(403);
});

it('without a token, a write from a foreign Origin is refused', async () => {
  const server = await startServer();
  const { id } = await server.manager.ingest('Copper.');
  for (const origin of ['http://other.test', 'null', 'http://127.0.0.1:1', `${server.url}.test`, '']) {
    for (const [method, route] of [
      ['POST', '/content/upload'],
      ['PUT', '/content/config'],
      ['PATCH', `/content/${id}`],
      ['DELETE', `/content/${id}`],
    ])
      expect(await statusFrom(server, method, route, { origin }), `${method} ${origin}`).toBe(403);
  }
  expect(await statusFrom(server, 'DELETE', `/content/${id}`, { origin: server.url })).toBe(200);
});

it('with a token, every route but /health needs it, from any Host', async () => {
  const server = await startServer({ token: TOKEN });
  const authorization = `Bearer ${TOKEN}`;
  const { paths } = (await server.ask('GET', '/openapi.json', undefined, { authorization })).body;
  const open = [];
  for (const [path, operations] of Object.entries(paths)) {
    for (const method of Object.keys(operations))
      if ((await statusFrom(server, method.toUpperCase(), path.replace('{id}', '1'))) !== 401)
        open.push(path);
  }
  expect(open).toEqual(['/health']);
  expect((await fetch(`${server.url}/content/`, { method: 'HEAD' })).status).toBe(401);
  for (const wrong of [TOKEN, 'Bearer', `${authorization}x`, authorization.slice(0, -1), `Basic ${TOKEN}`])
    expect(await statusFrom(server, 'GET', '/content', { authorization: wrong }), wrong).toBe(401);
  const proxied = { authorization: `bearer ${TOKEN}`, host: 'library.test', origin: 'https://app.test' };
  expect(await statusFrom(server, 'PUT', '/content/config', proxied)).toBe(200);
});

// What the API has for the sake of the web page, and of other pages like it.

import { expect, it, onTestFinished, vi } from 'vitest';
import { createHandler } from '../../index.mjs';
import { startServer } from '../support/http.mjs';

it("marks a query's words in hits and chunks, in UTF-16 units, and only if asked", async () => {
  const { manager, ask } = await startServer();
  const { id } = await manager.ingest('🙂 The Cafés run 审批流程.', { filename: 'a.txt' });
  const query = 'the cafe running 审批';
  const wordsOf = ({ text, marks }) => marks?.map(({ start, end }) => text.slice(start, end));
  const hit = async (marks) => (await ask('POST', '/content/search', { query, marks })).body.results[0];
  const chunk = async (fields) =>
    (await ask('GET', `/content/${id}/chunks?${new URLSearchParams(fields)}`)).body.chunks[0];
  const words = ['Cafés', 'run', '审批'];
  expect([await hit(true), await chunk({ marks: query })].map(wordsOf)).toEqual([words, words]);
  expect([await hit(), await chunk({})].map(wordsOf)).toEqual([undefined, undefined]);
});

it('counts the library, and lists by a tag that has a comma', async () => {
  const { manager, ask } = await startServer();
  const { id } = await manager.ingest('One.', { filename: 'a.txt', tags: ['a, b'] });
  await manager.ingest('Two.', { filename: 'b.txt', tags: ['a', 'b', '["c'] });
  const stats = { items: 2, chunks: 2, embedded_chunks: 0, size_bytes: 8, categories: { TEXT: 2 } };
  expect((await ask('GET', '/content/stats')).body).toEqual(stats);
  expect((await ask('GET', '/content?tags=["a, b"]')).body.items).toMatchObject([{ id }]);
  expect((await ask('GET', '/content?tags=["c')).body.items).toMatchObject([{ original_filename: 'b.txt' }]);
});

it("a link gives one item's bytes for twelve hours, on each server with that token, and nothing else", async () => {
  const { manager } = await startServer();
  const [{ id }, other] = [await manager.ingest('Mine.'), await manager.ingest('Not mine.')];
  const serverWith = (token) => {
    const handle = createHandler(manager, { token });
    return (path, init) => handle(new Request(`http://localhost/${path}`, init));
  };
  const ask = serverWith('sesame');
  const { path } = await (
    await ask(`content/${id}/link`, { headers: { authorization: 'Bearer sesame' } })
  ).json();
  expect(path).not.toContain('sesame');
  expect(await (await serverWith('sesame')(path)).text()).toBe('Mine.');

  const refused = [
    serverWith('barley')(path),
    ask(`content/${id}/link`),
    ask(path.replace(id, other.id)),
    ask(path.replace(/key=\d/, 'key=9')),
    ask(path.slice(0, -1)),
    ...['', '/link', '/chunks'].map((route) => ask(path.replace('/blob', route))),
    ask(path.replace('/blob', ''), { method: 'DELETE' }),
  ];
  expect((await Promise.all(refused)).map(({ status }) => status)).toEqual(refused.map(() => 401));

  const start = Date.now();
  const clock = vi.spyOn(Date, 'now');
  onTestFinished(() => clock.mockRestore());
  for (const [hours, status] of [
    [11, 200],
    [12, 401],
  ]) {
    clock.mockReturnValue(start + hours * 3_600_000);
    expect((await ask(path, { method: 'HEAD' })).status).toBe(status);
  }
  expect(await (await serverWith()(`content/${id}/link`)).json()).toEqual({ path: `content/${id}/blob` });
});

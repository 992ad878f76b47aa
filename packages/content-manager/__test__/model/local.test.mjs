// The real model, in this process.

import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { failureOf, temporaryFolder } from '../../../../common/testing/fixtures.mjs';
import { ingestAll, namesOf, openLibrary } from '../support/library.mjs';
import { cachedModel } from '../support/model.mjs';

let folder;
beforeAll(async () => {
  folder = await cachedModel();
}, 600_000);

const DOCUMENTS = {
  pets: 'The kitten curled up on the sofa and purred.',
  money: 'The central bank raised interest rates to fight inflation.',
  food: 'Knead the dough, let it rise, and bake it until golden.',
};

it('finds passages that share no word with the question', async () => {
  const manager = await openLibrary({ embedding: undefined });
  await ingestAll(manager, DOCUMENTS);
  for (const [query, name] of Object.entries({
    'sleepy cat': 'pets',
    'monetary policy': 'money',
    'making bread': 'food',
  })) {
    expect(await manager.search(query, { mode: 'text' })).toEqual([]);
    expect(namesOf(await manager.search(query, { k: 1 }))).toEqual([name]);
  }
  expect(await manager.stats()).toMatchObject({ model: 'all-MiniLM-L6-v2' });
});

it('gives the cosines that sentence-transformers publishes for this model', async () => {
  const manager = await openLibrary({ embedding: true });
  await ingestAll(manager, { near: "It's so sunny outside!", far: 'He drove to the stadium.' });
  const hits = await manager.search('The weather is lovely today.', { mode: 'vector' });
  expect(hits.map((hit) => hit.cosine)).toEqual([expect.closeTo(0.666, 3), expect.closeTo(0.1046, 3)]);
});

it('finds the last sentence of a long document by its vector alone', async () => {
  const manager = await openLibrary({ embedding: true });
  const filler = Array.from({ length: 120 }, (_, at) => `Clause ${at} of the lease covers the rent.`).join(
    ' ',
  );
  await manager.ingest(`${filler} Penguins huddle together through the Antarctic winter.`);
  const [hit] = await manager.search('birds in the polar cold', { mode: 'vector', k: 1 });
  expect(hit.text).toMatch(/Penguins.*winter\.$/);
});

it('embeds all 256 tokens of a chunk, and refuses a larger size', async () => {
  const manager = await openLibrary({ embedding: true });
  const [full, other] = ['cat', 'dog'].map((last) => 'the '.repeat(253) + last);
  expect((await manager.ingest(full)).chunkCount).toBe(1);
  expect((await manager.search(other, { mode: 'vector' }))[0].cosine).toBeLessThan(0.999);
  expect((await manager.ingest(`the ${full}`)).chunkCount).toBe(2);
  expect(await failureOf(manager.ingest('x', { chunkSize: 512 }))).toMatchObject({
    code: 'ERR_OUT_OF_RANGE',
    message: expect.stringContaining('256'),
  });
});

it('leaves the event loop free while it embeds', async () => {
  const manager = await openLibrary({ embedding: true });
  const seen = new Set();
  const content = Array.from({ length: 400 }, (_, at) => `Sentence number ${at} is here.`).join(' ');
  const { chunkCount } = await manager.ingest(content, { onProgress: (it) => seen.add(it.embeddedChunks) });
  expect([...seen].some((count) => count > 0 && count < chunkCount)).toBe(true);
});

it('knows a model in a folder by its files and its pooling', async () => {
  const [path, copy] = [temporaryFolder(), temporaryFolder()];
  await ingestAll(await openLibrary({ path, embedding: true }), DOCUMENTS);
  cpSync(folder, copy, { recursive: true });
  const manager = await openLibrary({ path, embedding: { folder: copy } });
  expect(namesOf(await manager.search('sleepy cat', { k: 1 }))).toEqual(['pets']);
  const embedding = { folder: copy, pooling: 'cls' };
  expect(await failureOf(openLibrary({ path, embedding }))).toMatchObject({ code: 'ERR_MODEL_MISMATCH' });
  expect(await manager.reindex({ embedding })).toMatchObject({ embeddedChunks: 3 });
  expect(await failureOf(openLibrary({ path, embedding: true }))).toMatchObject({
    code: 'ERR_MODEL_MISMATCH',
  });
});

it('says what is wrong with a folder', async () => {
  const broken = temporaryFolder();
  const refusal = (message) => ({
    code: 'ERR_MODEL_UNAVAILABLE',
    path: broken,
    message: expect.stringMatching(message),
  });
  const attempt = () => failureOf(openLibrary({ embedding: { folder: broken } }));
  expect(await attempt()).toMatchObject(refusal(/needs tokenizer\.json/));
  cpSync(join(folder, 'tokenizer.json'), join(broken, 'tokenizer.json'));
  writeFileSync(join(broken, 'model.onnx'), 'no model');
  expect(await attempt()).toMatchObject(refusal(/cannot be used/));
});

import { describe, expect, it } from 'vitest';
import { failureOf } from '../../../../common/testing/fixtures.mjs';
import { ingestAll } from '../support/library.mjs';

const DOCUMENTS = { a: 'apple', b: 'river', c: 'stone', d: 'cloud' };

async function expectToServe(manager, documents = DOCUMENTS) {
  for (const [filename, text] of Object.entries(documents))
    expect(await manager.search(text, { mode: 'vector', k: 1 })).toMatchObject([
      { filename, cosine: expect.closeTo(1, 5) },
    ]);
}

export function describeModels(setUp) {
  describe("a library's model", () => {
    it('refuses another of the same dimension, and names both', async () => {
      const { manager, open, service } = await setUp();
      const openedEarly = await open({ embedding: service.model('second') });
      await ingestAll(manager, DOCUMENTS);
      const refusal = {
        code: 'ERR_MODEL_MISMATCH',
        message: expect.stringMatching(/first.*second.*reindex/),
      };
      expect(await failureOf(open({ embedding: service.model('second') }))).toMatchObject(refusal);
      expect(await failureOf(openedEarly.search('apple'))).toMatchObject(refusal);
      expect(await failureOf(openedEarly.ingest('new'))).toMatchObject(refusal);
      const prefixed = { ...service.model(), queryPrefix: 'query: ' };
      expect(await failureOf(open({ embedding: prefixed }))).toMatchObject({ code: 'ERR_MODEL_MISMATCH' });
    });

    it('refuses a service whose dimension has changed', async () => {
      const { manager, service } = await setUp();
      await manager.ingest('apple');
      service.intercept = (_, response) => response.end('{"data":[{"embedding":[1,2]}]}');
      for (const attempt of [() => manager.ingest('river'), () => manager.search('apple')])
        expect(await failureOf(attempt())).toMatchObject({ code: 'ERR_MODEL_MISMATCH' });
      expect(await manager.verify()).toMatchObject({ ok: true, checked: 1, orphans: 0 });
    });

    it('is changed by a reindex that can be resumed, while the old one serves', async () => {
      const { manager, open, service } = await setUp();
      await ingestAll(manager, DOCUMENTS);
      const embedding = service.model('second');
      let answers = 2;
      service.intercept = ({ model }, response) =>
        model === 'second' && answers-- <= 0 && response.writeHead(400).end();
      expect(await failureOf(manager.reindex({ embedding }))).toMatchObject({ code: 'ERR_EMBEDDING_FAILED' });
      await expectToServe(manager);
      await ingestAll(manager, { e: 'orbit' });
      await manager.reindex();

      service.intercept = undefined;
      const resumed = await open({ embedding });
      expect((await failureOf(resumed.search('apple'))).message).toMatch(/unfinished.*reindex/);
      expect(await resumed.reindex()).toEqual({
        checked: 5,
        changed: 0,
        skipped: 0,
        embeddedChunks: 3,
        problems: [],
      });
      await expectToServe(resumed, { ...DOCUMENTS, e: 'orbit' });
      expect(await failureOf(manager.search('apple'))).toMatchObject({ code: 'ERR_MODEL_MISMATCH' });
      expect(await resumed.stats()).toMatchObject({ model: 'second', embeddedChunks: 5 });
      expect(await resumed.verify()).toMatchObject({ ok: true });
    });

    it('can be added later, and to items without a blob', async () => {
      const { open, service } = await setUp();
      const manager = await open({ embedding: false });
      await ingestAll(manager, DOCUMENTS, { storeBlob: false });
      expect(await manager.search('apple')).toHaveLength(1);
      expect(await failureOf(manager.search('apple', { mode: 'vector' }))).toMatchObject({
        code: 'ERR_NO_MODEL',
      });
      expect(await manager.reindex({ embedding: service.model() })).toMatchObject({
        skipped: 4,
        embeddedChunks: 4,
      });
      await expectToServe(manager);
    });
  });
}

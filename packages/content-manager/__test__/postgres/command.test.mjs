import { once } from 'node:events';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { buffer } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { finish, run, runJson, start } from '../../../../common/testing/command.mjs';
import { sha256, temporaryFolder, toArray } from '../../../../common/testing/fixtures.mjs';
import { assembly, map, recording, table } from '../../bench/files.mjs';
import { zip } from '../support/archives.mjs';
import { NO_MODEL, workplace } from '../support/command.mjs';
import { eventually, jobWhen } from '../support/jobs.mjs';
import { LINES, linesProcessor, openLibrary } from '../support/library.mjs';
import { PASSWORD } from '../support/postgres.mjs';
import { startService, vectorOf } from '../support/service.mjs';
import { schemaOf, useServers } from '../support/shared.mjs';
import { wholeDocuments } from '../support/wholeness.mjs';
import { documentOf, optionsOf } from '../support/workload.mjs';

const { postgres, newPlace, isSkipped } = await useServers({ withS3: true });

const IDLE = { jobs: { concurrency: 0 } };
const range = (count) => Array.from({ length: count }, (_, at) => at);

const blobIn = (path, id) =>
  join(
    path,
    readdirSync(path, { recursive: true }).find((it) => it.includes(id)),
  );

/** A new shared library, as `open` and as the command name it. */
function shared(files) {
  const [{ catalog, store }, { options }] = [newPlace(), workplace(files)];
  Object.assign(options.env, {
    AWS_ENDPOINT_URL: store.endpoint,
    AWS_ALLOW_HTTP: 'true',
    AWS_ACCESS_KEY_ID: store.credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: store.credentials.secretAccessKey,
    SEMIONT_EMBEDDING_API_KEY: 'test-key',
  });
  return {
    catalog,
    options,
    flag: ['--store', `s3://${store.bucket}/${store.prefix}`],
    open: (more) => openLibrary({ catalog, store, ...IDLE, ...more }),
    async report(...args) {
      const { status, stderr, report } = await runJson(args, options);
      expect({ status, stderr, error: report.error }).toEqual({ status: 0, stderr: '' });
      return report;
    },
  };
}

/** All that a caller can learn of a library. */
async function everythingIn(manager) {
  const items = [];
  for (const item of await toArray(manager.list())) {
    const chunks = await manager.chunks(item.id);
    const starts = [item.id, ...chunks.slice(0, 5).map((chunk) => chunk.id)];
    items.push({
      item,
      chunks,
      bytes: item.hasBlob && sha256(await buffer(manager.blob(item.id))),
      edges: await Promise.all(starts.map((id) => manager.neighbors(id, { hops: 2 }))),
    });
  }
  const found = async (query, options) =>
    (await manager.search(query, { k: 20, ...options })).map((hit) => [hit.id, hit.score.toFixed(5)]);
  const inBox = async (bbox) => (await toArray(manager.list({ bbox }))).map((item) => item.filename);
  return {
    items,
    stats: await manager.stats(),
    config: await manager.getConfig(),
    verified: await manager.verify(),
    byWords: await found('river wheel', { mode: 'text' }),
    byVector: await found('river wheel', { mode: 'vector' }),
    inSpace: await found({ vector: vectorOf('one'), space: 'lines' }),
    places: [
      await inBox([178, -20, -178, -15]),
      await inBox([-179, -20, -178, -15]),
      await inBox([0, 0, 1, 1]),
    ],
  };
}

describe.skipIf(isSkipped)('a postgres:// library', () => {
  it('takes every verb, and its store is named once', async () => {
    const { catalog, flag, options, report, open } = shared({ 'notes/a.txt': 'Black coffee.' });
    const id = sha256('Black coffee.');
    await report('ingest', catalog, 'notes', ...flag, ...NO_MODEL);
    expect(await report('search', catalog, 'coffee')).toMatchObject([{ contentId: id }]);
    expect((await run(['get', catalog, id.slice(0, 6)], options)).stdout).toBe('Black coffee.');
    expect(await report('verify', catalog, '--remove-orphans')).toMatchObject({ ok: true, removed: 0 });

    writeFileSync(join(options.cwd, 'notes/a.txt'), 'Green tea.');
    expect(await report('ingest', catalog, 'notes', '--prune')).toMatchObject({ removed: [{ id }] });
    expect(await (await open()).search('tea')).toHaveLength(1);
    expect(readdirSync(options.cwd)).toEqual(['notes']);

    const server = start(['serve', catalog], options);
    const [url] = await once(createInterface(server.stdout), 'line');
    expect(await (await fetch(`${url}/content/${sha256('Green tea.')}/blob`)).text()).toBe('Green tea.');
  });

  it('is not started by mistake, and no refusal shows its password', async () => {
    const { catalog, flag, options, report } = shared({ 'a.txt': 'Black coffee.' });
    const refusal = async (...args) => {
      const { status, stdout, stderr } = await run(args, options);
      expect(stdout + stderr).not.toContain(PASSWORD);
      return `${status} ${stderr}`;
    };
    const ingest = ['a.txt', ...NO_MODEL];
    expect(await refusal('ingest', catalog, ...ingest)).toMatch(/^2 .*--store s3:/);
    expect(await refusal('ingest', catalog, ...ingest, '--store', 'S3://a')).toMatch(/^2 .*a folder or s3:/);
    expect(await refusal('ls', catalog, ...flag)).toMatch(/^1 .*no library/);
    expect(await refusal('ls', catalog.replace('postgres', 'mysql'))).toMatch(/^2 .*postgres:\/\//);
    expect(await refusal('ls', catalog.replace('librarian', 'nobody'))).toMatch(/^1 .*authentication/);
    expect(await refusal('ingest', 'library', ...ingest, ...flag)).toMatch(/^2 .*--store goes with/);
    for (const mistyped of [catalog.replace('//', '/'), `host=127.0.0.1 password=${PASSWORD}`])
      expect(await refusal('ingest', mistyped, ...ingest)).toMatch(/^2 .*starts with postgres:/);
    expect(await refusal('ingest', 'library', catalog)).toMatch(/^2 .*LIBRARY comes first/);
    expect(await refusal('copy', 'one', 'two', catalog)).toMatch(/^2 .*unexpected argument/);
    expect(readdirSync(options.cwd)).toEqual(['a.txt']);
    expect(await refusal('work', 'library')).toMatch(/^1 .*no library/);

    expect(await refusal('ingest', catalog, ...ingest, ...flag)).toMatch(/^0 Started a new library/);
    expect(await refusal('ls', catalog, '--store', 'other')).toMatch(/^1 .*not this catalog's/);
    expect(await refusal('copy', catalog, catalog)).toMatch(/^2 .*same library/);
    expect(await report('ls', catalog)).toHaveLength(1);
  });
});

describe.skipIf(isSkipped)('work', () => {
  it('shares the queue with other workers, and with --until-empty ends when it is empty', async () => {
    const [{ catalog, flag, report, open }, service] = [shared(), await startService()];
    const manager = await open({ embedding: service.model() });
    for (const number of range(12)) await manager.enqueue(documentOf(number), optionsOf(number));
    const model = ['--embedding', service.url, '--embedding-model', 'first'];
    const work = () => report('work', catalog, ...flag, ...model, '--jobs', '1', '--until-empty');
    expect(await Promise.all([work(), work()])).toMatchObject([
      { jobs: { done: 12 } },
      { jobs: { done: 12 } },
    ]);
    const { jobs, chunks } = await manager.stats();
    expect([jobs.done, service.texts.length]).toEqual([12, chunks]);
    expect(await wholeDocuments(manager)).toEqual(range(12));
  });

  it('leaves a job to others once the library has changed its model', async () => {
    const [{ open }, service] = [shared(), await startService()];
    const stale = await open({ embedding: service.model(), jobs: { attempts: 1 } });
    await stale.ingest('Black coffee.');
    await (await open()).reindex({ embedding: service.model('second') });
    const { jobId } = await stale.enqueue('Green tea.');
    await eventually(async () => expect((await stale.job(jobId)).error).toMatch(/^ERR_MODEL_MISMATCH/));
    await stale.close();
    const fresh = await open({ embedding: service.model('second'), jobs: {} });
    expect(await jobWhen(fresh, jobId)).toMatchObject({ status: 'done' });
  });

  it('takes the jobs that come later, until a signal', async () => {
    const { catalog, flag, options, open } = shared();
    const worker = start(['work', catalog, ...flag, ...NO_MODEL], options);
    const ended = finish(worker);
    const manager = await open();
    for (const text of ['Black coffee.', 'Green tea.']) {
      expect(await jobWhen(manager, (await manager.enqueue(text)).jobId)).toMatchObject({ status: 'done' });
    }
    worker.kill('SIGTERM');
    expect(await ended).toMatchObject({ signal: 'SIGTERM' });
  });
});

describe.skipIf(isSkipped)('copy', () => {
  it('takes everything there and back, and embeds nothing', async () => {
    const [{ catalog, flag, report, open }, service] = [shared(), await startService()];
    const [path, back, embedding] = [temporaryFolder(), temporaryFolder(), service.model()];
    const source = await openLibrary({ path, embedding, ...IDLE });
    await source.setConfig({ compressBlobs: true, compressionLevel: 3 });
    source.registerProcessor(linesProcessor((line) => vectorOf(line)));
    const islands = map({ Taveuni: [179.97, -16.85], Lakeba: [-178.8, -18.2] });
    const inner = zip({ 'a.txt': 'In two archives.', 'alone.txt': documentOf(1) });
    for (const [content, options] of [
      [documentOf(1), { ...optionsOf(1), metadata: { nul: '\0', big: 1e21 } }],
      [documentOf(2), { storeBlob: false, generateEmbeddings: false }],
      ['one\ntwo', LINES],
      [table(300), { filename: 'orders.csv' }],
      [islands, { filename: 'islands.geojson' }],
      [`${islands} `, { filename: 'unread.geojson', generateChunks: false }],
      [assembly({ bicycle: ['frame', 'wheel'], wheel: ['rim'] }), { filename: 'bicycle.step' }],
      [recording(70, 100), { filename: 'talk.wav' }],
      [zip({ 'inner.zip': inner, 'b.txt': 'In two archives.', 'c.txt': 'In two archives.' }), {}],
    ])
      await source.ingest(content, options);
    const { jobId } = await source.enqueue('Still to be read.', { tags: ['late'] });
    const expected = await everythingIn(source);
    expect(expected.places.map((names) => names.length)).toEqual([2, 2, 0]);
    service.texts.length = 0;

    const all = { copied: 11, present: 0, jobs: 1, problems: [] };
    expect(await report('copy', path, catalog, ...flag)).toEqual(all);
    expect(await report('copy', path, catalog)).toEqual({ copied: 0, present: 11, jobs: 0, problems: [] });
    expect(await report('copy', catalog, back)).toEqual(all);
    expect(service.texts).toEqual([]);

    for (const copy of [await open({ embedding }), await openLibrary({ path: back, embedding, ...IDLE })]) {
      expect(await everythingIn(copy)).toEqual(expected);
      const outer = expected.items.find(({ item }) => item.category === 'ARCHIVE' && !item.filename);
      await copy.delete(outer.item.id);
      expect(await copy.stats()).toMatchObject({ items: 8 });
    }
    expect(await jobWhen(await open({ embedding, jobs: {} }), jobId)).toMatchObject({ status: 'done' });
    expect(await everythingIn(source)).toEqual(expected);
  });

  it('leaves whole items when it is killed, and goes on from there', async () => {
    const [{ catalog, flag, options, report, open }, service] = [shared(), await startService()];
    const [path, embedding] = [temporaryFolder(), service.model()];
    const source = await openLibrary({ path, embedding });
    await Promise.all(range(60).map((number) => source.ingest(documentOf(number), optionsOf(number))));
    const target = await open({ embedding });
    // The commit of the last item waits for ever, so the kill always comes before the end.
    const [{ id }] = (await toArray(source.list())).slice(-1);
    const schema = schemaOf({ catalog });
    postgres.sql(`CREATE FUNCTION ${schema}.stall() RETURNS trigger LANGUAGE plpgsql AS
      'BEGIN RAISE serialization_failure; END'; CREATE TRIGGER stall BEFORE INSERT ON ${schema}.items
      FOR EACH ROW WHEN (NEW.id = '${id}') EXECUTE FUNCTION ${schema}.stall()`);
    const copying = start(['copy', path, catalog, ...flag], options);
    await eventually(async () => expect((await target.stats()).items).toBeGreaterThan(10));
    copying.kill('SIGKILL');
    await finish(copying);
    postgres.sql(`DROP FUNCTION ${schema}.stall CASCADE`);

    const { copied, present } = await report('copy', path, catalog);
    expect([copied > 0, present > 10, copied + present]).toEqual([true, true, 60]);
    expect(await wholeDocuments(target)).toEqual(range(60));
  });

  it('leaves out a damaged item, and brings it once it is mended', async () => {
    const { catalog, flag, options, report, open } = shared();
    const path = temporaryFolder();
    const source = await openLibrary({ path });
    const archive = zip({ 'a.txt': 'Black coffee.', 'b.txt': 'Green tea.' });
    const { id } = await source.ingest(archive);
    const damaged = sha256('Green tea.');
    writeFileSync(blobIn(path, damaged), 'Grey');

    expect(await runJson(['copy', path, catalog, ...flag], options)).toMatchObject({
      status: 1,
      report: { copied: 2, problems: [{ id: damaged, code: 'EINTEGRITY' }] },
    });
    const target = await open();
    expect((await target.get(id)).warnings).toEqual([expect.stringMatching(/^INCOMPLETE/)]);
    await source.ingest('Green tea.');
    expect(await report('copy', path, catalog)).toMatchObject({ copied: 1, present: 2 });
    expect(await target.get(id)).toMatchObject({ warnings: [] });
  });

  it('lets the commands go on in the copy, and a copy back restores a lost blob', async () => {
    const [{ catalog, flag, options, report }, service] = [
      shared({ 'notes/a.txt': 'Black coffee.' }),
      await startService(),
    ];
    const id = sha256('Black coffee.');
    await report('ingest', 'library', 'notes', ...NO_MODEL);
    await report('copy', 'library', catalog, ...flag);
    await report('reindex', 'library', '--embedding', service.url, '--embedding-model', 'first');
    await report('copy', 'library', catalog);
    expect(await report('search', catalog, 'coffee', '--mode', 'vector')).toHaveLength(1);

    rmSync(blobIn(join(options.cwd, 'library'), id));
    await report('copy', catalog, 'library');
    expect(await report('verify', 'library')).toMatchObject({ ok: true, checked: 1 });

    writeFileSync(join(options.cwd, 'notes/a.txt'), 'Green tea.');
    expect(await report('ingest', catalog, 'notes', '--prune')).toMatchObject({ removed: [{ id }] });
  });

  it('adds to a library in use what it lacks, but never the vectors of another model', async () => {
    const [{ catalog, flag, options, report, open }, service] = [shared(), await startService()];
    const [path, other] = [temporaryFolder(), temporaryFolder()];
    const target = await open({ embedding: service.model() });
    await target.ingest('Black coffee.', { tags: ['ours'], storeBlob: false, generateEmbeddings: false });
    await (await openLibrary({ path, embedding: service.model() })).ingest('Black coffee.', {
      tags: ['theirs'],
    });
    await (await openLibrary({ path: other, embedding: service.model('second') })).ingest('Green tea.');

    await target.ingest('Sweet cocoa.');
    expect(await report('copy', path, catalog, ...flag)).toMatchObject({ copied: 0, present: 1 });
    expect(await target.get(sha256('Black coffee.'))).toMatchObject({
      tags: ['ours', 'theirs'],
      hasBlob: true,
    });
    expect(await runJson(['copy', other, catalog], options)).toMatchObject({
      status: 1,
      report: { error: { code: 'ERR_MODEL_MISMATCH' } },
    });
    expect(await target.stats()).toMatchObject({ items: 2, embeddedChunks: 2 });
  });
});

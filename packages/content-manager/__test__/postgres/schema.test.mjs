import { cpSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { startChild } from '../../../../common/testing/child.mjs';
import { failureOf, filesUnder, temporaryFolder } from '../../../../common/testing/fixtures.mjs';
import { openLibrary } from '../support/library.mjs';
import { PASSWORD, USER } from '../support/postgres.mjs';
import { startService } from '../support/service.mjs';
import { schemaOf, useServers } from '../support/shared.mjs';
import { wholeDocuments } from '../support/wholeness.mjs';

const { postgres, newPlace, isSkipped } = await useServers();

const refusal = (code, message) => ({ code, message: expect.stringMatching(message) });
const unsupported = (message) => refusal('ERR_CATALOG_UNSUPPORTED', message);

function placeInNewDatabase(database, options = '') {
  postgres.sql(`CREATE DATABASE ${database} ${options}`);
  return newPlace({ database });
}

describe.skipIf(isSkipped)('the server', () => {
  it('is refused without pgvector, and nothing is made', async () => {
    const place = placeInNewDatabase('lacking');
    postgres.sql(`ALTER DATABASE lacking SET extension_control_path = '${postgres.folder}'`);
    expect(await failureOf(openLibrary(place))).toMatchObject(unsupported(/lacks .*pgvector.*0\.8 or later/));
    expect(postgres.sql(`SELECT to_regnamespace('${schemaOf(place)}')`, 'lacking')).toBe('');
    expect(filesUnder(place.store.basePath)).toEqual([]);
  });

  it('is refused with a pgvector that is too old', async () => {
    const place = placeInNewDatabase('aged');
    const claim = (version) =>
      postgres.sql(`UPDATE pg_extension SET extversion = '${version}' WHERE extname = 'vector'`, 'aged');
    postgres.sql('CREATE EXTENSION vector', 'aged');
    claim('0.7.4');
    expect(await failureOf(openLibrary(place))).toMatchObject(unsupported(/0\.7\.4, and 0\.8 or later/));
    for (const version of ['0.8.0', '0.10.0', '1.0']) {
      claim(version);
      await openLibrary(place);
    }
  });

  it('is refused with an encoding that cannot hold every word', async () => {
    const place = placeInNewDatabase('latin', "ENCODING 'LATIN1' TEMPLATE template0");
    expect(await failureOf(openLibrary(place))).toMatchObject(unsupported(/LATIN1/));
  });

  it('serves a role that owns only its schema, once an administrator has added pgvector', async () => {
    const place = placeInNewDatabase('managed');
    const admin = (sql) => postgres.sql(sql, 'managed');
    admin(`CREATE ROLE plain LOGIN PASSWORD '${PASSWORD}'`);
    const embedding = (await startService()).model();
    const options = { ...place, catalog: place.catalog.replace(USER, 'plain'), embedding };
    expect(await failureOf(openLibrary(options))).toMatchObject(unsupported(/CREATE EXTENSION vector/));
    admin('CREATE SCHEMA extensions; CREATE EXTENSION vector SCHEMA extensions');
    admin('GRANT USAGE ON SCHEMA extensions TO plain');
    expect(await failureOf(openLibrary(options))).toMatchObject({ code: 'EACCES' });
    admin(`CREATE SCHEMA ${schemaOf(place)} AUTHORIZATION plain`);
    const manager = await openLibrary(options);
    const { id } = await manager.ingest('Copper.');
    expect(await manager.search('copper', { mode: 'vector' })).toMatchObject([{ contentId: id }]);
  });
});

describe.skipIf(isSkipped)('the schema', () => {
  it('is made once by processes that start together', async () => {
    const options = { ...placeInNewDatabase('fresh'), embedding: (await startService()).model() };
    const children = [0, 1, 2, 3].map(() => startChild());
    await Promise.all(children.map((child) => child.run(() => {})));
    const start = async ({ ContentManager, IN_PROCESS, documentOf, optionsOf }, options, number) => {
      const manager = await ContentManager.open(options);
      manager.registerProcessor(IN_PROCESS);
      await manager.ingest(documentOf(number), optionsOf(number));
      await manager.close();
    };
    await Promise.all(children.map((child, number) => child.run(start, options, number)));
    expect(await wholeDocuments(await openLibrary(options))).toEqual([0, 1, 2, 3]);
    expect(postgres.sql(`SELECT count(*) FROM ${schemaOf(options)}.format`, 'fresh')).toBe('1');
  });

  it('may have any name, and one connection is enough', async () => {
    const name = 'My "Library"; é';
    const place = newPlace({ schema: `${encodeURIComponent(name)}&pool_size=1` });
    const manager = await openLibrary(place);
    const results = await Promise.all(['One.', 'Two.', 'Three.'].map((it) => manager.ingest(it)));
    await manager.delete(results[0].id);
    expect(postgres.sql('SELECT count(*) FROM "My ""Library""; é".items')).toBe('2');
  });

  it('is refused in a newer format, even by a manager that is open', async () => {
    const place = newPlace();
    const manager = await openLibrary(place);
    postgres.sql(`UPDATE ${schemaOf(place)}.format SET version = 2`);
    for (const call of [() => openLibrary(place), () => manager.ingest('Copper.'), () => manager.stats()])
      expect(await failureOf(call())).toMatchObject(refusal('ERR_CATALOG_TOO_NEW', /format 2.*Upgrade/));
    expect(
      postgres.sql(`SET search_path = ${schemaOf(place)}; SELECT version FROM format; TABLE items`),
    ).toBe('2');
  });

  it("is refused if it is another program's, which keeps its tables", async () => {
    postgres.sql("CREATE SCHEMA shop; CREATE TABLE shop.items AS SELECT 'kettle' AS name");
    const failure = await failureOf(openLibrary(newPlace({ schema: 'shop' })));
    expect(failure).toMatchObject(refusal('ERR_CATALOG_DAMAGED', /another program's/));
    const tables = "SELECT tablename FROM pg_tables WHERE schemaname = 'shop'";
    expect(postgres.sql(`${tables}; TABLE shop.items`)).toBe('items\nkettle');
  });
});

describe.skipIf(isSkipped)('a catalog and a store', () => {
  const mismatch = (advice) => refusal('ERR_NOT_A_LIBRARY', advice);

  it("are refused unless they are each other's, and nothing is lost", async () => {
    const [one, two, unused, path] = [newPlace(), newPlace(), newPlace(), temporaryFolder()];
    const managers = await Promise.all([one, two, { path }].map((it) => openLibrary(it)));
    for (const manager of managers) await manager.ingest('Copper.');
    const cases = [
      [one.catalog, two.store, /that it was made with/],
      [one.catalog, unused.store, /that it was made with/],
      [unused.catalog, one.store, /needs an empty one/],
      [unused.catalog, { basePath: path }, /needs an empty one/],
    ];
    for (const [catalog, store, advice] of cases)
      expect(await failureOf(openLibrary({ catalog, store }))).toMatchObject(mismatch(advice));
    for (const manager of managers)
      expect(await manager.verify({ removeOrphans: true })).toMatchObject({
        ok: true,
        checked: 1,
        orphans: 0,
      });
    await openLibrary(unused);
  });

  it('stay together when the store moves', async () => {
    const [place, basePath] = [newPlace(), temporaryFolder()];
    const { id } = await (await openLibrary(place)).ingest('Copper.');
    cpSync(place.store.basePath, basePath, { recursive: true });
    expect(await text((await openLibrary({ ...place, store: { basePath } })).blob(id))).toBe('Copper.');
  });

  it('are bound while both are still empty', async () => {
    const place = newPlace();
    await openLibrary(place);
    for (const half of [{ store: newPlace().store }, { catalog: newPlace().catalog }])
      expect(await failureOf(openLibrary({ ...place, ...half }))).toMatchObject(
        mismatch(/not this catalog's/),
      );
  });

  it('are bound once when machines that each name their own folder start together', async () => {
    const { catalog } = newPlace();
    const opening = [0, 1, 2].map(() => openLibrary({ ...newPlace(), catalog }));
    const outcomes = (await Promise.allSettled(opening)).map(({ reason }) => reason?.code ?? 'open');
    expect(outcomes.sort()).toEqual(['ERR_NOT_A_LIBRARY', 'ERR_NOT_A_LIBRARY', 'open']);
  });

  it('are not parted by a new catalog that takes the place of an open one', async () => {
    const place = newPlace();
    const manager = await openLibrary({ ...place, jobs: { concurrency: 0 } });
    await manager.ingest('Copper.');
    const files = filesUnder(place.store.basePath);
    postgres.sql(`ALTER SCHEMA ${schemaOf(place)} RENAME TO set_aside`);
    await openLibrary({ ...place, store: newPlace().store });
    expect(await failureOf(manager.verify({ removeOrphans: true }))).toMatchObject(
      mismatch(/taken the place/),
    );
    expect(filesUnder(place.store.basePath)).toEqual(files);
  });
});

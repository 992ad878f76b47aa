import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { freePort } from '../../../../__test__/support/s3-server.mjs';
import { failureOf, recordingLogger, temporaryFolder } from '../../../../common/testing/fixtures.mjs';
import { ContentManager } from '../../index.mjs';
import { eventually } from '../support/jobs.mjs';
import { openLibrary } from '../support/library.mjs';
import { PASSWORD, USER } from '../support/postgres.mjs';
import { schemaOf, useServers } from '../support/shared.mjs';

const { postgres, newPlace, isSkipped } = await useServers();
afterEach(() => vi.unstubAllEnvs());

const openAt = (catalog, options) => openLibrary({ ...newPlace(), catalog, ...options });
/** The URL of a new catalog, with this before its `@`. */
const urlAs = (login, parts) => postgres.url(parts).replace(`${USER}:${PASSWORD}`, () => login);
const setVariables = (variables) => Object.entries(variables).map((pair) => vi.stubEnv(...pair));

describe.skipIf(isSkipped)('encryption', () => {
  const pem = (name) => join(postgres.folder, 'client', `${name}.pem`);
  const openssl = (command) =>
    execFileSync('openssl', command.split(' '), { cwd: process.env.TMPDIR, stdio: 'pipe' });

  function certify(name, { by, names, key = 'ec -pkeyopt ec_paramgen_curve:P-256' }) {
    const request = `req -newkey ${key} -nodes -subj /CN=${name} -keyout ${name}-key.pem`;
    const extension = names ? ` -addext subjectAltName=${names}` : '';
    if (!by) return openssl(`${request} -x509 -out ${name}.pem${extension}`);
    openssl(`${request} -out request.pem`);
    writeFileSync(pem('extensions'), `subjectAltName=${names}`);
    const signing = `x509 -req -in request.pem -CA ${by}.pem -CAkey ${by}-key.pem -CAcreateserial`;
    openssl(`${signing} -out ${name}.pem${names ? ' -extfile extensions.pem' : ''}`);
  }

  /** Makes the server show this certificate, or none. */
  async function serve(name) {
    const copy = (of) => postgres.file(`${of}.pem`, readFileSync(pem(of)));
    const files = name && { cert: copy(name), key: copy(`${name}-key`), ca: copy('authority') };
    const changes = Object.entries(files ?? {}).map(([kind, path]) => `ssl_${kind}_file = '${path}'`);
    const loaded = () => postgres.sql('SELECT pg_conf_load_time()');
    const before = loaded();
    const statements = [...changes, `ssl = ${Boolean(name)}`].map((it) => `ALTER SYSTEM SET ${it};`);
    postgres.sql(`${statements.join('')} SELECT pg_reload_conf()`);
    await eventually(() => expect(loaded()).not.toBe(before));
  }

  /** 'encrypted', 'plain', or the message of the refusal. */
  async function outcomeOf(settings, url = postgres.url()) {
    const name = schemaOf({ catalog: url });
    const query = settings.replace(/<(.+?)>/g, (_, file) => encodeURIComponent(pem(file)));
    const manager = await openAt(`${url}&application_name=${name}&${query}`).catch((error) => error);
    if (manager instanceof Error) return `${manager.code}: ${manager.message}`;
    const { id } = await manager.ingest('Copper.');
    expect(await manager.search('copper')).toMatchObject([{ contentId: id }]);
    const own = `pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE application_name = '${name}'`;
    return { t: 'encrypted', f: 'plain' }[postgres.sql(`SELECT DISTINCT ssl FROM ${own}`)];
  }

  beforeAll(() => {
    certify('authority', {});
    certify('stranger', {});
    certify('server', { by: 'authority', names: 'IP:127.0.0.1', key: 'rsa:2048' });
    certify('misnamed', { by: 'authority', names: 'DNS:other.test' });
    certify('own', { names: 'IP:127.0.0.1' });
    certify('bare', { by: 'authority', key: 'rsa:2048' });
    certify('carded', { by: 'authority', names: 'DNS:carded.test' });
    const rules = readFileSync(join(postgres.folder, 'data/pg_hba.conf'));
    postgres.file('data/pg_hba.conf', `hostssl all carded 127.0.0.1/32 cert\n${rules}`);
  });

  const UNTRUSTED = /^ERR_CATALOG_UNAVAILABLE: .*UnknownIssuer/;
  const MISNAMED = /^ERR_CATALOG_UNAVAILABLE: .*not valid for name/;
  const OUTCOMES = {
    server: {
      '': 'encrypted',
      'sslmode=disable': 'plain',
      'sslmode=require': 'encrypted',
      'sslmode=require&channel_binding=require': 'encrypted',
      'sslmode=verify-ca&sslrootcert=<authority>': 'encrypted',
      'sslmode=verify-full&sslrootcert=<authority>': 'encrypted',
      'sslmode=require&sslrootcert=<stranger>': UNTRUSTED,
      'sslmode=verify-ca&sslrootcert=<stranger>': UNTRUSTED,
      'sslmode=verify-full&sslrootcert=<stranger>': UNTRUSTED,
      'sslmode=verify-full': UNTRUSTED,
      'sslrootcert=system': UNTRUSTED,
      'sslmode=verify-ca&sslrootcert=<missing>': /^ERR_INVALID_ARG_VALUE: .*missing\.pem/,
      'sslmode=verify-ca&sslrootcert=<server-key>': /^ERR_INVALID_ARG_VALUE: .*server-key\.pem/,
      'sslmode=verify': /^ERR_INVALID_ARG_VALUE: .*sslmode/,
    },
    misnamed: {
      'sslmode=verify-ca&sslrootcert=<authority>': 'encrypted',
      'sslmode=verify-full&sslrootcert=<authority>': MISNAMED,
    },
    own: {
      'sslmode=verify-full&sslrootcert=<own>': 'encrypted',
      'sslmode=verify-ca&sslrootcert=<authority>': /^ERR_CATALOG_UNAVAILABLE: .*certificate/,
    },
    // It has no extensions, so that OpenSSL before 3.2 makes it of version 1.
    bare: { '': 'encrypted', 'sslmode=require': 'encrypted' },
  };

  it.for(Object.keys(OUTCOMES))('follows sslmode when the server shows the certificate %s', async (name) => {
    await serve(name);
    for (const [settings, expected] of Object.entries(OUTCOMES[name]))
      expect.soft(await outcomeOf(settings), settings).toMatch(expected);
  });

  it('is never left out once it is asked for, except on a socket', async () => {
    await serve();
    expect(await outcomeOf('')).toBe('plain');
    for (const settings of ['sslmode=require', 'ssl=true', 'sslmode=verify-full&sslrootcert=<authority>'])
      expect(await outcomeOf(settings)).toMatch(/^ERR_CATALOG_UNAVAILABLE: .*does not support TLS/);
    expect(await outcomeOf(`sslmode=require&host=${encodeURIComponent(postgres.folder)}`)).toBe('plain');
  });

  it('takes its mode and its roots from the variables and the home folder', async () => {
    await serve('server');
    setVariables({ PGSSLMODE: 'verify-full', HOME: temporaryFolder() });
    expect(await outcomeOf('')).toMatch(UNTRUSTED);
    mkdirSync(join(process.env.HOME, '.postgresql'));
    writeFileSync(join(process.env.HOME, '.postgresql/root.crt'), readFileSync(pem('authority')));
    expect(await outcomeOf('')).toBe('encrypted');
    setVariables({ PGSSLROOTCERT: pem('stranger') });
    expect(await outcomeOf('')).toMatch(UNTRUSTED);
  });

  it("logs in with the client's certificate", async () => {
    await serve('server');
    postgres.sql('CREATE ROLE carded LOGIN SUPERUSER');
    expect(await outcomeOf('sslcert=<carded>&sslkey=<carded-key>', urlAs('carded'))).toBe('encrypted');
    expect(await outcomeOf('', urlAs('carded'))).toMatch(/^EACCES: .*client certificate/);
  });
});

describe.skipIf(isSkipped)('the address', () => {
  it('can come from the variables alone, and the URL goes before them', async () => {
    postgres.sql('CREATE DATABASE elsewhere');
    const server = { PGHOST: '127.0.0.1', PGPORT: String(postgres.port), PGDATABASE: 'elsewhere' };
    setVariables({ ...server, PGUSER: USER, PGPASSWORD: PASSWORD, PGAPPNAME: "it's mine" });
    await (await openAt('postgres://')).ingest('Copper.');
    expect(postgres.sql('SELECT count(*) FROM semiont_content.items', 'elsewhere')).toBe('1');
    const names = "SELECT DISTINCT application_name FROM pg_stat_activity WHERE datname = 'elsewhere'";
    expect(postgres.sql(`${names} AND backend_type = 'client backend'`)).toContain("it's mine");

    setVariables({ PGPORT: String(await freePort()), PGUSER: 'nobody', PGPASSWORD: 'wrong' });
    await (await openAt(new URL(postgres.url({ schema: 'by_url' })))).ingest('Copper.');
    expect(postgres.sql('SELECT count(*) FROM by_url.items')).toBe('1');
  });

  it('may end in a line break, and may list a server that is down', async () => {
    const place = newPlace();
    const { id } = await (await openLibrary(place)).ingest('Copper.');
    const listed = place.catalog.replace('@', `@127.0.0.1:${await freePort()},`);
    for (const catalog of [` ${place.catalog}\r\n`, listed])
      expect(await (await openLibrary({ ...place, catalog })).get(id)).toMatchObject({ id });
  });

  it('takes any password from the URL, .pgpass or PGPASSFILE', async () => {
    const password = 'a:b\\c@d/e?f#g%h é';
    postgres.sql(`CREATE ROLE odd LOGIN SUPERUSER PASSWORD '${password}'`);
    await openAt(urlAs(`odd:${encodeURIComponent(password)}`));

    const home = temporaryFolder();
    setVariables({ HOME: home });
    const missing = { code: 'EACCES', message: expect.stringContaining('asks for a password') };
    expect(await failureOf(openAt(urlAs('odd')))).toMatchObject(missing);
    const line = `127.0.0.1:${postgres.port}:*:odd:${password.replace(/[:\\]/g, '\\$&')}`;
    writeFileSync(join(home, '.pgpass'), `# Mine\r\n*:*:*:other:wrong\r\n${line}\r\n*:*:*:*:wrong\r\n`);
    await openAt(urlAs('odd'));

    setVariables({ HOME: temporaryFolder(), PGPASSFILE: join(home, '.pgpass') });
    expect(await (await openAt(urlAs('odd'))).stats()).toMatchObject({ items: 0 });
  });
});

describe.skipIf(isSkipped)('a password', () => {
  const shown = (value) => inspect(value, { depth: null, showHidden: true });

  it('is in no error of open', async () => {
    const [url, server] = [postgres.url(), `127.0.0.1:${postgres.port}`];
    const cases = [
      [{ catalog: urlAs(`${USER}:hush-wrong`) }, 'EACCES'],
      [{ catalog: postgres.url({ port: await freePort() }) }, 'ERR_CATALOG_UNAVAILABLE'],
      [{ catalog: postgres.url({ database: 'absent' }) }, 'ERR_CATALOG_UNAVAILABLE'],
      [{ catalog: urlAs(`${USER}:hush@hush/hush#hush`) }, 'EACCES'],
      [{ catalog: urlAs(`${USER}:hush?hush`) }, 'ERR_INVALID_ARG_VALUE'],
      [{ catalog: urlAs(`${USER}:hush%00`) }, 'ERR_INVALID_ARG_VALUE'],
      [{ catalog: `postgres://${USER}@${server}/postgres?password=hush&hush` }, 'ERR_INVALID_ARG_VALUE'],
      [{ catalog: `${url}&target_session_attrs=hush` }, 'ERR_INVALID_ARG_VALUE'],
      [{ catalog: `${url}&pool_size=hush` }, 'ERR_INVALID_ARG_VALUE'],
      [{ catalog: url.replace('postgres', 'mysql') }, 'ERR_INVALID_ARG_VALUE'],
      [{ catalog: `host=127.0.0.1 port=${postgres.port} password=hush` }, 'ERR_INVALID_ARG_VALUE'],
      [{ catalog: { password: 'hush' } }, 'ERR_INVALID_ARG_TYPE'],
      [{ catalog: url, store: url }, 'ERR_INVALID_ARG_TYPE'],
      [{ catalog: url, store: { basePath: 's3://key:hush@bucket' } }, 'ERR_INVALID_ARG_VALUE'],
      [{ catalog: url, store: undefined }, 'ERR_INVALID_ARG_VALUE'],
      [{ catalog: undefined, store: undefined, path: url }, 'ERR_INVALID_ARG_VALUE'],
      [{ catalog: undefined, store: undefined, path: new URL(url) }, 'ERR_INVALID_ARG_VALUE'],
    ];
    for (const [options, code] of cases) {
      const error = await failureOf(openLibrary({ ...newPlace(), ...options }));
      expect.soft(error.code, shown(options)).toBe(code);
      expect.soft(shown(error)).not.toContain('hush');
    }
    expect(shown(await failureOf(ContentManager.open(url)))).not.toContain('hush');
  });

  it('is in no log or later error, and not in the manager', async () => {
    postgres.sql("CREATE ROLE passing LOGIN SUPERUSER PASSWORD 'hush-at-first'");
    const logger = recordingLogger();
    const manager = await openAt(urlAs('passing:hush-at-first'), { logger });
    postgres.sql(`ALTER ROLE passing PASSWORD 'another';
      SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE usename = 'passing'`);
    const error = await failureOf(manager.stats());
    expect(error).toMatchObject({ code: 'EACCES', message: expect.stringContaining(`:${postgres.port}/`) });
    await eventually(() => expect(shown(logger.lines)).toContain('password authentication failed'));
    expect(shown([error, logger.lines, manager, postgres.log()])).not.toContain('hush');
  });
});

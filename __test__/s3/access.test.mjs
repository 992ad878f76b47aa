import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import {
  failureOf,
  packageRoot,
  recordingLogger,
  sha256,
  TEXT,
  temporaryFolder,
  toArray,
} from '../../common/testing/fixtures.mjs';
import { S3RepresentationStore } from '../../index.mjs';
import { MULTIPART_SIZE, makeCertificate, pathOf, streamOf, useS3 } from '../support/s3-fixtures.mjs';
import { cut, serve, stall, startProxy } from '../support/s3-proxy.mjs';
import { BUCKET, CREDENTIALS, canStartS3, freePort, READER_CREDENTIALS } from '../support/s3-server.mjs';

const SECRETS = { accessKeyId: 'hush-key-id', secretAccessKey: 'hush-secret', sessionToken: 'hush-session' };
const CHECKSUM = sha256('x');
const IN_AN_HOUR = new Date(Date.now() + 3_600_000).toISOString();
const ISSUED = JSON.stringify({
  AccessKeyId: 'issued-id',
  SecretAccessKey: 'issued-secret',
  Token: 'issued-token',
  Expiration: IN_AN_HOUR,
});

const showAll = (value) => inspect(value, { depth: null, showHidden: true, getters: true });

function setVariables(variables) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
}

function fileWith(text) {
  const path = join(temporaryFolder(), 'token');
  writeFileSync(path, text);
  return path;
}

/** Answers every request with what `bodyFor` returns, and keeps the requests. */
async function mock(bodyFor, { status = 200, tls } = {}) {
  const requests = [];
  const url = await serve((request, response) => {
    requests.push(request);
    response.writeHead(status, { etag: '"mock"' }).end(bodyFor(request));
  }, tls);
  return { url, requests };
}

function refusalOf(config) {
  try {
    new S3RepresentationStore(config);
  } catch (error) {
    return error;
  }
  throw new Error('The config was accepted');
}

// Whatever a store would fall back on is a mock on loopback.
let metadataService;
let bucketService;
beforeEach(async () => {
  const isOurs = (name) =>
    /^(AWS_|SEMIONT_CONTENT_|NODE_EXTRA_CA)/.test(name) && !name.startsWith('AWS_SDK_JS');
  for (const name of Object.keys(process.env).filter(isOurs)) vi.stubEnv(name, undefined);
  metadataService = await mock(({ url }) => (url.endsWith('/the-role') ? ISSUED : 'the-role'));
  bucketService = await mock(() => '');
  setVariables({
    AWS_EC2_METADATA_SERVICE_ENDPOINT: `${metadataService.url}/`,
    AWS_ENDPOINT_URL: bucketService.url,
    AWS_ALLOW_HTTP: 'true',
  });
});
afterEach(() => vi.unstubAllEnvs());

describe('the S3 config', () => {
  test.for([
    [{ bucket: undefined }, 'ERR_INVALID_ARG_TYPE', 'bucket must be a string'],
    [{ bucket: '' }, 'ERR_INVALID_ARG_VALUE', 'bucket ""'],
    [{ bucket: 's3://docs' }, 'ERR_INVALID_ARG_VALUE', 'bucket "s3://docs"'],
    [{ bucket: '..' }, 'ERR_INVALID_ARG_VALUE', 'bucket ".."'],
    [{ prefix: 'a/../b' }, 'ERR_INVALID_ARG_VALUE', 'prefix "a/../b"'],
    [{ prefix: 'a//b' }, 'ERR_INVALID_ARG_VALUE', 'prefix "a//b"'],
    [{ prefix: '\ud800' }, 'ERR_INVALID_ARG_VALUE', 'Unicode'],
    [{ region: 'eu west' }, 'ERR_INVALID_ARG_VALUE', 'region "eu west"'],
    [{ endpoint: '127.0.0.1:9000' }, 'ERR_INVALID_ARG_VALUE', 'endpoint "127.0.0.1:9000"'],
    [{ endpoint: 'http://hush:hush@127.0.0.1' }, 'ERR_INVALID_ARG_VALUE', 'password'],
    [{ allowHttp: false }, 'ERR_INVALID_ARG_VALUE', 'allowHttp'],
    [{ idleTimeoutMs: 0 }, 'ERR_OUT_OF_RANGE', 'idleTimeoutMs'],
    [{ bucket: 'id:hush@docs' }, 'ERR_INVALID_ARG_VALUE', 'Invalid S3 bucket'],
    [{ endpoint: 'https://127.0.0.1/docs/' }, 'ERR_INVALID_ARG_VALUE', 'leave the bucket out'],
    [{ maxRetries: 1.5 }, 'ERR_OUT_OF_RANGE', 'maxRetries'],
    [{ credentials: 'hush-secret' }, 'ERR_INVALID_ARG_TYPE', 'credentials must be'],
    [{ credentials: { accessKeyId: 'hush' } }, 'ERR_INVALID_ARG_TYPE', 'credentials.secretAccessKey'],
    [
      { credentials: { ...SECRETS, accessKeyId: '' } },
      'ERR_S3_CREDENTIALS',
      'accessKeyId is missing or empty',
    ],
    [
      { credentials: { ...SECRETS, sessionToken: 'hush\n' } },
      'ERR_S3_CREDENTIALS',
      'sessionToken holds a line',
    ],
  ])('%j is refused', ([overrides, code, words]) => {
    const error = refusalOf({ bucket: 'docs', credentials: SECRETS, ...overrides });
    expect(error).toMatchObject({ code, message: expect.stringContaining(words) });
    expect(showAll(error)).not.toContain('hush');
  });
});

describe('S3 credentials', () => {
  /** The key's id, the region and the session token of a store's requests. */
  async function signerOf(config) {
    const store = new S3RepresentationStore({ bucket: 'docs', ...config });
    await store.store('x', TEXT);
    await store.store('y', TEXT);
    const { headers } = bucketService.requests.at(-1);
    const [, id, region] = headers.authorization.match(/Credential=(.*?)\/\d+\/(.*?)\//);
    return [id, region, headers['x-amz-security-token']];
  }

  test('come from the config before the variables', async () => {
    setVariables({
      AWS_ACCESS_KEY_ID: 'id',
      AWS_SECRET_ACCESS_KEY: 's',
      AWS_SESSION_TOKEN: 't',
      AWS_REGION: 'r-1',
    });
    expect(await signerOf({})).toEqual(['id', 'r-1', 't']);
    expect(await signerOf({ credentials: CREDENTIALS, region: 'r-2' })).toEqual([
      'test-writer-id',
      'r-2',
      undefined,
    ]);
  });

  test.for([
    [{}, "pass credentials: 'instance'"],
    [{ AWS_ACCESS_KEY_ID: 'id' }, 'AWS_SECRET_ACCESS_KEY is missing'],
    [{ AWS_ROLE_ARN: 'role' }, 'AWS_WEB_IDENTITY_TOKEN_FILE is not'],
  ])('are missed at once with the variables %j', ([variables, words]) => {
    setVariables(variables);
    const error = refusalOf({ bucket: 'docs' });
    expect(error).toMatchObject({ code: 'ERR_S3_CREDENTIALS', message: expect.stringContaining(words) });
  });

  test.for([
    [{ credentials: 'instance' }, {}],
    [{}, { SEMIONT_CONTENT_INSTANCE_CREDENTIALS: 'true' }],
  ])('come from the instance when chosen by %j or %j', async ([config, variables]) => {
    setVariables(variables);
    expect(await signerOf(config)).toEqual(['issued-id', 'us-east-1', 'issued-token']);
    expect(metadataService.requests.map(({ method }) => method)).toEqual(['PUT', 'GET', 'GET']);
  });

  test("come from a container's service, once", async () => {
    const service = await mock(() => ISSUED);
    setVariables({
      AWS_CONTAINER_CREDENTIALS_FULL_URI: service.url,
      AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE: fileWith('pod-token'),
    });
    expect(await signerOf({})).toEqual(['issued-id', 'us-east-1', 'issued-token']);
    expect(service.requests.map(({ headers }) => headers.authorization)).toEqual(['pod-token']);
  });

  test('that never come fail all waiting calls after one timeout', async () => {
    setVariables({
      AWS_CONTAINER_CREDENTIALS_FULL_URI: await serve(stall),
      AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE: fileWith('pod-token'),
    });
    const store = new S3RepresentationStore({ bucket: 'docs', idleTimeoutMs: 500 });
    const calls = Array.from({ length: 8 }, () => failureOf(store.has(CHECKSUM, 'text/plain')));
    for (const { code, message } of await Promise.all(calls)) {
      expect([code, message]).toEqual(['ERR_S3_CREDENTIALS', expect.stringMatching(/idle for 500 ms$/)]);
    }
  });

  describe('by web identity', () => {
    async function tokenService(body, status) {
      const { file, tls } = makeCertificate();
      const service = await mock(() => body, { status, tls });
      setVariables({
        AWS_CA_BUNDLE: file,
        AWS_ENDPOINT_URL_STS: service.url,
        AWS_ROLE_ARN: 'the-role',
        AWS_WEB_IDENTITY_TOKEN_FILE: fileWith('hush-identity'),
      });
      return service;
    }
    const failureToRead = () =>
      failureOf(
        new S3RepresentationStore({ bucket: 'docs', maxRetries: 0 }).retrieve(CHECKSUM, 'text/plain'),
      );

    test('are traded for the token', async () => {
      const service = await tokenService(
        '<R><AssumeRoleWithWebIdentityResult><Credentials><AccessKeyId>web-id</AccessKeyId>' +
          '<SecretAccessKey>s</SecretAccessKey><SessionToken>web-token</SessionToken>' +
          `<Expiration>${IN_AN_HOUR}</Expiration></Credentials></AssumeRoleWithWebIdentityResult></R>`,
      );
      expect(await signerOf({})).toEqual(['web-id', 'us-east-1', 'web-token']);
      expect(service.requests.map(({ url }) => url)).toEqual([
        expect.stringContaining('Token=hush-identity'),
      ]);
    });

    test('fail with the cause and without the token', async () => {
      const refusal = '<Error><Code>InvalidIdentityToken</Code><Message>hush-identity</Message></Error>';
      await tokenService(`<ErrorResponse>${refusal}</ErrorResponse>`, 400);
      const changes = {
        InvalidIdentityToken: {},
        'no connection': { AWS_ENDPOINT_URL_STS: `https://127.0.0.1:${await freePort()}` },
        'over HTTPS': { AWS_ENDPOINT_URL_STS: metadataService.url },
        'token file': { AWS_WEB_IDENTITY_TOKEN_FILE: join(temporaryFolder(), 'missing') },
      };
      for (const [words, variables] of Object.entries(changes)) {
        setVariables(variables);
        const error = await failureToRead();
        expect(error).toMatchObject({ code: 'ERR_S3_CREDENTIALS', message: expect.stringContaining(words) });
        expect(showAll(error)).not.toContain('hush');
      }
      expect(metadataService.requests).toHaveLength(0);
    });
  });

  test('appear in no error, log line or inspection, even if the server echoes them', async () => {
    const echo = ({ headers }) => `${headers.authorization} ${headers['x-amz-security-token']}`;
    const service = await mock(
      (request) =>
        `<Error><Code>SignatureDoesNotMatch</Code><Message>Got ${echo(request)}</Message>` +
        `<CanonicalRequest>${echo(request)}</CanonicalRequest></Error>`,
      { status: 403 },
    );
    const logger = recordingLogger();
    const store = new S3RepresentationStore(
      { bucket: 'docs', endpoint: service.url, credentials: SECRETS },
      logger,
    );
    const errors = [
      await failureOf(store.store('x', TEXT)),
      await failureOf(store.retrieve(CHECKSUM, 'text/plain')),
    ];
    const shown = showAll([errors, logger.lines, store]) + JSON.stringify(store);
    expect(shown).toContain('[hidden]');
    expect(shown).not.toContain('hush');
  });
});

describe.skipIf(!canStartS3())('reaching S3', () => {
  const s3 = useS3();
  const large = Buffer.alloc(MULTIPART_SIZE);

  async function expectEveryCallToFail(store, code, words) {
    const calls = {
      store: store.store('x', TEXT),
      storeLarge: store.store(large, TEXT),
      storeStream: store.storeStream(streamOf(large), TEXT),
      retrieve: store.retrieve(CHECKSUM, 'text/plain'),
      retrieveStream: buffer(store.retrieveStream(CHECKSUM, 'text/plain', { start: 1 })),
      has: store.has(CHECKSUM, 'text/plain'),
      find: store.find(CHECKSUM),
      list: toArray(store.list()),
      remove: store.remove(CHECKSUM, 'text/plain'),
      verify: store.verify(),
      collectGarbage: store.collectGarbage({ keep: [CHECKSUM] }),
      copyTo: s3.open().store.copyTo(store),
    };
    const errors = await Promise.all(Object.values(calls).map(failureOf));
    for (const [index, name] of Object.keys(calls).entries()) {
      expect(errors[index], name).toMatchObject({ code, message: expect.stringContaining(words) });
    }
  }

  test('works with the variables alone, and with no prefix', async () => {
    setVariables(s3.server.env);
    await new S3RepresentationStore({ bucket: BUCKET }).store('x', TEXT);
    expect(String((await s3.open({ prefix: '' }).objects.get(pathOf('x'))).content)).toBe('x');
  });

  test('a missing bucket is named by every call', () =>
    expectEveryCallToFail(s3.open({ bucket: 'missing' }).store, 'ERR_S3_NO_SUCH_BUCKET', 's3://missing/'));

  test('a missing bucket is named where the store may not list', async () => {
    const { store, proxy } = await s3.openBehindProxy({ bucket: 'missing' });
    proxy.on('list', (it) => it.refuse(403, 'AccessDenied'), Infinity);
    expect(await failureOf(store.has(CHECKSUM, 'text/plain'))).toMatchObject({
      code: 'ERR_S3_NO_SUCH_BUCKET',
    });
  });

  test.for([
    ['accessKeyId', 'InvalidAccessKeyId'],
    ['secretAccessKey', 'SignatureDoesNotMatch'],
  ])('a wrong %s is named by every call', ([field, words]) => {
    const { store } = s3.open({ credentials: { ...CREDENTIALS, [field]: 'not-the-right-one' } });
    return expectEveryCallToFail(store, 'ERR_S3_CREDENTIALS', words);
  });

  test('a wrong key is named when the server hangs up on the upload', async () => {
    const { store, proxy } = await s3.openBehindProxy({
      credentials: { ...CREDENTIALS, accessKeyId: 'unknown' },
    });
    proxy.on('put', cut, Infinity);
    expect(await failureOf(store.store(large, TEXT))).toMatchObject({ s3Code: 'InvalidAccessKeyId' });
  });

  test('an endpoint where nothing listens is named by every call', async () => {
    const endpoint = `http://127.0.0.1:${await freePort()}`;
    await expectEveryCallToFail(s3.open({ endpoint }).store, 'ECONNREFUSED', endpoint);
  });

  test("the 404 of a server that is not S3 does not read as 'not found'", async () => {
    const { url } = await mock(() => '<html>Nothing here</html>', { status: 404 });
    await expectEveryCallToFail(s3.open({ endpoint: url }).store, 'ERR_S3_REQUEST', '404 Not Found');
  });

  test('a wrong region is named, and its redirect is not followed', async () => {
    const { store, proxy } = await s3.openBehindProxy();
    proxy.on('get', (it) =>
      it.answer(307, '', { location: bucketService.url, 'x-amz-bucket-region': 'eu-north-1' }),
    );
    expect((await failureOf(store.retrieve(CHECKSUM, 'text/plain'))).message).toContain('region eu-north-1');
    expect(bucketService.requests).toHaveLength(0);
  });

  test('a key that may only read does so, and is denied a write', async () => {
    const { store, objects } = s3.open({ credentials: READER_CREDENTIALS });
    await objects.put(pathOf('x'), 'x');
    expect(String(await store.retrieve(CHECKSUM, 'text/plain'))).toBe('x');
    expect(await failureOf(store.store('y', TEXT))).toMatchObject({ code: 'EACCES', status: 403 });
  });

  test.for(['AWS_CA_BUNDLE', 'NODE_EXTRA_CA_CERTS'])(
    'HTTPS trusts a private authority only by %s',
    async (name) => {
      const { file, tls } = makeCertificate();
      const { endpoint } = await startProxy(s3.server.endpoint, tls);
      const open = () => s3.open({ endpoint: new URL(endpoint), allowHttp: false }).store;
      expect(await failureOf(open().store('x', TEXT))).toMatchObject({ code: 'ERR_S3_TLS' });
      setVariables({ [name]: file });
      const store = open();
      const { checksum } = await store.storeStream(streamOf(large), TEXT);
      expect(sha256(await store.retrieve(checksum, 'text/plain'))).toBe(sha256(large));
    },
  );

  test.runIf(process.platform === 'linux')(
    'starts its threads at the first request, and needs no CA files',
    () => {
      const script = `
      const fs = require('node:fs');
      const threads = () => fs.readdirSync('/proc/self/task').map((id) => fs.readFileSync(\`/proc/self/task/\${id}/comm\`));
      const hasThreads = () => threads().join().includes('semiont-s3');
      const store = new (require('.').S3RepresentationStore)(${JSON.stringify(s3.server.config())});
      const before = hasThreads();
      store.store('x', { mediaType: 'text/plain' }).then(() => console.log(before, hasThreads()));`;
      const nowhere = join(temporaryFolder(), 'missing');
      const env = { SSL_CERT_FILE: nowhere, SSL_CERT_DIR: nowhere, AWS_CA_BUNDLE: nowhere };
      expect(String(execFileSync(process.execPath, ['-e', script], { cwd: packageRoot, env }))).toBe(
        'false true\n',
      );
    },
  );
});

test('the binary has one TLS provider, and stays under 10 MB', () => {
  const packages = readFileSync(join(packageRoot, 'Cargo.lock'), 'utf8').match(/(?<=^name = ").*(?=")/gm);
  expect(packages.filter((name) => /^(ring|aws-lc-rs|openssl-sys|native-tls)$/.test(name))).toEqual(['ring']);
  const sizes = readdirSync(packageRoot)
    .filter((name) => name.endsWith('.node'))
    .map((name) => statSync(join(packageRoot, name)).size);
  expect(Math.max(...sizes)).toSatisfy((size) => size > 0 && size < 10_000_000);
});

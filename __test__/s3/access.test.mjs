import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import {
  failureOf,
  packageRoot,
  sha256,
  TEXT,
  temporaryFolder,
  toArray,
} from '../../common/testing/fixtures.mjs';
import { S3RepresentationStore } from '../../index.mjs';
import { MULTIPART_SIZE, makeCertificate, pathOf, streamOf, useS3 } from '../support/s3-fixtures.mjs';
import { mock, refusalOf, SECRETS, setVariables, showAll, useMocks } from '../support/s3-mocks.mjs';
import { cut, startProxy } from '../support/s3-proxy.mjs';
import { BUCKET, CREDENTIALS, canStartS3, freePort, READER_CREDENTIALS } from '../support/s3-server.mjs';

const CHECKSUM = sha256('x');
const mocks = useMocks();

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
    [{ forcePathStyle: 'yes' }, 'ERR_INVALID_ARG_TYPE', 'forcePathStyle'],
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

describe.for([
  ['as OpenSSL makes it', true],
  ['that is no authority', false],
])('a self-signed certificate %s', ([, isAuthority]) => {
  async function write(shown, given) {
    const { url } = await mock(() => '', { tls: shown.tls });
    setVariables({ AWS_CA_BUNDLE: given.file });
    return new S3RepresentationStore({ bucket: 'docs', endpoint: url, credentials: SECRETS }).store(
      'x',
      TEXT,
    );
  }

  test('is accepted from AWS_CA_BUNDLE', async () => {
    const certificate = makeCertificate({ isAuthority });
    expect(await write(certificate, certificate)).toMatchObject({ checksum: CHECKSUM });
  });

  test('is refused if the bundle holds another', async () => {
    const written = write(makeCertificate({ isAuthority }), makeCertificate({ isAuthority }));
    expect(await failureOf(written)).toMatchObject({ code: 'ERR_S3_TLS' });
  });

  test.for([
    [{ name: 'DNS:other.test' }, 'not valid for name'],
    [{ isExpired: true }, 'expired'],
  ])('is refused with %j', async ([flaw, words]) => {
    const certificate = makeCertificate({ isAuthority, ...flaw });
    expect(await failureOf(write(certificate, certificate))).toMatchObject({
      code: 'ERR_S3_TLS',
      message: expect.stringContaining(words),
    });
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
      it.answer(307, '', { location: mocks.bucket.url, 'x-amz-bucket-region': 'eu-north-1' }),
    );
    expect((await failureOf(store.retrieve(CHECKSUM, 'text/plain'))).message).toContain('region eu-north-1');
    expect(mocks.bucket.requests).toHaveLength(0);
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

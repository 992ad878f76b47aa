import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { Worker } from 'node:worker_threads';
import { fromIni } from '@aws-sdk/credential-provider-ini';
import { describe, expect, test, vi } from 'vitest';
import { failureOf, packageRoot, sha256, TEXT, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { S3RepresentationStore } from '../../index.mjs';
import { MULTIPART_SIZE, PATIENTLY, streamOf, useS3 } from '../support/s3-fixtures.mjs';
import { mock, SECRETS, showAll, useMocks } from '../support/s3-mocks.mjs';
import { CREDENTIALS, canStartS3 } from '../support/s3-server.mjs';

const mocks = useMocks();
const never = () => new Promise(() => {});
const keys = (accessKeyId, lifeMs) => ({
  accessKeyId,
  secretAccessKey: 'secret',
  expiration: lifeMs === undefined ? undefined : new Date(Date.now() + lifeMs),
});
const open = (credentials, config) => new S3RepresentationStore({ bucket: 'docs', credentials, ...config });
const many = (count, call) => Promise.all(Array.from({ length: count }, call));

async function signerOfWrite(store) {
  await store.store('x', TEXT);
  return mocks.bucket.requests.at(-1).headers.authorization.match(/Credential=(.*?)\//)[1];
}

describe('a function as credentials', () => {
  test.for([undefined, 3_600_000, 8.6e15])(
    'is called once for more calls than threads, with a life of %s',
    async (life) => {
      const provider = vi.fn(() => sleep(50, { ...keys('id', life), sessionToken: 'token' }));
      const store = open(provider);
      await sleep(20);
      expect(provider).not.toHaveBeenCalled();
      expect(new Set(await many(200, () => signerOfWrite(store)))).toEqual(new Set(['id']));
      expect(mocks.bucket.requests[0].headers['x-amz-security-token']).toBe('token');
      expect(provider).toHaveBeenCalledOnce();
    },
  );

  test('is called again when its keys have expired', async () => {
    const provider = vi.fn(() => keys('second', 3_600_000)).mockImplementationOnce(() => keys('first', 300));
    const store = open(provider);
    expect(await signerOfWrite(store)).toBe('first');
    await sleep(300);
    expect([await signerOfWrite(store), await signerOfWrite(store)]).toEqual(['second', 'second']);
    expect(provider).toHaveBeenCalledTimes(2);
  });

  test('may fail to renew keys that still hold', async () => {
    const provider = vi
      .fn(() => Promise.reject(new Error('down')))
      .mockImplementationOnce(() => keys('first', 12_000));
    const store = open(provider);
    await signerOfWrite(store);
    await sleep(6000);
    expect(await signerOfWrite(store)).toBe('first');
    expect(provider).toHaveBeenCalledTimes(2);
  });

  test.for([
    ['throws', () => JSON.parse('{'), 'JSON'],
    ['rejects', () => Promise.reject(new Error('Run aws sso login')), 'Run aws sso login'],
    ['rejects with no error', () => Promise.reject(SECRETS), 'not an Error'],
    ['returns nothing', () => {}, 'credentials() must be an object'],
    ['returns half the keys', () => ({ accessKeyId: 'hush' }), 'credentials().secretAccessKey'],
    ['returns an empty key', () => ({ ...SECRETS, accessKeyId: '' }), 'empty'],
    ['returns a line break', () => ({ ...SECRETS, sessionToken: 'hush\n' }), 'control character'],
    ['returns no date', () => ({ ...SECRETS, expiration: 'soon' }), 'credentials().expiration'],
    ['never answers', () => sleep(60_000, undefined, { ref: false }), 'idle for 3000 ms'],
  ])('fails the call, and not the next, if it %s', async ([, fault, words]) => {
    const store = open(vi.fn(() => keys('id')).mockImplementationOnce(fault), { idleTimeoutMs: 3000 });
    const error = await failureOf(store.store('x', TEXT));
    expect(error).toMatchObject({ code: 'ERR_S3_CREDENTIALS', message: expect.stringContaining(words) });
    expect(showAll(error)).not.toContain('hush');
    expect(await signerOfWrite(store)).toBe('id');
  });

  test('is called again when a 200 refuses its keys, and the error hides them', async () => {
    const refusal = `<Error><Code>InvalidToken</Code><Message>Not ${SECRETS.sessionToken}</Message></Error>`;
    const provider = vi.fn(() => SECRETS);
    const store = open(provider, { endpoint: (await mock(() => refusal)).url });
    for (const calls of [1, 2]) {
      const error = await failureOf(store.usage());
      expect(error).toMatchObject({ code: 'ERR_S3_CREDENTIALS', s3Code: 'InvalidToken' });
      expect(showAll(error)).not.toContain('hush');
      expect(provider).toHaveBeenCalledTimes(calls);
    }
  });

  test('does not hold up an abort', async () => {
    const controller = new AbortController();
    const store = open(() => never(controller.abort()), { idleTimeoutMs: 600_000 });
    expect(await failureOf(store.store('x', TEXT, controller))).toMatchObject({ code: 'ABORT_ERR' });
  });

  const scriptWith = (credentials) => `
    const { S3RepresentationStore } = require(${JSON.stringify(packageRoot)});
    globalThis.store = new S3RepresentationStore({ bucket: 'docs', idleTimeoutMs: 600_000, credentials: ${credentials} });
    store.store('x', { mediaType: 'text/plain' }).then(({ checksum }) => console.log(checksum));`;

  test('keeps the process alive for a call, and no longer', async () => {
    const late = `() => require('node:timers/promises').setTimeout(200, ${JSON.stringify(keys('id', 3_600_000))}, { ref: false })`;
    const { stdout } = await promisify(execFile)(process.execPath, ['-e', scriptWith(late)]);
    expect(stdout).toBe(`${sha256('x')}\n`);
  });

  test('lets a worker end while it is being asked', async () => {
    const silent = `() => new Promise(() => require('node:worker_threads').parentPort.postMessage('asked'))`;
    const worker = new Worker(scriptWith(silent), { eval: true });
    await once(worker, 'message');
    expect(await worker.terminate()).toBe(1);
    expect(await signerOfWrite(open(() => keys('id')))).toBe('id');
  });

  test('is let go with its store', async () => {
    const script = `(async () => {
      const { S3RepresentationStore } = require(${JSON.stringify(packageRoot)});
      const held = await (async () => {
        const credentials = () => (${JSON.stringify(keys('id'))});
        await new S3RepresentationStore({ bucket: 'docs', credentials }).store('x', { mediaType: 'text/plain' });
        return new WeakRef(credentials);
      })();
      do await new Promise((resolve) => setTimeout(resolve, 20)).then(() => gc()); while (held.deref());
      console.log('collected');
    })()`;
    const run = promisify(execFile)(process.execPath, ['--expose-gc', '-e', script], PATIENTLY);
    expect((await run).stdout).toBe('collected\n');
  });
});

describe.skipIf(!canStartS3())('a function as credentials, on a server', () => {
  const s3 = useS3();

  test("may be the AWS SDK's reader of profiles", async () => {
    const filepath = join(temporaryFolder(), 'credentials');
    const { accessKeyId, secretAccessKey } = CREDENTIALS;
    writeFileSync(
      filepath,
      `[work]\naws_access_key_id=${accessKeyId}\naws_secret_access_key=${secretAccessKey}\n`,
    );
    const { store } = s3.open({
      credentials: fromIni({ profile: 'work', filepath, configFilepath: filepath }),
    });
    const content = Buffer.alloc(MULTIPART_SIZE, 'profile');
    const { checksum } = await store.storeStream(streamOf(content), TEXT);
    expect(sha256(await store.retrieve(checksum, 'text/plain'))).toBe(sha256(content));
  });

  test('is called again when the server finds its keys expired or wrong', async () => {
    const credentials = vi.fn(() => CREDENTIALS).mockImplementationOnce(() => keys('revoked'));
    const { store, proxy } = await s3.openBehindProxy({ credentials });
    expect(await failureOf(store.store('x', TEXT))).toMatchObject({ s3Code: 'InvalidAccessKeyId' });
    proxy.on('put', (it) => it.refuse(400, 'ExpiredToken'));
    await store.store('x', TEXT);
    expect(credentials).toHaveBeenCalledTimes(3);
  });
});

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { failureOf, recordingLogger, sha256, TEXT, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { S3RepresentationStore } from '../../index.mjs';
import { makeCertificate } from '../support/s3-fixtures.mjs';
import {
  IN_AN_HOUR,
  ISSUED,
  mock,
  refusalOf,
  SECRETS,
  setVariables,
  showAll,
  useMocks,
} from '../support/s3-mocks.mjs';
import { serve, stall } from '../support/s3-proxy.mjs';
import { CREDENTIALS, freePort } from '../support/s3-server.mjs';

const CHECKSUM = sha256('x');
const mocks = useMocks();

function fileWith(text) {
  const path = join(temporaryFolder(), 'token');
  writeFileSync(path, text);
  return path;
}

describe('S3 credentials', () => {
  /** The key's id, the region and the session token of a store's requests. */
  async function signerOf(config) {
    const store = new S3RepresentationStore({ bucket: 'docs', ...config });
    await store.store('x', TEXT);
    await store.store('y', TEXT);
    const { headers } = mocks.bucket.requests.at(-1);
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
    expect(mocks.metadata.requests.map(({ method }) => method)).toEqual(['PUT', 'GET', 'GET']);
  });

  test.for([
    ['no token', undefined, undefined, undefined],
    ['a token', 'own-token', undefined, 'own-token'],
    ['a token file', undefined, 'pod-token', 'pod-token'],
    ['a token file as an editor saves it, and a token', 'own-token', '\ufeffpod-token\r\n', 'pod-token'],
  ])("come from a container's service, once, with %s", async ([, token, inFile, sent]) => {
    const service = await mock(() => ISSUED);
    setVariables({
      AWS_CONTAINER_CREDENTIALS_FULL_URI: `${service.url}/keys?for=me`,
      AWS_CONTAINER_AUTHORIZATION_TOKEN: token,
      AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE: inFile && fileWith(inFile),
    });
    expect(await signerOf({})).toEqual(['issued-id', 'us-east-1', 'issued-token']);
    expect(service.requests.map(({ url, headers }) => [url, headers.authorization])).toEqual([
      ['/keys?for=me', sent],
    ]);
  });

  test("come anew from a container's service when they expire, with the token file read again", async () => {
    const file = fileWith('first');
    const service = await mock(({ headers }) => {
      writeFileSync(file, 'second');
      const Expiration = headers.authorization === 'first' ? new Date() : IN_AN_HOUR;
      return JSON.stringify({ AccessKeyId: headers.authorization, SecretAccessKey: 's', Expiration });
    });
    setVariables({
      AWS_CONTAINER_CREDENTIALS_FULL_URI: service.url,
      AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE: file,
    });
    expect(await signerOf({})).toEqual(['second', 'us-east-1', undefined]);
  });

  test.for([
    ['"hush-secret"', 200, 'hush-token', 'holds no keys'],
    ['hush-token', 403, 'hush-token', 'it answered 403'],
    [ISSUED, 200, 'hush\nhush', 'control character'],
  ])("fail with the cause if a container's service says %s", async ([body, status, token, words]) => {
    const { url } = await mock(() => body, { status });
    setVariables({ AWS_CONTAINER_CREDENTIALS_FULL_URI: url, AWS_CONTAINER_AUTHORIZATION_TOKEN: token });
    const error = await failureOf(signerOf({}));
    expect(error).toMatchObject({ code: 'ERR_S3_CREDENTIALS', message: expect.stringContaining(words) });
    expect(showAll(error)).not.toContain('hush');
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

    test('are asked for again while the service throttles', async () => {
      const service = await tokenService(
        '<ErrorResponse><Error><Code>Throttling</Code></Error></ErrorResponse>',
        400,
      );
      expect((await failureOf(signerOf({ maxRetries: 1 }))).message).toContain('tried 2 times');
      expect(service.requests.length).toBeGreaterThan(1);
    });

    test('fail with the cause and without the token', async () => {
      const refusal = '<Error><Code>InvalidIdentityToken</Code><Message>hush-identity</Message></Error>';
      await tokenService(`<ErrorResponse>${refusal}</ErrorResponse>`, 400);
      const changes = {
        InvalidIdentityToken: {},
        'no connection': { AWS_ENDPOINT_URL_STS: `https://127.0.0.1:${await freePort()}` },
        'over HTTPS': { AWS_ENDPOINT_URL_STS: mocks.metadata.url },
        'token file': { AWS_WEB_IDENTITY_TOKEN_FILE: join(temporaryFolder(), 'missing') },
      };
      for (const [words, variables] of Object.entries(changes)) {
        setVariables(variables);
        const error = await failureToRead();
        expect(error).toMatchObject({ code: 'ERR_S3_CREDENTIALS', message: expect.stringContaining(words) });
        expect(showAll(error)).not.toContain('hush');
      }
      expect(mocks.metadata.requests).toHaveLength(0);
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

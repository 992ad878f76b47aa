// Stand-ins on loopback for a bucket and for the services that give out credentials.

import { inspect } from 'node:util';
import { afterEach, beforeEach, vi } from 'vitest';
import { S3RepresentationStore } from '../../index.mjs';
import { serve } from './s3-proxy.mjs';

export const SECRETS = {
  accessKeyId: 'hush-key-id',
  secretAccessKey: 'hush-secret',
  sessionToken: 'hush-session',
};
export const IN_AN_HOUR = new Date(Date.now() + 3_600_000).toISOString();
export const ISSUED = JSON.stringify({
  AccessKeyId: 'issued-id',
  SecretAccessKey: 'issued-secret',
  Token: 'issued-token',
  Expiration: IN_AN_HOUR,
});

export const showAll = (value) => inspect(value, { depth: null, showHidden: true, getters: true });

export function setVariables(variables) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
}

/** Answers every request with what `bodyFor` returns, and keeps the requests. */
export async function mock(bodyFor, { status = 200, tls } = {}) {
  const requests = [];
  const url = await serve((request, response) => {
    requests.push(request);
    response.writeHead(status, { etag: '"mock"' }).end(bodyFor(request));
  }, tls);
  return { url, requests };
}

export function refusalOf(config) {
  try {
    new S3RepresentationStore(config);
  } catch (error) {
    return error;
  }
  throw new Error('The config was accepted');
}

/** In the enclosing suite, whatever a store would fall back on is a mock. */
export function useMocks() {
  const mocks = {};
  beforeEach(async () => {
    const isOurs = (name) =>
      /^(AWS_|SEMIONT_CONTENT_|NODE_EXTRA_CA)/.test(name) && !name.startsWith('AWS_SDK_JS');
    for (const name of Object.keys(process.env).filter(isOurs)) vi.stubEnv(name, undefined);
    mocks.metadata = await mock(({ url }) => (url.endsWith('/the-role') ? ISSUED : 'the-role'));
    mocks.bucket = await mock(() => '');
    setVariables({
      AWS_EC2_METADATA_SERVICE_ENDPOINT: `${mocks.metadata.url}/`,
      AWS_ENDPOINT_URL: mocks.bucket.url,
      AWS_ALLOW_HTTP: 'true',
    });
  });
  afterEach(() => vi.unstubAllEnvs());

  return mocks;
}

// SeaweedFS behind a proxy that answers as other servers are reported to.

import { randomBytes } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { failureOf, MIB, sha256, TEXT, toArray } from '../../common/testing/fixtures.mjs';
import { MULTIPART_SIZE, PATIENTLY, pathOf, streamOf, useS3 } from '../support/s3-fixtures.mjs';
import { setVariables, useMocks } from '../support/s3-mocks.mjs';
import { forward } from '../support/s3-proxy.mjs';
import { canStartS3 } from '../support/s3-server.mjs';

const LARGE = randomBytes(MULTIPART_SIZE);
const hasChecksum = ({ headers }) => Object.keys(headers).some((name) => name.startsWith('x-amz-checksum'));
const withChecksum = (proxy) =>
  proxy
    .seen()
    .filter(hasChecksum)
    .map((it) => it.operation);

describe.skipIf(!canStartS3())('other S3 servers', () => {
  const s3 = useS3();
  useMocks();

  async function expectSound({ store, objects }, ...contents) {
    await expect.poll(() => objects.everything(), PATIENTLY).toEqual(contents.map((it) => pathOf(it)).sort());
    expect(await store.verify()).toMatchObject({ corrupt: [], unreadable: [] });
  }

  describe.for([
    [501, 'NotImplemented', "Header 'x-amz-checksum-sha256' with value 'a' not implemented"],
    [400, 'InvalidArgument', "Unsupported header 'x-amz-checksum-sha256' received for this API call."],
  ])('that answer %i to a checksum header', (refusal) => {
    async function refusing(...operations) {
      const place = await s3.openBehindProxy({ maxRetries: 0 });
      const act = (it) => (hasChecksum(it) ? it.refuse(...refusal) : it.forward());
      for (const operation of operations) place.proxy.on(operation, act, Infinity);
      return place;
    }

    test.for([
      [['part'], ['create', 'part', 'put', 'put']],
      [
        ['create', 'part', 'put'],
        ['create', 'put'],
      ],
    ])('on %j get it once', async ([operations, expected]) => {
      const place = await refusing(...operations);
      for (const _ of [1, 2]) await place.store.storeStream(streamOf(LARGE), TEXT);
      for (const text of ['a', 'b']) await place.store.store(text, TEXT);
      expect(withChecksum(place.proxy)).toEqual(expected);
      await expectSound(place, LARGE, 'a', 'b');
    });

    test('take several first writes at once', async () => {
      const place = await refusing('part', 'put');
      const contents = [LARGE, LARGE.subarray(1), Buffer.from('a'), Buffer.from('b')];
      await Promise.all(contents.map((content) => place.store.storeStream(streamOf(content), TEXT)));
      await expectSound(place, ...contents);
    });
  });

  test('a checksum that is found wrong is still sent', async () => {
    const { store, proxy } = await s3.openBehindProxy();
    proxy.on('put', (it) => it.refuse(400, 'XAmzContentChecksumMismatch', 'The checksum does not match'));
    await store.store('x', TEXT);
    expect(withChecksum(proxy)).toEqual(['put', 'put']);
  });

  test.for(['put', 'part'])('a 501 to every %s rejects, and leaves nothing', async (operation) => {
    const place = await s3.openBehindProxy();
    place.proxy.on(operation, (it) => it.refuse(501, 'NotImplemented'), Infinity);
    const written = place.store.storeStream(streamOf(operation === 'put' ? Buffer.from('x') : LARGE), TEXT);
    expect(await failureOf(written)).toMatchObject({ code: 'ERR_S3_REQUEST', status: 501 });
    await expectSound(place);

    place.proxy.heal();
    await place.store.storeStream(streamOf(operation === 'put' ? Buffer.from('x') : LARGE), TEXT);
    expect(hasChecksum(place.proxy.seen(operation).at(-1)), 'the header was not the cause').toBe(true);
  });

  test.for([
    ['when_required', 0],
    ['WHEN_REQUIRED', 0],
    ['when_supported', 5],
  ])('AWS_REQUEST_CHECKSUM_CALCULATION=%s sends %i headers, and signs the hash', async ([value, count]) => {
    setVariables({ AWS_REQUEST_CHECKSUM_CALCULATION: value });
    const place = await s3.openBehindProxy();
    await place.store.store('x', TEXT);
    await place.store.storeStream(streamOf(LARGE), TEXT);
    expect(withChecksum(place.proxy)).toHaveLength(count);
    const signed = place.proxy.seen().map(({ headers }) => headers['x-amz-content-sha256']);
    expect(signed).toEqual(expect.arrayContaining([sha256('x'), sha256(LARGE.subarray(0, 8 * MIB))]));
    await expectSound(place, 'x', LARGE);
  });

  test.for([
    [400, 'ThrottlingException'],
    [400, 'KMS.ThrottlingException'],
    [403, 'RequestLimitExceeded'],
    [200, 'ServiceUnavailable'],
  ])('a %i that says %s is tried again', async (refusal) => {
    const place = await s3.openBehindProxy();
    for (const operation of ['put', 'create', 'part', 'complete', 'copy', 'list', 'delete']) {
      place.proxy.on(operation, (it) => it.refuse(...refusal));
    }
    await place.store.store('x', TEXT);
    await place.store.storeStream(streamOf(LARGE), TEXT);
    await expectSound(place, 'x', LARGE);
  });

  test('a listing whose 200 holds an error names it', async () => {
    const { store, proxy } = await s3.openBehindProxy({ maxRetries: 0 });
    proxy.on('list', (it) => it.refuse(200, 'AccessDenied'));
    expect(await failureOf(toArray(store.list()))).toMatchObject({ code: 'EACCES' });
  });

  test('that cannot copy into parts copy at once', { timeout: 300_000 }, async () => {
    const place = await s3.openBehindProxy();
    place.proxy.on('copyPart', (it) => it.refuse(501, 'NotImplemented'), Infinity);
    const content = Buffer.alloc(257 * MIB, LARGE);
    await place.store.storeStream(streamOf(content), { mediaType: 'text/plain' });
    expect(place.proxy.operations()).toEqual(expect.arrayContaining(['copyPart', 'abort', 'copy']));
    expect(place.proxy.seen('create')[0].headers['content-type']).toBe('text/plain');
    await expectSound(place, content);
  });

  test('that join the wrong bytes from copied parts copy at once', { timeout: 300_000 }, async () => {
    const place = await s3.openBehindProxy();
    const content = Buffer.alloc(257 * MIB, LARGE);
    place.proxy.on('copyPart', (it) => it.answer(200, '<CopyPartResult><ETag>a</ETag></CopyPartResult>'), 2);
    place.proxy.on('complete', forward);
    place.proxy.on('complete', async (it) => {
      await place.objects.put(pathOf(content), 'other bytes');
      await it.answer(200, '<CompleteMultipartUploadResult><ETag>a</ETag></CompleteMultipartUploadResult>');
    });
    await place.store.storeStream(streamOf(content), { mediaType: 'text/plain' });
    expect(await place.store.verify()).toMatchObject({ corrupt: [], unreadable: [] });
    expect(place.proxy.seen('copy')).toHaveLength(1);
  });
});

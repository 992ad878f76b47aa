import { randomBytes } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { failureOf, MIB, sha256, TEXT, temporaryFolder, toArray } from '../../common/testing/fixtures.mjs';
import { createFolderPlace } from '../support/folder-place.mjs';
import { MULTIPART_SIZE, nextSecond, PATIENTLY, pathOf, streamOf, useS3 } from '../support/s3-fixtures.mjs';
import { afterBytes, cut, flipFirstBit, forward, loseAnswer, slowDown, stall } from '../support/s3-proxy.mjs';
import { canStartS3 } from '../support/s3-server.mjs';

const LARGE = randomBytes(MULTIPART_SIZE);
const STEPS_OF_A_STREAM = ['create', 'part', 'complete', 'copy'];
const EVERYTHING = { keep: [], allowEmptyKeep: true, minAgeMs: 0 };

describe.skipIf(!canStartS3())('S3 over a bad network', () => {
  const s3 = useS3();

  async function expectOnly(objects, content) {
    await expect.poll(() => objects.everything(), PATIENTLY).toEqual([pathOf(content)]);
    expect(sha256((await objects.get(pathOf(content))).content)).toBe(sha256(content));
  }

  test.for([
    ['a 503', slowDown],
    ['a cut connection', cut],
  ])('every kind of request outlasts %s', async ([, fault]) => {
    const { store, proxy, objects } = await s3.openBehindProxy();
    const operations = ['put', 'head', 'list', 'delete', ...STEPS_OF_A_STREAM];
    for (const operation of operations) proxy.on(operation, fault, 2);
    const { checksum } = await store.store('small', TEXT);
    proxy.on('get', fault, 2);
    expect(String(await store.retrieve(checksum, 'text/plain'))).toBe('small');
    expect(await toArray(store.list())).toHaveLength(1);
    expect(await store.remove(checksum, 'text/plain')).toBe(true);
    await store.storeStream(streamOf(LARGE), TEXT);

    await expectOnly(objects, LARGE);
    expect(operations.filter((operation) => proxy.seen(operation).length < 3)).toEqual([]);
  });

  test('a lasting 503 rejects after maxRetries', async () => {
    const { store, proxy } = await s3.openBehindProxy({ maxRetries: 2 });
    proxy.on('put', slowDown, Infinity);
    const error = await failureOf(store.store('x', TEXT));
    expect(error).toMatchObject({ code: 'ERR_S3_REQUEST', status: 503, s3Code: 'SlowDown' });
    expect(error.message).toMatch(/503 SlowDown.*tried 3 times/);
    expect(proxy.operations()).toEqual(['put', 'put', 'put']);
  });

  test('a 409 is never taken as proof that the content is there', async () => {
    const { store, proxy, objects } = await s3.openBehindProxy();
    proxy.on('put', (it) => it.refuse(409, 'ConditionalRequestConflict'));
    await store.store('x', TEXT);
    await expectOnly(objects, 'x');
    proxy.on('put', (it) => it.answer(409));
    expect(await failureOf(store.store('y', TEXT))).toMatchObject({ code: 'ERR_S3_REQUEST', status: 409 });
  });

  test('a copy stops when its target dies, and does not try every file', async () => {
    const { store, proxy } = await s3.openBehindProxy({ maxRetries: 0 });
    const source = createFolderPlace().open({ durability: 'relaxed' });
    await Promise.all(Array.from({ length: 400 }, (_, index) => source.store(`item ${index}`, TEXT)));
    proxy.on('list', forward);
    for (const operation of ['list', 'get']) proxy.on(operation, cut, Infinity);
    expect(await failureOf(source.copyTo(store))).toMatchObject({ code: 'ECONNRESET' });
    expect(proxy.seen('get').length).toBeLessThan(400);
  });

  test('stalled transfers hold up no small call', async () => {
    const { store, proxy } = await s3.openBehindProxy({ idleTimeoutMs: 600_000 });
    const [file, controller] = [join(temporaryFolder(), 'file.txt'), new AbortController()];
    writeFileSync(file, 'x');
    setMaxListeners(0, controller.signal);
    proxy.on('put', stall, Infinity);
    const stalled = Array.from({ length: 70 }, () => failureOf(store.storeFile(file, TEXT, controller)));
    await expect.poll(() => proxy.seen('put').length, PATIENTLY).toBeGreaterThanOrEqual(32);
    expect(await store.has(sha256('x'), 'text/plain')).toBe(false);
    controller.abort();
    await Promise.all(stalled);
  });

  describe('damage on the way', () => {
    test('the server refuses a damaged upload, and it is sent again', async () => {
      const { store, proxy, objects } = await s3.openBehindProxy();
      proxy.on('put', (it) => it.forward({ upward: flipFirstBit }));
      await store.store('small', TEXT);
      await expectOnly(objects, 'small');
    });

    test('the server refuses a damaged part, and it is sent again', async () => {
      const { store, proxy, objects } = await s3.openBehindProxy();
      proxy.on('part', (it) => it.forward({ upward: flipFirstBit }));
      await store.storeStream(streamOf(LARGE), TEXT);
      await expectOnly(objects, LARGE);
    });

    test("a damaged download is refused, whatever the server's own checksum says", async () => {
      const { store, proxy } = await s3.openBehindProxy();
      const { checksum } = await store.storeStream(streamOf(LARGE), TEXT);
      proxy.on('get', (it) => it.forward({ downward: flipFirstBit }), 2);
      const refusal = { code: 'EINTEGRITY', expected: checksum };
      expect(await failureOf(store.retrieve(checksum, 'text/plain'))).toMatchObject(refusal);
      expect(await failureOf(buffer(store.retrieveStream(checksum, 'text/plain')))).toMatchObject(refusal);
    });

    test('a damaged download does not send a sound object to quarantine', async () => {
      const { store, proxy, objects } = await s3.openBehindProxy();
      await store.store('sound', TEXT);
      proxy.on('get', (it) => it.forward({ downward: flipFirstBit }));
      expect((await store.verify({ quarantine: true })).quarantined).toEqual([]);
      await expectOnly(objects, 'sound');
    });
  });

  describe('a broken answer', () => {
    test('a download goes on after more breaks than maxRetries', async () => {
      const { store, proxy } = await s3.openBehindProxy({ maxRetries: 1 });
      const content = randomBytes(MIB);
      const { checksum } = await store.store(content, TEXT);
      proxy.on('get', afterBytes(100_000, cut), 8);
      expect(sha256(await store.retrieve(checksum, 'text/plain'))).toBe(checksum);
      expect(proxy.seen('get')).toHaveLength(9);

      proxy.on('get', afterBytes(1000, cut));
      const range = await buffer(store.retrieveStream(checksum, 'text/plain', { start: 7, end: 5006 }));
      expect(range.equals(content.subarray(7, 5007))).toBe(true);
    });

    test('a download does not join pieces of two different objects', async () => {
      const { store, proxy, objects } = await s3.openBehindProxy({ verifyOnRead: false });
      const { checksum } = await store.store('0123456789', TEXT);
      const replace = (it) => objects.put(pathOf('0123456789'), 'abcdefghijklmnop').then(() => it.cut());
      proxy.on('get', afterBytes(4, replace));
      expect((await failureOf(store.retrieve(checksum, 'text/plain'))).message).toContain('changed its size');
    });

    test('a page of a listing is fetched again', async () => {
      const { store, proxy } = await s3.openBehindProxy();
      await store.store('x', TEXT);
      proxy.on('list', afterBytes(100, cut));
      expect(await store.usage()).toMatchObject({ files: 1 });
    });

    test.for([
      ['complete', (it) => it.refuse(200, 'AccessDenied'), 'EACCES'],
      ['copy', (it) => it.refuse(200, 'NoSuchKey'), 'ERR_S3_REQUEST'],
      ['copy', (it) => it.answer(200, ' '), 'ERR_S3_REQUEST'],
    ])('a 200 without success on %s rejects', async ([operation, fault, code]) => {
      const { store, proxy, objects } = await s3.openBehindProxy({ maxRetries: 0 });
      proxy.on(operation, fault);
      expect(await failureOf(store.storeStream(streamOf(LARGE), TEXT))).toMatchObject({ code });
      await expect.poll(() => objects.everything(), PATIENTLY).toEqual([]);
    });
  });

  describe('the idle timeout', () => {
    test('ends a stalled request after three tries', async () => {
      const { store, proxy } = await s3.openBehindProxy({ idleTimeoutMs: 300 });
      proxy.on('put', stall, Infinity);
      const error = await failureOf(store.store(LARGE, TEXT));
      expect(error).toMatchObject({
        code: 'ETIMEDOUT',
        message: expect.stringMatching(/1200 ms.*tried 3 times/),
      });
    });

    test('ends a stalled download, which then goes on', async () => {
      const { store, proxy, objects } = await s3.openBehindProxy({ idleTimeoutMs: 2000 });
      await objects.put(pathOf('0123456789'), '0123456789');
      proxy.on('get', afterBytes(4, stall));
      expect(String(await store.retrieve(sha256('0123456789'), 'text/plain'))).toBe('0123456789');
      expect(proxy.seen('get').at(-1).headers.range).toBe('bytes=4-9');
    });

    test('lets an upload drain from the buffers of its socket', async () => {
      const { store, proxy } = await s3.openBehindProxy({ idleTimeoutMs: 1500, maxRetries: 0 });
      proxy.on('put', async ({ request, response }) => {
        for await (const chunk of request) await sleep((chunk.length / MIB) * 8000);
        response.writeHead(200, { etag: '"slow"' }).end();
      });
      expect(await store.store(randomBytes(MIB / 4), TEXT)).toMatchObject({ byteSize: MIB / 4 });
    });

    test('lets a slow transfer take longer, in either direction', async () => {
      const { store, proxy } = await s3.openBehindProxy({ idleTimeoutMs: 2000, maxRetries: 0 });
      const content = randomBytes(40 * MIB);
      // The proxy plays the server, whose own delays would count as silence on a busy machine.
      proxy.on('put', async ({ request, response }) => {
        for await (const chunk of request) await sleep((chunk.length / MIB) * 80);
        response.writeHead(200, { etag: '"slow"' }).end();
      });
      proxy.on('get', async ({ response }) => {
        response.writeHead(200, { 'content-length': content.length });
        for await (const chunk of streamOf(content)) await sleep(80, response.write(chunk));
        response.end();
      });
      const [stored, read] = await Promise.all([
        store.store(content, TEXT),
        store.retrieve(sha256(content), 'text/plain'),
      ]);
      expect(sha256(read)).toBe(stored.checksum);
    });
  });

  describe('an upload that does not finish', () => {
    test.for(STEPS_OF_A_STREAM)('leaves nothing when %s is refused', async (operation) => {
      const { store, proxy, objects } = await s3.openBehindProxy();
      proxy.on(operation, (it) => it.refuse(403, 'AccessDenied'));
      expect(await failureOf(store.storeStream(streamOf(LARGE), TEXT))).toMatchObject({ code: 'EACCES' });
      await expect.poll(() => objects.everything(), PATIENTLY).toEqual([]);
    });

    test.for(['put', ...STEPS_OF_A_STREAM])(
      'leaves nothing when it is cancelled during %s',
      async (operation) => {
        const { store, proxy, objects } = await s3.openBehindProxy({ idleTimeoutMs: 600_000 });
        const controller = new AbortController();
        proxy.on(operation, async (it) => {
          // The server has begun an upload whose id the client has yet to hear.
          const answer = operation === 'create' && (await buffer(await it.ask()));
          controller.abort();
          if (answer) await sleep(200).then(() => it.answer(200, answer));
        });
        const content = operation === 'put' ? Buffer.from('small') : LARGE;
        const error = await failureOf(
          store.storeStream(streamOf(content), TEXT, { signal: controller.signal }),
        );
        expect(error.code).toBe('ABORT_ERR');
        await expect.poll(() => objects.everything(), PATIENTLY).toEqual([]);
      },
    );

    test('goes on when the answer to its completion is lost, and a second one is refused', async () => {
      const { store, proxy, objects } = await s3.openBehindProxy();
      proxy.on('complete', loseAnswer);
      proxy.on('complete', (it) => it.refuse(404, 'NoSuchUpload'));
      await store.storeStream(streamOf(LARGE), TEXT);
      await expectOnly(objects, LARGE);
    });

    test('does not replace sound content when the server joins too few parts', async () => {
      const { store, proxy, objects } = await s3.openBehindProxy();
      await store.store(LARGE, TEXT);
      proxy.on('complete', async (it) => {
        const answer = await buffer(await it.ask());
        await objects.put(it.key.slice(objects.prefix.length), 'short');
        await it.answer(200, answer);
      });
      expect((await failureOf(store.storeStream(streamOf(LARGE), TEXT))).message).toContain('all the parts');
      await expectOnly(objects, LARGE);
    });

    test('shows no wrong object after the server is killed and restarted', { timeout: 300_000 }, async () => {
      const { store, proxy, objects } = await s3.openBehindProxy({ maxRetries: 12 });
      const contents = [randomBytes(40 * MIB), LARGE];
      let restarted;
      let halfway = 0;
      const crashHalfway = (it) =>
        it.forward({
          async *upward(body) {
            const whole = await buffer(body);
            yield whole.subarray(0, 4 * MIB);
            if (++halfway === 2) restarted = s3.server.kill().then(() => s3.server.start());
            await expect.poll(() => halfway, PATIENTLY).toBe(2);
            await restarted;
            yield whole.subarray(4 * MIB);
          },
        });
      proxy.on('part', forward, 2);
      proxy.on('part', crashHalfway);
      proxy.on('put', crashHalfway);
      const outcomes = await Promise.allSettled([
        store.storeStream(streamOf(contents[0]), TEXT),
        store.store(contents[1], TEXT),
      ]);
      expect(halfway).toBe(2);
      await restarted;

      const paths = (await objects.paths()).filter((path) => path.includes('rep-'));
      for (const path of paths) expect(pathOf((await objects.get(path)).content)).toBe(path);
      const acknowledged = contents.filter((_, index) => outcomes[index].status === 'fulfilled');
      expect(paths).toEqual(expect.arrayContaining(acknowledged.map((content) => pathOf(content))));
      await store.storeStream(streamOf(contents[0]), TEXT);
      expect(await store.verify()).toMatchObject({ corrupt: [], unreadable: [] });
    });
  });

  describe('collection', () => {
    async function withGarbage() {
      const place = await s3.openBehindProxy();
      await place.objects.put(pathOf('garbage'), 'garbage');
      await nextSecond();
      return {
        ...place,
        storeAgain: () => s3.open({ prefix: place.config.prefix }).store.store('garbage', TEXT),
      };
    }

    test('looks at an object just before it deletes it', async () => {
      const { store, proxy, objects } = await withGarbage();
      expect(await store.collectGarbage(EVERYTHING)).toMatchObject({ removed: 1, bytesFreed: 7 });
      expect(proxy.operations()).toEqual(['list', 'head', 'delete']);
      expect(await objects.paths()).toEqual([]);
    });

    test.for([
      ['after it was listed', 'head', forward],
      ['while a failed delete waits to be repeated', 'delete', slowDown],
    ])('keeps content that is stored again %s', async ([, operation, then]) => {
      const { store, proxy, objects, storeAgain } = await withGarbage();
      proxy.on(operation, (it) => storeAgain().then(() => then(it)));
      expect(await store.collectGarbage(EVERYTHING)).toMatchObject({ removed: 0, kept: 1 });
      await expectOnly(objects, 'garbage');
    });

    test('counts a delete whose answer was lost', async () => {
      const { store, proxy } = await withGarbage();
      proxy.on('delete', loseAnswer);
      expect(await store.collectGarbage(EVERYTHING)).toMatchObject({ removed: 1, kept: 0, failed: [] });
    });
  });
});

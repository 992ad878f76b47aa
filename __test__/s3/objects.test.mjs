import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import {
  failureOf,
  filesUnder,
  isWindows,
  MIB,
  packageRoot,
  sha256,
  TEXT,
  temporaryFolder,
  toArray,
} from '../../common/testing/fixtures.mjs';
import { FilesystemRepresentationStore } from '../../index.mjs';
import { MULTIPART_SIZE, nextSecond, PATIENTLY, pathOf, streamOf, useS3 } from '../support/s3-fixtures.mjs';
import { cut, forward } from '../support/s3-proxy.mjs';
import { canStartS3 } from '../support/s3-server.mjs';

const SVG = { mediaType: 'image/svg+xml' };
const ODD_TYPES = [
  'image/svg+xml',
  'Text/HTML',
  'a b/c%20d',
  isWindows ? 'x/&#=' : 'x/<&>"?#=',
  'tëxt/報告',
  'ab',
  '',
];
const EVERYTHING = { keep: [], allowEmptyKeep: true, minAgeMs: 0 };

describe.skipIf(!canStartS3())('S3', () => {
  const s3 = useS3();

  describe('beside the official SDK', () => {
    test.for(ODD_TYPES)('each reads what the other wrote as %j', async (mediaType) => {
      const { store, objects } = s3.open({ prefix: `a~b c+d%2F/é-${randomBytes(4).toString('hex')}` });
      await store.store('ours', { mediaType });
      expect(await objects.paths()).toEqual([pathOf('ours', mediaType)]);
      expect(String((await objects.get(pathOf('ours', mediaType))).content)).toBe('ours');

      await objects.put(pathOf('theirs', mediaType), 'theirs');
      expect(String(await store.retrieve(sha256('theirs'), mediaType))).toBe('theirs');
      const listed = await toArray(store.list({ mediaType }));
      expect(listed.map((entry) => entry.checksum).sort()).toEqual([sha256('ours'), sha256('theirs')].sort());
    });

    test('objects carry their Content-Type, however they were written', async () => {
      const { store, objects } = s3.open();
      const large = randomBytes(MULTIPART_SIZE);
      await store.store('small', { mediaType: 'image/svg+xml; charset=utf-8' });
      await store.storeStream(streamOf(large), SVG);
      await store.store('odd', { mediaType: 'tëxt/x' });

      expect((await objects.get(pathOf('small', SVG.mediaType))).contentType).toBe('image/svg+xml');
      const { content, contentType } = await objects.get(pathOf(large, SVG.mediaType));
      expect([sha256(content), contentType]).toEqual([sha256(large), 'image/svg+xml']);
      expect((await objects.get(pathOf('odd', 'tëxt/x'))).contentType).toBe('application/octet-stream');
    });

    test('reads an object whose metadata is not ASCII', async () => {
      const { store, proxy } = await s3.openBehindProxy();
      proxy.on('get', (it) => it.answer(200, 'text', { 'content-length': 4, 'x-amz-meta-title': 'Résumé' }));
      expect(String(await store.retrieve(sha256('text'), 'text/plain'))).toBe('text');
    });

    test('a folder copied into a bucket is a store, and the reverse', async () => {
      const [origin, destination] = [temporaryFolder(), temporaryFolder()];
      const onDisk = new FilesystemRepresentationStore({ representationsDir: origin });
      const { store, objects } = s3.open();
      for (const mediaType of ODD_TYPES) await onDisk.store(`old ${mediaType}`, { mediaType });
      for (const path of filesUnder(origin)) await objects.put(path, readFileSync(join(origin, path)));
      expect(await store.verify()).toMatchObject({ checked: ODD_TYPES.length, corrupt: [], foreign: [] });

      for (const mediaType of ODD_TYPES) await store.store(`new ${mediaType}`, { mediaType });
      for (const path of await objects.paths()) {
        mkdirSync(dirname(join(destination, path)), { recursive: true });
        writeFileSync(join(destination, path), (await objects.get(path)).content);
      }
      const report = await new FilesystemRepresentationStore({ representationsDir: destination }).verify();
      expect(report).toMatchObject({ checked: 2 * ODD_TYPES.length, corrupt: [], foreign: [] });
    });
  });

  test('copyTo works in both directions, and replaces a damaged copy', async () => {
    const [origin, destination] = [temporaryFolder(), temporaryFolder()];
    const onDisk = new FilesystemRepresentationStore({ representationsDir: origin });
    const { store, objects } = s3.open();
    for (const content of ['', 'sound', 'damaged', randomBytes(MULTIPART_SIZE)])
      await onDisk.store(content, SVG);
    await objects.put(pathOf('sound', SVG.mediaType), 'sound');
    await objects.put(pathOf('damaged', SVG.mediaType), 'dAmaged');

    expect(await onDisk.copyTo(store)).toEqual({ copied: 3, skipped: 1, failed: [] });
    expect(await objects.everything()).toEqual(filesUnder(origin));
    const back = new FilesystemRepresentationStore({ representationsDir: destination });
    expect(await store.copyTo(back)).toEqual({ copied: 4, skipped: 0, failed: [] });
    expect(filesUnder(destination)).toEqual(filesUnder(origin));
    expect(await back.verify()).toMatchObject({ checked: 4, corrupt: [] });
  });

  test('a store does not see one whose prefix only starts like its own', async () => {
    const { store, config } = s3.open();
    const neighbour = s3.open({ prefix: `${config.prefix}-2` });
    await neighbour.store.store('theirs', TEXT);
    await nextSecond();
    expect(await store.collectGarbage(EVERYTHING)).toMatchObject({ removed: 0, kept: 0 });
    expect(await neighbour.objects.paths()).toEqual([pathOf('theirs')]);
  });

  describe('writing', () => {
    test('content of known length takes one request, with no condition', async () => {
      const { store, proxy } = await s3.openBehindProxy();
      for (const content of ['small', 'small', randomBytes(MULTIPART_SIZE)]) await store.store(content, TEXT);
      expect(proxy.operations()).toEqual(['put', 'put', 'put']);
      expect(proxy.seen().filter(({ headers }) => 'if-none-match' in headers)).toEqual([]);
    });

    test('content that outgrows the memory set aside for it goes on in parts', async () => {
      const { store, proxy, objects } = await s3.openBehindProxy();
      // Its length, which is all that is known at first, is a third of its size.
      const text = ['報', '告', '書'].map((letter) => letter.repeat(15 * MIB)).join('');
      await store.store(text, TEXT);
      expect(proxy.seen('part')).toHaveLength(17);
      expect(sha256((await objects.get(pathOf(text))).content)).toBe(sha256(text));
    });

    test.for([
      [8 * MIB, []],
      [8 * MIB + 1, [1, 8 * MIB]],
      [16 * MIB, [8 * MIB, 8 * MIB]],
    ])('a stream of %i bytes goes in the parts %j', async ([size, parts]) => {
      const { store, proxy, objects } = await s3.openBehindProxy();
      const content = randomBytes(size);
      await store.storeStream(streamOf(content), TEXT);
      expect(
        proxy
          .seen('part')
          .map((part) => part.size)
          .sort(),
      ).toEqual(parts);
      expect(sha256((await objects.get(pathOf(content))).content)).toBe(sha256(content));
    });

    test('a stream waits while four parts are on their way', async () => {
      const { store, proxy } = await s3.openBehindProxy();
      let release;
      const released = new Promise((resolve) => {
        release = resolve;
      });
      // A store's first part goes alone, to learn whether the server takes its checksum.
      proxy.on('part', (it) => it.forward());
      proxy.on('part', (it) => released.then(() => it.forward()), Infinity);
      let pulled = 0;
      async function* source() {
        for (; pulled < 64; pulled++) yield Buffer.alloc(MIB, pulled);
      }
      const storing = store.storeStream(source(), TEXT);
      await expect.poll(() => pulled, PATIENTLY).toBeGreaterThanOrEqual(48);
      await expect.poll(() => proxy.seen('part').length, PATIENTLY).toBeGreaterThanOrEqual(5);
      await sleep(500);
      const [parts, pulledMeanwhile] = [proxy.seen('part').length, pulled];
      release();
      await storing;
      expect(parts).toBe(1 + 4);
      expect(pulledMeanwhile).toBeLessThan(56);
    });

    test('a stream with the wrong checksum never touches a final key', async () => {
      const { store, proxy, objects } = await s3.openBehindProxy();
      const options = { expectedChecksum: sha256('other') };
      const error = await failureOf(store.storeStream(streamOf(randomBytes(MULTIPART_SIZE)), TEXT, options));
      expect(error.code).toBe('EINTEGRITY');
      expect(proxy.operations()).toContain('create');
      expect(proxy.seen().filter(({ key }) => key.includes('rep-'))).toEqual([]);
      await expect.poll(() => objects.everything(), PATIENTLY).toEqual([]);
    });

    test('1 GiB goes up and down in bounded memory, and is copied in ranges', {
      timeout: 600_000,
    }, async () => {
      const { config, proxy, objects } = await s3.openBehindProxy();
      const script = `
        const { createHash, randomBytes } = require('node:crypto');
        const store = new (require('.').S3RepresentationStore)(${JSON.stringify(config)});
        const [sent, received, block] = [createHash('sha256'), createHash('sha256'), randomBytes(1 << 20)];
        // On Linux, maxRSS starts from the size of the parent process.
        let peak = 0;
        setInterval(() => (peak = Math.max(peak, process.memoryUsage.rss())), 10).unref();
        async function* source() {
          for (let index = 0; index < 1024; index++) {
            block.writeUInt32BE(index);
            sent.update(block);
            yield block;
          }
        }
        store.storeStream(source(), { mediaType: 'video/mp4' }).then(async ({ checksum, byteSize }) => {
          for await (const chunk of store.retrieveStream(checksum, 'video/mp4')) received.update(chunk);
          const checksums = [checksum, sent.digest('hex'), received.digest('hex')];
          console.log(JSON.stringify({ checksums, byteSize, peak }));
        });`;
      const { stdout } = await promisify(execFile)(process.execPath, ['-e', script], { cwd: packageRoot });
      const { checksums, byteSize, peak } = JSON.parse(stdout);

      expect([new Set(checksums).size, byteSize]).toEqual([1, 1024 * MIB]);
      expect(peak).toBeGreaterThan(0);
      expect(peak).toBeLessThan(300 * MIB);
      expect(new Set(proxy.seen('part').map((part) => part.size))).toEqual(new Set([8 * MIB]));
      // One request could not copy more than 5 GiB.
      expect([proxy.seen('copy').length, proxy.seen('copyPart').length]).toEqual([0, 4]);
      expect(proxy.seen('create').at(-1).headers['content-type']).toBe('video/mp4');
      await expect
        .poll(() => objects.everything(), PATIENTLY)
        .toEqual([expect.stringContaining(checksums[0])]);
    });
  });

  describe('a download', () => {
    // Far more than sockets buffer, so the answer stays open until it is read.
    const content = randomBytes(48 * MIB);

    async function startReading() {
      const place = await s3.openBehindProxy({ idleTimeoutMs: 5000 });
      await place.objects.put(pathOf(content), content);
      const stream = place.store.retrieveStream(sha256(content), 'text/plain');
      const chunks = stream[Symbol.asyncIterator]();
      return { ...place, stream, chunks, first: (await chunks.next()).value };
    }

    test('sends no request until it is read', async () => {
      const { store, proxy } = await s3.openBehindProxy();
      store.retrieveStream(sha256('never read'), 'text/plain');
      await store.store('later', TEXT);
      expect(proxy.operations()).toEqual(['put']);
    });

    test('hangs up during a long pause, and then goes on where it was', async () => {
      const { proxy, chunks, first } = await startReading();
      await expect.poll(() => proxy.seen('get')[0].isOver, PATIENTLY).toBe(true);
      expect(sha256(Buffer.concat([first, ...(await toArray(chunks))]))).toBe(sha256(content));
      expect(proxy.seen('get')[1].headers.range).toMatch(/^bytes=[1-9]/);
      // Short pauses, of which there is one after each chunk, keep the connection.
      expect(proxy.seen('get').length).toBeLessThan(10);
    });

    test('fails if the object goes away during a pause', async () => {
      const { store, proxy, chunks } = await startReading();
      await expect.poll(() => proxy.seen('get')[0].isOver, PATIENTLY).toBe(true);
      await store.remove(sha256(content), 'text/plain');
      expect(await failureOf(toArray(chunks))).toMatchObject({ code: 'ENOENT' });
    });
  });

  describe('listing', () => {
    test('goes through every page, and collection stops where a page fails', async () => {
      const { store, proxy, config } = await s3.openBehindProxy({ maxRetries: 1 });
      const direct = s3.open({ prefix: config.prefix }).store;
      const contents = Array.from({ length: 1050 }, (_, index) => `item ${index}`);
      await Promise.all(contents.map((content) => direct.store(content, TEXT)));
      const listed = await toArray(store.list());
      expect(listed.map((entry) => entry.checksum).sort()).toEqual(contents.map(sha256).sort());
      expect(proxy.operations()).toEqual(['list', 'list']);

      proxy.on('list', forward);
      proxy.on('list', cut, Infinity);
      await nextSecond();
      const [kept, beyond] = [listed.slice(1, 1000), listed.slice(1000)];
      const error = await failureOf(
        store.collectGarbage({ keep: kept.map((it) => it.checksum), minAgeMs: 0 }),
      );
      expect(error).toMatchObject({ code: 'ECONNRESET', message: expect.stringContaining('Could not list') });
      expect((await toArray(direct.list())).slice(-1049)).toEqual([...kept, ...beyond]);
    });

    const page = (keys, rest = '<IsTruncated>false</IsTruncated>') => {
      const entry = ([key, size]) =>
        `<Contents><Key>${encodeURIComponent(key)}</Key><Size>${size}</Size>` +
        '<LastModified>2020-01-01T00:00:00.000Z</LastModified></Contents>';
      return `<ListBucketResult><EncodingType>url</EncodingType>${keys.map(entry).join('')}${rest}</ListBucketResult>`;
    };

    // SeaweedFS cannot hold such keys, but Amazon can.
    test('reports keys that are no paths as foreign, and deletes none', async () => {
      const { store, proxy } = await s3.openBehindProxy({ prefix: 'p' });
      const temporary = `.tmp-semiont-${'0'.repeat(24)}`;
      const odd = [
        'p//a',
        'p/../b',
        'p/\u0001',
        `p/${pathOf('x')}/`,
        `p//${pathOf('x')}`,
        `p/a//${temporary}`,
      ];
      const keys = [...odd.map((key) => [key, 1]), ['p/', 0], ['p/text~1plain/', 0]];
      proxy.on('list', (it) => it.answer(200, page(keys)), 2);
      expect((await store.verify()).foreign).toEqual(odd.map((key) => `s3://content/${key}`).sort());
      expect(await store.collectGarbage(EVERYTHING)).toMatchObject({
        removed: 0,
        temporaryRemoved: 0,
        failed: [],
      });
      expect(proxy.operations()).toEqual(['list', 'list']);
    });

    test('collection sweeps an old temporary object, and not a young one', async () => {
      const { store, proxy, objects } = await s3.openBehindProxy();
      const [old, young] = ['0', '1'].map((digit) => `.tmp-semiont-${digit.repeat(24)}`);
      for (const path of [old, young]) await objects.put(path, 'left behind');
      proxy.on('list', (it) => it.answer(200, page([[objects.prefix + old, 11]])));
      expect(await store.collectGarbage(EVERYTHING)).toMatchObject({ temporaryRemoved: 1 });
      expect(await store.collectGarbage(EVERYTHING)).toMatchObject({ temporaryRemoved: 0 });
      expect(await objects.paths()).toEqual([young]);
    });

    test.for([
      ['a web page', '<html><body>Welcome</body></html>'],
      ['a page that is cut short and names no next one', page([], '<IsTruncated>true</IsTruncated>')],
    ])('does not take %s for an empty store', async ([, body]) => {
      const { store, proxy } = await s3.openBehindProxy({ maxRetries: 0 });
      proxy.on('list', (it) => it.answer(200, body));
      expect(await failureOf(store.usage())).toMatchObject({ code: 'ERR_S3_REQUEST' });
    });
  });
});

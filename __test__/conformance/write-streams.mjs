import { randomBytes } from 'node:crypto';
import { createReadStream, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { expect, vi } from 'vitest';
import { MIB, sha256, TEXT, temporaryFolder } from '../../common/testing/fixtures.mjs';

const SPENT = { code: 'ERR_INVALID_STATE' };

/** Each wraps `next`, which gives a chunk or nothing at the end, and calls `onRelease` when it is let go. */
const SOURCES = {
  'a Node stream': (next, onRelease) =>
    new Readable({
      read() {
        next().then(
          (chunk) => this.push(chunk ?? null),
          (error) => this.destroy(error),
        );
      },
      destroy(error, done) {
        onRelease();
        done(error);
      },
    }),
  'a web stream': (next, onRelease) =>
    new ReadableStream({
      async pull(controller) {
        const chunk = await next();
        if (chunk) controller.enqueue(chunk);
        else controller.close();
      },
      cancel: onRelease,
    }),
  'an async generator': async function* (next, onRelease) {
    try {
      for (let chunk = await next(); chunk; chunk = await next()) yield chunk;
    } finally {
      onRelease();
    }
  },
};

function chunksOf(content, size) {
  let offset = -size;
  return async () => {
    offset += size;
    return offset < content.length ? content.subarray(offset, offset + size) : undefined;
  };
}

export function writeStreams(test) {
  for (const [kind, source] of Object.entries(SOURCES)) sourceTests(test, kind, source);

  test('joins strings, halves of characters and bytes in order', async ({ store }) => {
    const chunks = ['é', '\ud83d', '\ude00', '', new Uint8Array([33]), '\ud83d', Buffer.from('x')];
    expect((await store.storeStream(Readable.from(chunks), TEXT)).checksum).toBe(sha256('é😀!\ufffdx'));
  });

  test('copies each chunk, so that a source may reuse its buffer', async ({ store }) => {
    const reused = Buffer.alloc(700_000);
    async function* refill() {
      for (let round = 0; round < 5; round++) yield reused.fill(round);
    }
    const whole = Buffer.concat([0, 1, 2, 3, 4].map((round) => Buffer.alloc(reused.length, round)));
    expect((await store.storeStream(refill(), TEXT)).checksum).toBe(sha256(whole));
  });

  test('refuses a chunk that is neither bytes nor text', async ({ store, place }) => {
    const source = Readable.from([Buffer.alloc(3 * MIB), { not: 'bytes' }, 'more']);
    await expect(store.storeStream(source, TEXT)).rejects.toMatchObject({ code: 'ERR_INVALID_ARG_TYPE' });
    expect(source.destroyed).toBe(true);
    expect(await place.files()).toEqual([]);
  });

  test('refuses a stream that closes before its end', async ({ store, place }) => {
    const source = new Readable({ read() {} });
    source.push('half');
    const storing = store.storeStream(source, TEXT);
    setImmediate(() => source.destroy());
    await expect(storing).rejects.toMatchObject({ code: 'ERR_STREAM_PREMATURE_CLOSE' });
    expect(await place.files()).toEqual([]);
  });

  test('takes a collection any number of times, and an iterator once', async ({ store }) => {
    const chunks = ['a', 'b', 'c'];
    const repeatable = {
      async *[Symbol.asyncIterator]() {
        yield* chunks;
      },
    };
    const results = await Promise.all(
      [chunks, chunks, repeatable, repeatable].map((it) => store.storeStream(it, TEXT)),
    );
    expect(results.map((it) => it.checksum)).toEqual(Array(4).fill(sha256('abc')));

    const iterator = chunks.values();
    const first = store.storeStream(iterator, TEXT);
    await expect(store.storeStream({ [Symbol.iterator]: () => iterator }, TEXT)).rejects.toMatchObject(SPENT);
    expect((await first).checksum).toBe(sha256('abc'));
  });

  test('refuses the rest of an iterator that a failed call left in the middle', async ({ store, place }) => {
    const iterator = ['too long', 'end'].values();
    await expect(store.storeStream(iterator, TEXT, { maxBytes: 4 })).rejects.toHaveProperty(
      'code',
      'ERR_CONTENT_TOO_LARGE',
    );
    await expect(store.storeStream(iterator, TEXT)).rejects.toMatchObject(SPENT);
    expect(await place.files()).toEqual([]);
  });

  test('refuses a stream that the caller has read to its end, or is reading', async ({ store, place }) => {
    const numbers = () => Readable.from(Array.from({ length: 100 }, (_, index) => `${index},`));
    const [consumed, shared, locked] = [numbers(), numbers(), Readable.toWeb(numbers())];
    await consumed.toArray();
    const reader = locked.getReader();
    const reading = shared.toArray();
    for (const source of [shared, consumed, locked])
      await expect(store.storeStream(source, TEXT)).rejects.toMatchObject(SPENT);
    await reading.catch(() => {});
    expect((await reader.read()).value).toBe('0,');
    expect(await place.files()).toEqual([]);
  });

  test('stores all of a stream that is also piped elsewhere', async ({ store }) => {
    const content = randomBytes(3 * MIB);
    const source = SOURCES['a Node stream'](chunksOf(content, 100_003), () => {});
    const copy = source.pipe(new PassThrough()).toArray();
    expect((await store.storeStream(source, TEXT)).checksum).toBe(sha256(content));
    expect(sha256(Buffer.concat(await copy))).toBe(sha256(content));
  });

  test('releases a source that it never began to read', async ({ store }) => {
    for (const [metadata, options] of [
      [{ mediaType: '..' }],
      [{}],
      [TEXT, { signal: AbortSignal.abort() }],
    ]) {
      const source = createReadStream(join(temporaryFolder(), 'missing'));
      await expect(store.storeStream(source, metadata, options)).rejects.toHaveProperty('code');
      expect(source.destroyed).toBe(true);
    }
  });

  test('repairs damaged content from a stream', async ({ store, place, put }) => {
    const content = randomBytes(9 * MIB);
    const { checksum, path } = await put(content);
    await place.write(path, Buffer.alloc(content.length));
    await store.storeStream(Readable.from([content]), TEXT);
    expect(sha256(await place.read(path))).toBe(checksum);
  });

  test('storeFile fills in the name and the media type', async ({ store }) => {
    const file = join(temporaryFolder(), 'my notes%20#1.MD');
    writeFileSync(file, '# Notes');
    const facts = { checksum: sha256('# Notes'), byteSize: 7 };
    expect(await store.storeFile(file)).toMatchObject({
      ...facts,
      filename: 'my notes%20#1.MD',
      mediaType: 'text/markdown',
    });
    const metadata = { mediaType: 'text/plain; charset=utf-8', filename: 'b', language: 'en' };
    expect(await store.storeFile(pathToFileURL(file), metadata)).toMatchObject({ ...facts, ...metadata });
    expect(await store.find(facts.checksum)).toHaveLength(2);
  });

  test('storeFile detects by the given name, since an upload lies under a random one', async ({ store }) => {
    const file = join(temporaryFolder(), 'upload_4f2a.tmp');
    writeFileSync(file, 'a,b\n1,2\n');
    expect(await store.storeFile(file, { filename: 'table.csv' })).toMatchObject({ mediaType: 'text/csv' });
  });

  test('storeFile stores files of any size', async ({ store }) => {
    const file = join(temporaryFolder(), 'file');
    for (const size of [0, 2 * MIB, 11 * MIB + 1]) {
      const content = randomBytes(size);
      writeFileSync(file, content);
      const { checksum } = await store.storeFile(file, TEXT);
      expect(sha256(await store.retrieve(checksum, 'text/plain'))).toBe(sha256(content));
    }
  });

  test('storeFile names what is wrong with a file, and stores nothing', async ({ store, place }) => {
    const folder = temporaryFolder();
    const file = join(folder, 'file');
    await expect(store.storeFile(file)).rejects.toMatchObject({ code: 'ENOENT', path: file });
    await expect(store.storeFile(folder)).rejects.toMatchObject({ code: 'EISDIR', path: folder });
    writeFileSync(file, randomBytes(9 * MIB));
    const refused = (options) => expect(store.storeFile(file, {}, options)).rejects;
    await refused({ maxBytes: MIB }).toMatchObject({ code: 'ERR_CONTENT_TOO_LARGE' });
    await refused({ expectedChecksum: sha256('') }).toMatchObject({ code: 'EINTEGRITY' });
    await refused({ signal: AbortSignal.abort() }).toMatchObject({ code: 'ABORT_ERR' });
    expect(await place.files()).toEqual([]);
  });
}

function sourceTests(test, kind, source) {
  test(`stores ${kind} of any length`, async ({ store, place, textPath }) => {
    const contents = [0, 10, MIB, 18 * MIB + 3].map((size) => randomBytes(size));
    for (const content of contents) {
      const stored = await store.storeStream(
        source(chunksOf(content, 100_003), () => {}),
        { ...TEXT, rel: 'original' },
      );
      expect(stored).toMatchObject({ checksum: sha256(content), byteSize: content.length, rel: 'original' });
      expect(sha256(await place.read(textPath(content)))).toBe(stored.checksum);
    }
    expect(await place.files()).toEqual(contents.map(textPath).sort());
  });

  test(`refuses ${kind} that is used up, as in a retry`, async ({ store, place }) => {
    const once = source(chunksOf(Buffer.from('hello'), 5), () => {});
    await expect(store.storeStream(once, TEXT, { expectedChecksum: sha256('') })).rejects.toMatchObject({
      code: 'EINTEGRITY',
    });
    await expect(store.storeStream(once, TEXT)).rejects.toMatchObject(SPENT);
    expect(await place.files()).toEqual([]);
  });

  test(`refuses ${kind} that another call is reading, which gets all of it`, async ({
    store,
    place,
    textPath,
  }) => {
    const content = randomBytes(3 * MIB);
    const shared = source(chunksOf(content, 100_003), () => {});
    const first = store.storeStream(shared, TEXT);
    const others = [store, place.open()].map((it) => it.storeStream(shared, TEXT));
    others.push(store.storeStream(shared, { mediaType: '..' }));
    await Promise.all(others.map((other) => expect(other).rejects.toMatchObject(SPENT)));
    expect((await first).checksum).toBe(sha256(content));
    expect(await place.files()).toEqual([textPath(content)]);
  });

  test(`passes on the error of ${kind}, and leaves nothing`, async ({ store, place }) => {
    const failure = new Error('The source broke');
    const chunks = chunksOf(randomBytes(18 * MIB), MIB);
    const next = async () => (await chunks()) ?? Promise.reject(failure);
    await expect(
      store.storeStream(
        source(next, () => {}),
        TEXT,
      ),
    ).rejects.toBe(failure);
    expect(await place.files()).toEqual([]);
  });

  test(`leaves nothing of ${kind} with the wrong checksum`, async ({ store, place }) => {
    const storing = store.storeStream(
      source(chunksOf(randomBytes(18 * MIB), MIB), () => {}),
      TEXT,
      { expectedChecksum: sha256('') },
    );
    await expect(storing).rejects.toMatchObject({ code: 'EINTEGRITY', expected: sha256('') });
    expect(await place.files()).toEqual([]);
  });

  test(`stops reading ${kind} at maxBytes, and releases it`, async ({ store, place }) => {
    const [next, onRelease] = [vi.fn(async () => Buffer.alloc(MIB / 2)), vi.fn()];
    await expect(
      store.storeStream(source(next, onRelease), TEXT, { maxBytes: 3 * MIB }),
    ).rejects.toMatchObject({ code: 'ERR_CONTENT_TOO_LARGE' });
    await vi.waitFor(() => expect(onRelease).toHaveBeenCalledOnce());
    // A web stream may hide an HTTP request, so 64 MiB more of it are thrown away.
    expect(next.mock.calls.length).toBeLessThan(kind === 'a web stream' ? 140 : 10);
    expect(await place.files()).toEqual([]);
  });

  test(`aborts while ${kind} is stalled, and releases it`, async ({ store, place }) => {
    const [controller, onRelease] = [new AbortController(), vi.fn()];
    const chunks = chunksOf(randomBytes(18 * MIB), MIB);
    let resume;
    const stall = () =>
      new Promise((resolve) => {
        resume = resolve;
        setTimeout(() => controller.abort('enough'), 20);
      });
    const stalling = source(async () => (await chunks()) ?? stall(), onRelease);
    await expect(store.storeStream(stalling, TEXT, { signal: controller.signal })).rejects.toMatchObject({
      code: 'ABORT_ERR',
      cause: 'enough',
    });
    expect(await place.files()).toEqual([]);
    // The language lets a generator end only at a `yield`.
    if (kind === 'an async generator') resume(Buffer.alloc(1));
    await vi.waitFor(() => expect(onRelease).toHaveBeenCalledOnce());
  });
}

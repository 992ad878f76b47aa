import { randomBytes } from 'node:crypto';
import { createReadStream, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { startChild } from '../../../../common/testing/child.mjs';
import {
  failureOf,
  filesUnder,
  MIB,
  recordingLogger,
  sha256,
  temporaryFolder,
} from '../../../../common/testing/fixtures.mjs';
import { ContentManager, extract } from '../../index.mjs';
import { openLibrary } from '../support/library.mjs';
import { startService } from '../support/service.mjs';
import { documentOf } from '../support/workload.mjs';

const leftIn = (path) => filesUnder(path).filter((name) => !name.startsWith('catalog.sqlite'));

describe('content', () => {
  it('is the same item in every form', async () => {
    const manager = await openLibrary();
    const text = 'A 🙂 and é.';
    const [bytes, file] = [Buffer.from(text), join(temporaryFolder(), 'näme #1.md')];
    writeFileSync(file, text);
    const { id } = await manager.ingestFile(pathToFileURL(file));
    expect(await manager.get(sha256(text))).toMatchObject({
      id,
      filename: 'näme #1.md',
      mediaType: 'text/markdown',
    });
    const forms = [
      text,
      bytes,
      new Uint8Array(bytes).buffer,
      new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
      createReadStream(file, { highWaterMark: 3 }),
      new Blob([bytes]).stream(),
      Readable.from(text.split('')),
    ];
    for (const form of forms) expect(await manager.ingest(form)).toMatchObject({ id, duplicate: true });
  });

  it('is kept whole when it is large or unreadable, with a warning', async () => {
    const logger = recordingLogger();
    const manager = await openLibrary({ logger });
    const bytes = Buffer.concat([Buffer.alloc(8), randomBytes(9 * MIB)]);
    const { id, warnings } = await manager.ingest(bytes);
    expect(warnings).toEqual([expect.stringMatching(/^UNSUPPORTED: /)]);
    expect(await manager.get(id)).toMatchObject({ category: 'BINARY', chunkCount: 0, warnings });
    expect(sha256(await buffer(manager.blob(id)))).toBe(sha256(bytes));
    expect(logger.lines.map(([level]) => level)).toEqual(['info', 'warn']);
    const pieces = [bytes.subarray(0, 5), bytes.subarray(5, 5 * MIB), bytes.subarray(5 * MIB)];
    expect(await manager.ingest(pieces)).toMatchObject({ id, duplicate: true });
    expect((await manager.ingest('', { filename: 'empty.txt' })).warnings).toEqual([
      expect.stringMatching(/^NO_TEXT: /),
    ]);
  });

  it('is taken from a small buffer at the call', async () => {
    const bytes = Buffer.from('before');
    const ingesting = (await openLibrary()).ingest(bytes);
    bytes.fill(0);
    expect((await ingesting).id).toBe(sha256('before'));
  });

  it('is cut into whole sentences that overlap, at UTF-16 offsets into its text', async () => {
    const manager = await openLibrary();
    const content = Array.from({ length: 30 }, (_, at) => `Line ${at} has a 🙂 in it.`).join(' ');
    const { id } = await manager.ingest(content, { chunkSize: 32, chunkOverlap: 10 });
    const [{ text }, chunks] = [await extract(content), await manager.chunks(id)];
    expect([chunks[0].start, chunks.at(-1).end, chunks.length > 5]).toEqual([0, text.length, true]);
    for (const chunk of chunks) {
      expect(chunk.text).toBe(text.slice(chunk.start, chunk.end));
      expect(chunk.text).toMatch(/^Line.*\.$/);
      expect(chunk.start).toBeLessThan(chunks[chunk.seq - 1]?.end ?? 1);
    }
  });

  it('skips the steps that are turned off', async () => {
    const [path, service] = [temporaryFolder(), await startService()];
    const manager = await openLibrary({ path, embedding: service.model() });
    const { id } = await manager.ingest('One.', { storeBlob: false, generateEmbeddings: false });
    expect([await manager.chunks(id), service.texts, leftIn(path)]).toMatchObject([
      [{ embedded: false }],
      [],
      [],
    ]);
    expect((await failureOf(buffer(manager.blob(id)))).message).toContain('without its blob');
    expect(await manager.ingest('Two.', { generateChunks: false })).toMatchObject({ chunkCount: 0 });
    await manager.ingest('One.');
    expect(String(await buffer(manager.blob(id)))).toBe('One.');
  });

  it('reports its progress', async () => {
    const manager = await openLibrary({ embedding: (await startService()).model() });
    const [content, reports] = [documentOf(1, 50), []];
    const { chunkCount } = await manager.ingest(content, { onProgress: (it) => reports.push(it) });
    expect(reports.at(-1)).toEqual({ bytes: content.length, chunkCount, embeddedChunks: chunkCount });
  });

  it('comes in by the hundred with few descriptors', { skip: process.platform === 'win32' }, async () => {
    const items = await startChild({ maxOpenFiles: 160 }).run(
      async ({ ContentManager, documentOf }, path) => {
        const manager = await ContentManager.open({ path, embedding: false });
        await Promise.all(Array.from({ length: 300 }, (_, number) => manager.ingest(documentOf(number))));
        return (await manager.stats()).items;
      },
      temporaryFolder(),
    );
    expect(items).toBe(300);
  });
});

describe('an ingest that fails leaves nothing', () => {
  async function expectFailure(expected, attempt, options) {
    const path = temporaryFolder();
    const manager = await openLibrary({ path, ...options });
    expect(await failureOf(attempt(manager, path))).toMatchObject(expected);
    expect([(await manager.stats()).items, leftIn(path)]).toEqual([0, []]);
  }

  it('when its stream breaks', async () => {
    async function* broken() {
      yield randomBytes(MIB);
      throw new Error('cut');
    }
    await expectFailure({ message: 'cut' }, (manager) => manager.ingest(broken()));
    await expectFailure({ code: 'ENOENT' }, (manager, path) =>
      manager.ingest(createReadStream(join(path, 'absent'))),
    );
  });

  it('when it is aborted while its stream or its model stalls', async () => {
    const stalled = new PassThrough();
    stalled.write(randomBytes(MIB));
    await expectFailure({ code: 'ABORT_ERR' }, (manager) =>
      manager.ingest(stalled, { signal: AbortSignal.timeout(50) }),
    );
    expect(stalled.destroyed).toBe(true);
    const [service, controller] = [await startService(), new AbortController()];
    service.intercept = () => new Promise(() => controller.abort());
    await expectFailure(
      { code: 'ABORT_ERR' },
      (manager) => manager.ingest('Text.', { signal: controller.signal }),
      { embedding: service.model() },
    );
  });

  it('when it passes maxBytes, even as an endless stream', async () => {
    function* endless() {
      for (;;) yield Buffer.alloc(1000);
    }
    for (const content of [endless(), Buffer.alloc(2001)])
      await expectFailure({ code: 'ERR_CONTENT_TOO_LARGE' }, (manager) => manager.ingest(content), {
        limits: { maxBytes: 2000 },
      });
  });

  it('when its path is no file that it may read', async () => {
    await expectFailure({ code: 'ENOENT' }, (manager, path) => manager.ingestFile(join(path, 'absent')));
    await expectFailure({ message: expect.stringContaining('own catalog') }, (manager, path) =>
      manager.ingestFile(join(path, 'catalog.sqlite')),
    );
  });

  it.for([
    [{ tags: 'a' }, 'tags must be an array'],
    [{ tag: ['a'] }, "'tag'"],
    [{ metadata: { a: new Map() } }, '"a" of metadata'],
    [{ metadata: { a: [Number.NaN] } }, 'NaN'],
    [{ metadata: { a: 1n } }, '1n'],
    [{ metadata: [] }, 'metadata must be an object'],
    [{ mediaType: 'pdf' }, 'media type'],
    [{ chunkSize: 1.5 }, 'chunkSize'],
    [{ chunkSize: 20, chunkOverlap: 20 }, 'chunkOverlap'],
    [{ replaces: 'x' }, 'replaces'],
  ])('when its options are %o', ([options, named]) =>
    expectFailure(
      { code: expect.stringMatching(/^ERR_/), message: expect.stringContaining(named) },
      (manager) => manager.ingest('Text.', options),
    ),
  );

  it.for([undefined, 5, {}, [5]].map((it) => [it]))('when its content is %j', ([content]) =>
    expectFailure({ code: 'ERR_INVALID_ARG_TYPE' }, (manager) => manager.ingest(content)),
  );
});

describe('a manager', () => {
  it('finishes its calls when it is closed, and then takes no more', async () => {
    const path = temporaryFolder();
    const manager = await openLibrary({ path });
    const ingesting = manager.ingest('Last words.');
    await manager.close();
    expect(filesUnder(path).filter((name) => name.startsWith('catalog'))).toEqual(['catalog.sqlite']);
    expect(await failureOf(manager.search('x'))).toMatchObject({ code: 'ERR_INVALID_STATE' });
    expect(await (await openLibrary({ path })).get((await ingesting).id)).toBeDefined();
  });

  it('lets the process end without being closed, and works in a worker', async () => {
    const child = startChild();
    const hits = await child.run(async ({ require }, path) => {
      const { Worker } = require('node:worker_threads');
      const code = `require(${JSON.stringify(require.resolve('./index.js'))}).ContentManager
        .open({ path: ${JSON.stringify(path)}, embedding: false }).then((it) => it.ingest('From a worker.'))`;
      await require('node:events').once(new Worker(code, { eval: true }), 'exit');
      const manager = await require('./index.js').ContentManager.open({ path, embedding: false });
      await manager.ingest('From the main thread.');
      setImmediate(() => setImmediate(() => process.channel.unref()));
      return (await manager.search('from')).length;
    }, temporaryFolder());
    expect([hits, await child.ended]).toMatchObject([2, { status: 0, stderr: '' }]);
  });

  it.for([
    [{}, 'path'],
    [{ path: '' }, 'path'],
    [{ path: 'x', embedding: { url: 'http://127.0.0.1' } }, 'embedding.model'],
    [{ path: 'x', embedding: 'bert' }, 'embedding'],
    [{ path: 'x', limits: { maxBytes: -1 } }, 'limits.maxBytes'],
    [{ path: 'x', logger: {} }, 'logger.debug'],
  ])('is not opened with %j', async ([options, named]) => {
    expect((await failureOf(ContentManager.open(options))).message).toContain(named);
  });
});

describe('extract', () => {
  it('needs no library, and keeps to its limits', async () => {
    expect(await extract('Plain words.', { filename: 'a.txt' })).toMatchObject({
      mediaType: 'text/plain',
      category: 'TEXT',
      text: 'Plain words.',
      warnings: [],
    });
    expect(await extract('Plain words.', { limits: { textBytes: 5 } })).toMatchObject({
      text: 'Plain',
      warnings: [expect.stringMatching(/^TOO_LARGE: /)],
    });
  });

  const PNG = Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex');
  it.for([
    [PNG, { filename: 'a.txt', mediaType: 'text/plain' }, 'image/png'],
    ['a,b\n1,2', { filename: 'a.csv', mediaType: 'application/vnd.ms-excel' }, 'text/csv'],
    ['a\tb\n1\t2', { filename: 'a.xls' }, 'application/vnd.ms-excel'],
    ['<html><table><tr><td>a', { filename: 'a.xls' }, 'application/vnd.ms-excel'],
    [Buffer.from('ffffffff7800000010000000', 'hex'), {}, 'application/vnd.apache.arrow.stream'],
    ['# Title', { filename: 'a.md', mediaType: 'application/octet-stream' }, 'text/markdown'],
    ['# Title', { filename: 'a.txt', mediaType: 'Text/Markdown; charset=utf-8' }, 'text/markdown'],
    ['\0\x01\x02\x03', {}, 'application/octet-stream'],
  ])('weighs bytes, label and name: %#', async ([content, options, mediaType]) => {
    expect(await extract(content, options)).toMatchObject({ mediaType });
  });
});

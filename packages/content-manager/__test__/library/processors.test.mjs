import { describe, expect, it } from 'vitest';
import { failureOf, temporaryFolder } from '../../../../common/testing/fixtures.mjs';
import { LINES, linesProcessor, namesOf, openLibrary } from '../support/library.mjs';
import { startService } from '../support/service.mjs';
import { documentOf } from '../support/workload.mjs';

describe('a registered type', () => {
  it('is known by its extension, and read as its category', async () => {
    const manager = await openLibrary();
    manager.registerType({ mediaType: 'application/x-notes', category: 'TEXT', extensions: ['.NOTES'] });
    const { id } = await manager.ingest('Buy copper.', { filename: 'a.b.notes' });
    expect(await manager.get(id)).toMatchObject({
      mediaType: 'application/x-notes',
      category: 'TEXT',
      chunkCount: 1,
    });
  });

  it('turns steps off by its features', async () => {
    const manager = await openLibrary({ embedding: (await startService()).model() });
    manager.registerType({
      mediaType: 'text/x-log',
      category: 'TEXT',
      features: { embedding: false, binaryStorage: false },
    });
    const { id } = await manager.ingest('Started.', { mediaType: 'text/x-log' });
    await manager.reindex();
    expect([await manager.get(id), await manager.chunks(id)]).toMatchObject([
      { hasBlob: false },
      [{ embedded: false }],
    ]);
    expect(() => manager.registerType({ mediaType: 'text/x-log' })).toThrow('type.category');
  });
});

describe('a processor', () => {
  it('for a media type outranks one for a category', async () => {
    const manager = await openLibrary();
    const saying =
      (word) =>
      async (content, { filename }) => ({ text: `${word} ${content}`, metadata: { filename } });
    manager.registerProcessor({ mediaTypes: ['Audio/X-Speech'], extract: saying('speech') });
    manager.registerProcessor({ categories: ['AUDIO'], extract: saying('sound') });
    const { id } = await manager.ingest('one', { mediaType: 'audio/x-speech', filename: 'a' });
    await manager.ingest('two', { mediaType: 'audio/x-other', filename: 'b' });
    expect(await manager.search('speech')).toMatchObject([{ text: 'speech one' }]);
    expect(await manager.search('sound')).toMatchObject([{ text: 'sound two' }]);
    expect((await manager.get(id)).extractedMetadata).toEqual({ filename: 'a' });
  });

  it('cuts the built-in text, and its chunks get their offsets', async () => {
    const manager = await openLibrary();
    manager.registerProcessor({
      categories: ['TEXT'],
      chunk: ({ text }) => [...text.split(' '), { text: 'added', start: 1, end: 2, page: 3 }],
    });
    const { id } = await manager.ingest('🙂 ab ab');
    expect(await manager.chunks(id)).toMatchObject([
      { start: 0, end: 2 },
      { start: 3, end: 5 },
      { start: 6, end: 8 },
      { text: 'added', start: 1, end: 2, page: 3 },
    ]);
  });

  it('puts files without text into a space of its own', async () => {
    const manager = await openLibrary({ embedding: (await startService()).model() });
    manager.registerProcessor({
      categories: ['IMAGE'],
      extract: () => ({}),
      embed: (_, { content }) => [[...content]],
      space: 'colour',
    });
    await manager.ingest('Some text.');
    await manager.ingest(Buffer.from([255, 0, 0]), { filename: 'red', mediaType: 'image/x-pixel' });
    await manager.ingest(Buffer.from([0, 0, 255]), { filename: 'blue', mediaType: 'image/x-pixel' });
    expect(namesOf(await manager.search({ vector: [0.1, 0, 0.9], space: 'colour' }))).toEqual([
      'blue',
      'red',
    ]);
    expect((await manager.stats()).spaces).toEqual({ colour: 2 });
  });

  it('has all of a chunk embedded that is longer than the window, and says so', async () => {
    const service = await startService();
    const manager = await openLibrary({ embedding: { ...service.model(), maxTokens: 16 } });
    manager.registerProcessor(linesProcessor());
    expect((await manager.ingest(documentOf(1), LINES)).warnings).toEqual([
      expect.stringMatching(/^LONG_CHUNKS: 1 /),
    ]);
    expect(service.texts.join(' ')).toBe(documentOf(1));
  });

  it.for([
    [() => Promise.reject(new Error('no licence')), /^PROCESSOR_FAILED: .*no licence/],
    [() => ({ text: 5 }), /^PROCESSOR_FAILED: .*text must be a string/],
    [() => ({ text: ' ' }), /^NO_TEXT: /],
  ])('that reads nothing costs the file a warning: %#', async ([extract, warning]) => {
    const manager = await openLibrary();
    manager.registerProcessor({ categories: ['TEXT'], extract });
    const { id } = await manager.ingest('Text.');
    expect(await manager.get(id)).toMatchObject({
      hasBlob: true,
      warnings: [expect.stringMatching(warning)],
    });
  });

  it.for([
    [() => [[1]], 'must be 2, but is 1'],
    [() => [[1], [1, 2]], 'length must be 1'],
    [() => [[1], [Number.NaN]], 'finite'],
    [() => Promise.reject('down'), 'down'],
  ])('whose vectors are unusable fails the ingest: %#', async ([embed, named]) => {
    const manager = await openLibrary();
    manager.registerProcessor({ ...linesProcessor(), embed, space: 'own' });
    expect((await failureOf(manager.ingest('a\nb', LINES))).message).toContain(named);
    expect(await manager.verify()).toMatchObject({ checked: 0, orphans: 0 });
  });

  it.for([
    [{ rows: [3, 2] }, 'rows must be [first, last]'],
    [{ rows: [1] }, 'rows must be [first, last]'],
    [{ startSeconds: Number.NaN }, 'startSeconds must be a number of seconds'],
    [{ sheet: 1 }, 'sheet must be a string'],
  ])('whose chunk has %j fails the ingest', async ([fields, named]) => {
    const manager = await openLibrary();
    manager.registerProcessor({ ...linesProcessor(), chunk: () => [{ text: 'a', ...fields }] });
    expect((await failureOf(manager.ingest('a', LINES))).message).toContain(named);
  });

  it('can ingest the parts of more files than are worked on at once', async () => {
    const manager = await openLibrary();
    manager.registerProcessor({
      mediaTypes: ['text/x-bundle'],
      extract: async (content) => ({ text: (await manager.ingest(`Part of ${content}`)).id }),
    });
    const options = { mediaType: 'text/x-bundle', signal: AbortSignal.timeout(25_000) };
    await Promise.all(Array.from({ length: 17 }, (_, at) => manager.ingest(`${at}`, options)));
    expect(await manager.stats()).toMatchObject({ items: 34 });
  });

  it('is refused if it is incomplete', async () => {
    const manager = await openLibrary();
    expect(() => manager.registerProcessor({ extract() {} })).toThrow('categories or mediaTypes');
    expect(() => manager.registerProcessor({ categories: ['TEXT'], embed() {} })).toThrow('space');
  });
});

describe('reindex', () => {
  it('cuts the chosen items anew, keeps their labels, and does nothing twice', async () => {
    const manager = await openLibrary({ embedding: (await startService()).model() });
    const { id } = await manager.ingest(documentOf(1), { filename: 'a.txt', tags: ['chosen'] });
    await manager.ingest(documentOf(2));
    const [before, options] = [await manager.get(id), { chunkSize: 24, filters: { tags: ['chosen'] } }];
    const report = await manager.reindex(options);
    const { length } = await manager.chunks(id);
    expect([length > 1, report]).toEqual([
      true,
      { checked: 1, changed: 1, skipped: 0, embeddedChunks: length, problems: [] },
    ]);
    expect(await manager.get(id)).toEqual({ ...before, chunkCount: length });
    expect(await manager.reindex()).toMatchObject({ checked: 2, changed: 0, embeddedChunks: 0 });
  });

  it('loses no metadata of a file without text to a broken processor', async () => {
    const manager = await openLibrary();
    const metadata = { latitude: 1, longitude: 2 };
    manager.registerProcessor({ categories: ['IMAGE'], extract: () => ({ metadata }) });
    const { id } = await manager.ingest('pixels', { mediaType: 'image/x-raw' });
    manager.registerProcessor({ categories: ['IMAGE'], extract: () => Promise.reject(new Error('down')) });
    expect(await manager.reindex()).toMatchObject({ changed: 0, problems: [{ code: 'ERR_TEXT_KEPT' }] });
    expect((await manager.get(id)).extractedMetadata).toEqual(metadata);
  });

  it('applies a new processor, and loses no text to a missing or a broken one', async () => {
    const path = temporaryFolder();
    const manager = await openLibrary({ path });
    await manager.ingest('sound', { mediaType: 'audio/x-speech' });
    manager.registerProcessor({ categories: ['AUDIO'], extract: () => ({ text: 'transcript' }) });
    expect(await manager.reindex()).toMatchObject({ changed: 1 });
    const other = await openLibrary({ path });
    expect(await other.reindex()).toMatchObject({ changed: 0, skipped: 1 });
    other.registerProcessor({ categories: ['AUDIO'], extract: () => Promise.reject(new Error('down')) });
    expect(await other.reindex()).toMatchObject({ changed: 0, problems: [{ code: 'ERR_TEXT_KEPT' }] });
    expect(await other.search('transcript')).toHaveLength(1);
  });
});

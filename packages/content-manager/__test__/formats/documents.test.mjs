// Real files from other projects' test suites, in the folder that SEMIONT_DOCUMENTS names.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { toArray, withFlippedBit } from '../../../../common/testing/fixtures.mjs';
import { extract } from '../../index.mjs';
import { openLibrary } from '../support/library.mjs';

const folder = process.env.SEMIONT_DOCUMENTS;
const read = (name) => readFileSync(join(folder, name));
const documents = folder ? JSON.parse(read('expected.json')) : [];

const ALIASES = {
  'audio/x-wav': 'audio/wav',
  'image/heif': 'image/heic',
  'image/vnd.dxf': 'application/dxf',
  'application/vnd.apache.arrow.file': 'application/vnd.apache.arrow',
};
const TOLERANCES = { latitude: 0.00001, longitude: 0.00001, bbox: 0.00001, durationSeconds: 0.1 };

function agrees(key, found, expected) {
  if (Array.isArray(expected))
    return found?.length === expected.length && expected.every((it, at) => agrees(key, found[at], it));
  if (key === 'camera') return typeof found === 'string' && found.includes(expected);
  if (key in TOLERANCES) return typeof found === 'number' && Math.abs(found - expected) <= TOLERANCES[key];
  return found === expected;
}

/** The expected keys, each with the expected value if the found one is close enough. */
function asExpected(found, expected) {
  const settle = ([key, value]) => [key, agrees(key, found[key], value) ? value : found[key]];
  return Object.fromEntries(Object.entries(expected).map(settle));
}

async function textOfLibrary(manager) {
  const chunks = await Promise.all((await toArray(manager.list())).map(({ id }) => manager.chunks(id)));
  return chunks.flatMap((own) => own.map(({ text }) => text)).join('\n');
}

it.skipIf(!folder && !process.env.CI)('there are documents of each category', () => {
  expect([documents.length, new Set(documents.map(({ category }) => category)).size]).toEqual([48, 9]);
});

describe.each(documents)('$file', ({ file: filename, mediaType, category, phrases, metadata }) => {
  it('gives its type, text and metadata', async ({ skip }) => {
    const manager = await openLibrary();
    const item = await manager.get((await manager.ingestFile(join(folder, filename))).id);
    skip(category !== 'BINARY' && /^UNSUPPORTED/.test(item.warnings[0]), 'no format claims its type');
    expect([ALIASES[item.mediaType] ?? item.mediaType, item.category]).toEqual([mediaType, category]);
    expect(asExpected(item.extractedMetadata, metadata)).toEqual(metadata);

    const isArchive = category === 'ARCHIVE';
    const text = isArchive
      ? await textOfLibrary(manager)
      : (await extract(read(filename), { filename })).text;
    expect(phrases.filter((phrase) => !text.replace(/\s+/g, ' ').includes(phrase))).toEqual([]);
    const isUnreadable = phrases.length === 0 && ['TEXT', 'BINARY'].includes(category);
    expect(item.warnings).toHaveLength(isUnreadable ? 1 : 0);
    if (isArchive) return;
    expect(text === '').toBe(isUnreadable);
    const chunks = await manager.chunks(item.id);
    expect(chunks.map((chunk) => chunk.text)).toEqual(chunks.map(({ start, end }) => text.slice(start, end)));
  });

  it('is kept with text or a warning when it is cut or garbled, and no parser crashes', async () => {
    const [manager, whole] = [await openLibrary(), read(filename)];
    for (const share of [0.01, 0.2, 0.5, 0.8, 0.99]) {
      const at = Math.floor(share * whole.length);
      const blanked = Buffer.from(whole).fill(0, at, Math.min(at + 512, whole.length));
      for (const copy of [whole.subarray(0, at), withFlippedBit(whole, at), blanked]) {
        const { id, chunkCount, warnings } = await manager.ingest(copy, { filename });
        const { members = 0 } = (await manager.get(id)).extractedMetadata;
        expect(chunkCount + members + warnings.length).toBeGreaterThan(0);
        expect(warnings.join()).not.toMatch(/CRASHED|TIME_LIMIT|MEMORY_LIMIT/);
      }
    }
    expect(await manager.verify()).toMatchObject({ ok: true, orphans: 0 });
  });
});

it.each(documents.filter(({ file }) => /\.(pdf|docx|pptx|odt|epub)$/.test(file)))(
  '$file is known by its bytes, whatever its name and label',
  async ({ file, mediaType }) => {
    for (const options of [{}, { filename: 'a.txt' }, { filename: 'a.doc', mediaType: 'text/html' }]) {
      expect((await extract(read(file), options)).mediaType).toBe(mediaType);
    }
  },
);

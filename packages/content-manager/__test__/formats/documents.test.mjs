// Real files from other projects' test suites, in the folder that SEMIONT_DOCUMENTS names.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { withFlippedBit } from '../../../../common/testing/fixtures.mjs';
import { extract } from '../../index.mjs';

const CATEGORIES = ['TEXT', 'BINARY'];
const folder = process.env.SEMIONT_DOCUMENTS;
const read = (name) => readFileSync(join(folder, name));
const documents = (folder ? JSON.parse(read('expected.json')) : []).filter(({ category }) =>
  CATEGORIES.includes(category),
);

it.skipIf(!folder && !process.env.CI)('there are documents of each category', () => {
  expect(new Set(documents.map(({ category }) => category))).toEqual(new Set(CATEGORIES));
});

describe.each(documents)('$file', ({ file: filename, mediaType, category, phrases, metadata }) => {
  it('gives its type, text and metadata', async () => {
    const result = await extract(read(filename), { filename });
    expect(result).toMatchObject({ mediaType, category, metadata });
    const text = result.text.replace(/\s+/g, ' ');
    expect(phrases.filter((phrase) => !text.includes(phrase))).toEqual([]);
    expect(text === '').toBe(phrases.length === 0);
    expect(result.warnings.length > 0).toBe(phrases.length === 0);
  });

  it('gives text or a warning when it is cut or garbled, and no parser crashes', async () => {
    const whole = read(filename);
    for (const share of [0.01, 0.2, 0.5, 0.8, 0.99]) {
      const at = Math.floor(share * whole.length);
      const blanked = Buffer.from(whole).fill(0, at, Math.min(at + 512, whole.length));
      for (const copy of [whole.subarray(0, at), withFlippedBit(whole, at), blanked]) {
        const { text, warnings } = await extract(copy, { filename });
        expect(text.trim() || warnings[0]).toBeTruthy();
        expect(warnings.join()).not.toMatch(/CRASHED|TIME_LIMIT|MEMORY_LIMIT/);
      }
    }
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

// From bytes to text through the package and its child processes. The Rust tests of crates/extract
// cover each format in detail.

import { expect, it } from 'vitest';
import { MIB, sha256 } from '../../../../common/testing/fixtures.mjs';
import { extract } from '../../index.mjs';

const SENTENCE = 'Le garçon a bu un café près de la fenêtre.';
const utf16 = (text) => Buffer.from(text, 'utf16le');

it.each([
  ['a.txt', 'text/plain', `${SENTENCE}\nFin`, `${SENTENCE}\nFin`],
  ['a.md', 'text/markdown', `# ${SENTENCE}\n*Fin*\n`, `${SENTENCE}\n\nFin`],
  ['a.html', 'text/html', `<p>${SENTENCE}\n<p>Fin`, `${SENTENCE}\n\nFin`],
  ['a.json', 'application/json', `{\n"a": "${SENTENCE}"\n}`, `a: ${SENTENCE}`],
])('%s reads the same however it was saved', async (filename, mediaType, source, text) => {
  for (const saved of ['\n', '\r\n', '\r'].map((end) => source.replaceAll('\n', end))) {
    const marked = `\ufeff${saved}`;
    const older = Buffer.from(saved, 'latin1');
    for (const bytes of [Buffer.from(marked), older, utf16(saved), utf16(marked), utf16(marked).swap16()]) {
      expect(await extract(bytes, { filename })).toMatchObject({ mediaType, text, warnings: [] });
    }
  }
});

it('a web page that was exported as a Word file is read as a web page', async () => {
  const page = Buffer.from(`<html><body><p>${SENTENCE}</p></body></html>`);
  expect(await extract(page, { filename: 'export.doc' })).toMatchObject({
    mediaType: 'text/html',
    text: SENTENCE,
  });
});

it('a format may name an extension that the detector does not know', async () => {
  expect(await extract(Buffer.from('item|count\nnails|200\n'), { filename: 'a.PSV' })).toMatchObject({
    category: 'STRUCTURED',
    metadata: { rows: 1, columns: 2 },
  });
  expect(await extract(Buffer.from('%PDF-1.4\n'), { filename: 'a.psv' })).toMatchObject({
    mediaType: 'application/pdf',
  });
});

it('what is unknown is BINARY, with its size and checksum', async () => {
  const bytes = Buffer.from([0, 1, 2, 3, 250, 0, 4]);
  expect(await extract(bytes)).toMatchObject({
    category: 'BINARY',
    text: '',
    metadata: { byteSize: 7, checksum: sha256(bytes) },
    warnings: [expect.stringMatching(/^UNSUPPORTED: /)],
  });
});

it('empty text is never a silent success', async () => {
  const { warnings } = await extract(Buffer.from('<html><script>a()</script></html>'));
  expect(warnings).toEqual([expect.stringMatching(/^NO_TEXT: /)]);
});

it.each([
  ['TIME_LIMIT', { timeoutMs: 1 }],
  ['MEMORY_LIMIT', { memoryBytes: 8 * MIB }],
  ['TOO_LARGE', { inputBytes: MIB }],
  ['TOO_LARGE', { textBytes: 100 }],
])('%s under %o costs a warning, and the next file is read', async (code, limits) => {
  const large = Buffer.alloc(2 * MIB, '*a* b\n\n');
  const { warnings } = await extract(large, { filename: 'a.md', limits });
  expect(warnings).toEqual([expect.stringMatching(`^${code}: `)]);
  expect((await extract(Buffer.from(SENTENCE))).text).toBe(SENTENCE);
});

// The text of real PDFs: its speed beside pdf.js, and how far the words of both agree with pdftotext's.
// The files are those below SEMIONT_PDFS, a list of folders like PATH. Without it, they are those
// below SEMIONT_DOCUMENTS and /usr/share/doc.

import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { compare, MIB } from '../../../common/bench/harness.mjs';
import { duration, printTable, ratio } from '../../../common/bench/report.mjs';
import { extract } from '../index.mjs';
import { rival } from './rivals.mjs';

/** @typedef {(file: Buffer) => Promise<string>} Reader */

/** @type {(settings: import('../../../common/bench/harness.mjs').Settings) => Promise<void>} */
export async function pdf({ isQuick }) {
  const files = findFiles(isQuick ? 2 : Number.POSITIVE_INFINITY);
  if (files.length === 0) throw new Error('No PDF with text was found. Name a folder in SEMIONT_PDFS.');
  /** @type {Record<string, Reader>} */
  const readers = { Ours: async (file) => (await extract(file)).text };
  if (!isQuick) readers['pdf.js'] = loadPdfJs();
  /** @type {Record<string, string[]>} */
  const texts = {};
  /** @type {(name: string, read: Reader) => Promise<void>} */
  const readAll = async (name, read) => {
    texts[name] = [];
    for (const { content } of files) texts[name].push(await read(content).catch(() => ''));
  };
  const timings = await compare(isQuick ? 1 : 3, () =>
    Object.fromEntries(Object.entries(readers).map(([name, read]) => [name, () => readAll(name, read)])),
  );

  const rows = Object.entries(texts).map(([name, all]) => {
    const total = files.reduce((sum, { words }, at) => sum + agreement(wordsOf(all[at] ?? ''), words), 0);
    const wall = timings[name]?.wall;
    const failed = all.filter((text) => text.trim() === '').length;
    return [
      name,
      duration(wall),
      ratio(timings['pdf.js']?.wall, wall),
      (total / files.length).toFixed(3),
      failed,
    ];
  });
  const columns = [
    'Reader',
    'Time',
    'Speed against pdf.js',
    'Words agreeing with `pdftotext`',
    'Files without text',
  ];
  printTable(`The text of ${files.length} PDFs, one after another`, columns, rows);
}

/**
 * Those in which pdftotext finds words.
 * @type {(most: number) => { content: Buffer, words: string[] }[]}
 */
function findFiles(most) {
  const { SEMIONT_PDFS, SEMIONT_DOCUMENTS = '' } = process.env;
  const folders = SEMIONT_PDFS?.split(delimiter) ?? [SEMIONT_DOCUMENTS, '/usr/share/doc'].filter(existsSync);
  const paths = folders.flatMap((folder) =>
    readdirSync(folder, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile() && /\.pdf(\.gz)?$/i.test(entry.name))
      .map((entry) => join(entry.parentPath, entry.name)),
  );
  const files = [];
  for (const path of paths.sort()) {
    if (files.length === most) break;
    const content = path.endsWith('.gz') ? gunzipSync(readFileSync(path)) : readFileSync(path);
    const { error, stdout } = spawnSync('pdftotext', ['-', '-'], { input: content, maxBuffer: 256 * MIB });
    if (error) throw new Error('The benchmark needs pdftotext, of poppler-utils.', { cause: error });
    const words = wordsOf(stdout.toString());
    if (words.length > 0) files.push({ content, words });
  }
  return files;
}

/** @type {() => Reader} */
function loadPdfJs() {
  const { getDocument } = rival('pdfjs-dist/legacy/build/pdf.mjs');
  const root = fileURLToPath(new URL('rivals/node_modules/pdfjs-dist', import.meta.url));
  const settings = {
    cMapUrl: `${root}/cmaps/`,
    standardFontDataUrl: `${root}/standard_fonts/`,
    verbosity: 0,
  };
  return async (file) => {
    const task = getDocument({ data: new Uint8Array(file), ...settings });
    const document = await task.promise;
    let text = '';
    for (let number = 1; number <= document.numPages; number++) {
      const { items } = await (await document.getPage(number)).getTextContent();
      for (const { str, hasEOL } of items) text += hasEOL ? `${str}\n` : str;
      text += '\n';
    }
    await task.destroy();
    return text;
  };
}

/**
 * Chinese and Japanese have no spaces, so each of their characters counts as a word.
 * @type {(text: string) => string[]}
 */
function wordsOf(text) {
  const spaced = text.normalize('NFKC').replace(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]/gu, ' $& ');
  return spaced.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
}

/**
 * The share of all words, on both sides, that have a partner on the other side.
 * @type {(some: string[], others: string[]) => number}
 */
function agreement(some, others) {
  /** @type {Map<string, number>} */
  const unpaired = new Map();
  for (const word of some) unpaired.set(word, (unpaired.get(word) ?? 0) + 1);
  for (const word of others) unpaired.set(word, (unpaired.get(word) ?? 0) - 1);
  return (
    1 -
    [...unpaired.values()].reduce((sum, count) => sum + Math.abs(count), 0) / (some.length + others.length)
  );
}

// Texts and sloppy quotes with a known place, from a seed. The tests use them too.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

/**
 * @typedef {{ start: number, end: number }} Span
 * @typedef {{ kind: string, quote: Span & { exact: string }, truth: Span | null }} Case
 * @typedef {(below: number) => number} Random
 */

/** @type {(seed: number) => Random} */
function randomFrom(seed) {
  let state = seed * 7919 + 1;
  return (below) => {
    state = (state * 48_271) % 2_147_483_647;
    return Math.floor((state / 2_147_483_647) * below);
  };
}

/**
 * Made-up words, as unevenly used as real ones, with curly quotes, dashes and hard line ends.
 * @type {(length: number, seed?: number) => string}
 */
export function madeUpText(length, seed = 1) {
  const random = randomFrom(seed);
  const syllable = () => `${'bcdfghklmnprstvw'[random(16)]}${'aeiou'[random(5)]}${'nrst'[random(9)] ?? ''}`;
  const words = Array.from({ length: 8000 }, (_, rank) =>
    Array.from({ length: rank < 40 ? 1 : 2 + random(2) }, syllable).join(''),
  );
  const breaks = [', ', '. ', '\r\n', '\r\n', '—', '’s ', ' “', '” '];
  const parts = [];
  for (let size = 0; size < length; size += String(parts.at(-1)).length) {
    parts.push(`${words[Math.floor(words.length ** (random(1e6) / 1e6)) - 1]}${breaks[random(40)] ?? ' '}`);
  }
  return parts.join('').slice(0, length);
}

/**
 * A megabyte of Moby-Dick if SEMIONT_INFERENCE_CASES has it, and else of made-up words.
 * @type {() => { name: string, text: string }}
 */
export function longText() {
  const folder = process.env.SEMIONT_INFERENCE_CASES;
  if (!folder) return { name: 'made-up words', text: madeUpText(1e6) };
  return {
    name: 'Moby-Dick',
    text: String(gunzipSync(readFileSync(join(folder, 'texts/moby-dick-1mb.txt.gz')))),
  };
}

/** @type {(words: string[]) => string} */
const tidied = (words) => words.join(' ').replace(/[‘’]/g, "'").replace(/[“”]/g, '"').replaceAll('—', ' - ');

/** @type {Record<string, (words: string[], at: number, exact: string) => string>} */
const KINDS = {
  verbatim: (_words, _at, exact) => exact,
  tidied,
  'lower case': (words) => tidied(words).toLowerCase(),
  typo: (words, at) => tidied(words.with(at, String(words[at]).replace(/(\p{L})(\p{L})/u, '$2$1'))),
  'dropped word': (words, at) => tidied(words.toSpliced(at, 1)),
  'added word': (words, at) => tidied(words.toSpliced(at, 0, 'quite')),
  'other word': (words, at) => tidied(words.with(at, 'thing')),
  ellipsis: (words) => `${tidied(words.slice(0, 6))} … ${tidied(words.slice(-6))}`,
  invented: (words) => tidied(words.toSorted()),
};

/**
 * Quotes of 14 to 24 words, whose offsets are up to 500 off. The kinds take turns.
 * @type {(text: string, count: number, seed?: number) => Case[]}
 */
export function sloppyQuotes(text, count, seed = 1) {
  const random = randomFrom(seed);
  const kinds = Object.entries(KINDS);
  /** @type {Case[]} */
  const cases = [];
  while (cases.length < count) {
    const from = random(text.length);
    const passage = new RegExp(`(?<=\\s)\\p{L}\\S*(?:\\s+\\S+){${12 + random(11)}}\\s+\\p{L}+(?=\\s)`, 'u');
    const found = passage.exec(text.slice(from, from + 400));
    const [kind, change] = kinds[cases.length % kinds.length] ?? [];
    if (!found || !kind || !change) continue;
    const [words, truth] = [
      found[0].split(/\s+/),
      { start: from + found.index, end: from + found.index + found[0].length },
    ];
    const exact = change(words, 4 + random(words.length - 8), found[0]);
    const start = Math.max(0, truth.start + random(1000) - 500);
    cases.push({
      kind,
      quote: { exact, start, end: start + exact.length },
      truth: kind === 'invented' ? null : truth,
    });
  }
  return cases;
}

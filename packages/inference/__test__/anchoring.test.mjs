import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { madeUpText, sloppyQuotes } from '../bench/cases.mjs';
import { anchorQuotes } from '../index.mjs';

const folder = process.env.SEMIONT_INFERENCE_CASES;

test('an answer has the passage, its context and how sure it is', () => {
  const quotes = [{ exact: "it's OVER" }, { exact: 'Rome' }, { exact: 'She', start: 0, end: 3 }];
  expect(anchorQuotes('She said it’s over', quotes)).toStrictEqual([
    { start: 9, end: 18, exact: 'it’s over', prefix: 'She said ', match: 'folded', confidence: 'certain' },
    null,
    { start: 0, end: 3, exact: 'She', suffix: ' said it’s over', match: 'exact', confidence: 'certain' },
  ]);
});

test('context is 64 units, and up to 32 more to finish a word', () => {
  const around = (side) => anchorQuotes(`${side} Lyon ${side}`, [{ exact: 'Lyon' }])[0];
  const words = (count) => 'abcdefghij '.repeat(count);
  expect(around(words(12).trim())).toMatchObject({ prefix: words(6), suffix: ` ${words(6).trim()}` });
  expect(around('x'.repeat(200))).toMatchObject({
    prefix: `${'x'.repeat(95)} `,
    suffix: ` ${'x'.repeat(95)}`,
  });
  expect(around('😀'.repeat(60))).toMatchObject({
    prefix: `${'😀'.repeat(47)} `,
    suffix: ` ${'😀'.repeat(47)}`,
  });
});

test('no input gives a span outside the text or inside a character', () => {
  const pieces = [
    'a',
    'the ',
    'İ',
    'e\u0301',
    '\r\n',
    '語',
    '한',
    '😀',
    '👩‍🚀',
    '🇫🇷',
    '\ud83d',
    '\ude00',
    '…',
    '.',
  ];
  const words = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 90, size: 'max' });
  const hint = fc.oneof(fc.nat(200), fc.double(), fc.anything());
  const hints = fc.record({
    start: hint,
    end: hint,
    prefix: fc.oneof(words, hint),
    suffix: fc.oneof(words, hint),
  });
  let found = 0;
  const property = fc.property(words, fc.nat(100), fc.nat(40), hints, (text, from, length, said) => {
    const [anchor] = anchorQuotes(text, [{ ...said, exact: text.slice(from, from + length) }]);
    if (!anchor) return;
    found++;
    const { start, end, exact, prefix = '', suffix = '' } = anchor;
    const edges = [...new Intl.Segmenter().segment(text)].map(({ index }) => index).concat(text.length);
    expect(start).toBeLessThan(end);
    expect(edges).toEqual(expect.arrayContaining([start, end]));
    const context = [start - prefix.length, end + suffix.length];
    expect(text.slice(...context)).toBe(prefix + exact + suffix);
    expect(edges).toEqual(expect.arrayContaining(context.filter((at) => text[at] !== '\n')));
  });
  fc.assert(property, { numRuns: 3000 });
  expect(found).toBeGreaterThan(300);
});

test('a text that repeats itself without end is searched to an end', () => {
  const quotes = ['a'.repeat(5000), `${'a'.repeat(300)}b`, 'aaa', 'ab '.repeat(40)].map((exact) => ({
    exact,
  }));
  const found = anchorQuotes('a'.repeat(2e6), quotes);
  expect([found[0].exact.length, found[2], found[3]]).toEqual([5000, null, null]);
});

test('bad arguments and input past the limits are refused', () => {
  const refused = (text, quotes, code, words) =>
    expect(() => anchorQuotes(text, quotes)).toThrow(
      expect.objectContaining({ code, message: expect.stringContaining(words) }),
    );
  refused(Buffer.from('a'), [], 'ERR_INVALID_ARG_TYPE', 'text must be a string');
  refused('a', { exact: 'a' }, 'ERR_INVALID_ARG_TYPE', 'quotes must be an array');
  refused('a', [{ exact: 'a' }, null], 'ERR_INVALID_ARG_TYPE', 'quotes[1] must be an object');
  refused('a', [{}], 'ERR_INVALID_ARG_TYPE', 'quotes[0].exact must be a string');
  refused(' '.repeat(20_000_001), [], 'ERR_INFERENCE_TOO_LONG', '20,000,000');
  refused('a', Array(100_001).fill({ exact: 'a' }), 'ERR_INFERENCE_TOO_LONG', '100,000');
  expect(anchorQuotes('end'.padStart(20_000_000), [{ exact: 'end' }])[0].end).toBe(20_000_000);
});

function expectAccuracy(verdicts) {
  const share = (verdict) => verdicts.filter((it) => it === verdict).length / verdicts.length;
  expect(share('right')).toBeGreaterThanOrEqual(0.99);
  expect(share('wrong')).toBeLessThanOrEqual(0.005);
}

test.for([1, 2, 3])('sloppy quotes of made-up text are placed, seed %i', (seed) => {
  const text = madeUpText(200_000, seed);
  const cases = sloppyQuotes(text, 900, seed);
  const verdict = (found, at) => {
    const { truth } = cases[at];
    if (found?.start === truth?.start && found?.end === truth?.end) return 'right';
    return found ? 'wrong' : 'missed';
  };
  expectAccuracy(
    anchorQuotes(
      text,
      cases.map(({ quote }) => quote),
    ).map(verdict),
  );
});

test('mentions of common words are placed though prefix and suffix are swapped', () => {
  const text = madeUpText(50_000, 1);
  const words = [...text.matchAll(/\p{L}+/gu)].filter((_, nth) => nth % 20 === 10);
  const quotes = words.map(({ 0: exact, index }) => ({
    exact,
    start: index + 200,
    prefix: text.slice(index + exact.length).slice(0, 32),
    suffix: text.slice(0, index).slice(-32),
  }));
  expectAccuracy(
    anchorQuotes(text, quotes).map((it, at) => (it?.start === words[at].index ? 'right' : 'wrong')),
  );
});

describe.skipIf(!folder).for(['moby-dick.txt', 'udhr-mixed.txt'])('the stress cases of %s', (name) => {
  test.for([1, 2, 3, 4])('seed %i, in one reply and in replies of ten', async (seed) => {
    const { anchoringCases, judge } = await import(pathToFileURL(join(folder, 'anchoring-cases.mjs')).href);
    const text = readFileSync(join(folder, 'texts', name), 'utf8');
    const cases = anchoringCases(text, seed, 480);
    const quotes = cases.map(({ quote }) => quote);
    for (const size of [480, 10]) {
      const found = quotes.flatMap((_, at) =>
        at % size ? [] : anchorQuotes(text, quotes.slice(at, at + size)),
      );
      expectAccuracy(cases.map(({ truth }, at) => judge(truth, found[at])));
    }
  });
});

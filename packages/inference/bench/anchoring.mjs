// Times anchoring, preparation included, against the library that Hypothesis anchors with.

import search from 'approx-string-match';
import { compare } from '../../../common/bench/harness.mjs';
import { duration, printTable, ratio } from '../../../common/bench/report.mjs';
import { anchorQuotes } from '../index.mjs';
import { longText, sloppyQuotes } from './cases.mjs';

/** @import { Case, Span } from './cases.mjs' */

const QUOTES = 100;

/**
 * As a careful caller would use it: `indexOf` first, then up to a quarter of errors, and of the
 * best matches the nearest.
 * @type {(text: string, quote: Case['quote']) => Span | null}
 */
function withLibrary(text, { exact, start }) {
  /** @type {Span[]} */
  let found = [];
  for (let at = text.indexOf(exact); at >= 0; at = text.indexOf(exact, at + 1)) {
    found.push({ start: at, end: at + exact.length });
  }
  if (found.length === 0) found = search(text, exact, Math.floor(exact.length / 4));
  return found.sort((a, b) => Math.abs(a.start - start) - Math.abs(b.start - start))[0] ?? null;
}

/** @type {(settings: import('../../../common/bench/harness.mjs').Settings) => Promise<void>} */
export async function anchoring({ isQuick }) {
  const { name, text: source } = longText();
  const rows = [];
  for (const megabytes of isQuick ? [0.05] : [0.1, 1, 3, 10]) {
    const text = ''.padEnd(megabytes * 1e6, source);
    const cases = sloppyQuotes(text, QUOTES);
    const quotes = cases.map(({ quote }) => quote);
    /** @type {Record<string, (Span | null)[]>} */
    const answers = {};
    const { ours } = await compare(isQuick ? 1 : 15, () => ({
      ours: () => (answers.ours = anchorQuotes(text, quotes)),
    }));
    const { theirs } = await compare(megabytes > 1 || isQuick ? 1 : 5, () => ({
      theirs: () => (answers.theirs = quotes.map((quote) => withLibrary(text, quote))),
    }));
    const right = (/** @type {string} */ who) =>
      cases.filter(
        ({ truth }, at) =>
          answers[who]?.[at]?.start === truth?.start && answers[who]?.[at]?.end === truth?.end,
      ).length;
    const each = `${((ours?.cpu.median ?? 0) / megabytes).toFixed(1)} ms`;
    const times = [duration(ours?.cpu), each, duration(theirs?.cpu), ratio(theirs?.cpu, ours?.cpu)];
    rows.push([`${megabytes} MB`, ...times, `${right('ours')} / ${right('theirs')}`]);
  }
  const columns = [
    'Text',
    '`anchorQuotes`',
    'For each MB',
    '`approx-string-match`',
    'Times as fast',
    'Right, ours / theirs',
  ];
  printTable(`${QUOTES} quotes in ${name}, CPU time`, columns, rows);
}

// Prints results as Markdown tables.

import { formatTable, NOT_MEASURED } from './pages.mjs';

/** @import { Spread } from './harness.mjs' */

/**
 * All that was printed.
 * @type {import('./pages.mjs').Figures}
 */
export const figures = new Map();

/** @type {(title: string, columns: string[], rows: (string | number)[][]) => void} */
export function printTable(title, columns, rows) {
  const body = rows.map((row) => row.map(String));
  for (const [label = '', ...cells] of body) {
    const known = figures.get(label) ?? new Map();
    for (const [at, cell] of cells.entries()) known.set(columns[at + 1], cell);
    figures.set(label, known);
  }
  process.stdout.write(`\n### ${title}\n\n${formatTable([columns, ...body])}`);
}

/**
 * The median of one of `calls` calls, and half the distance between the quartiles.
 * @type {(milliseconds: Spread | undefined, calls?: number) => string}
 */
export function duration(milliseconds, calls = 1) {
  if (!milliseconds) return NOT_MEASURED;
  const { median, low, high } = milliseconds;
  const each = median / calls;
  const [value, unit] = each < 1 ? [each * 1000, 'µs'] : each < 1000 ? [each, 'ms'] : [each / 1000, 's'];
  return `${Number(value.toPrecision(3))} ${unit} ±${Math.round((50 * (high - low)) / median)}%`;
}

/** @type {(dividend: Spread | undefined, divisor: Spread | undefined) => string} */
export function ratio(dividend, divisor) {
  return dividend && divisor ? `${(dividend.median / divisor.median).toFixed(2)}×` : NOT_MEASURED;
}

/** @type {(bytes: number) => string} */
export function size(bytes) {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 3);
  return `${Number((bytes / 1024 ** power).toPrecision(3))} ${['B', 'KiB', 'MiB', 'GiB'][power]}`;
}

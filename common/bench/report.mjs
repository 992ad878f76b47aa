// Prints results as the Markdown of docs/performance.md.

/** @import { Spread } from './harness.mjs' */

/** @type {(title: string, columns: string[], rows: (string | number)[][]) => void} */
export function printTable(title, columns, rows) {
  const lines = [columns, columns.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`\n### ${title}\n\n${lines.join('\n')}`);
}

/**
 * The median of one of `calls` calls, and half the distance between the quartiles.
 * @type {(milliseconds: Spread | undefined, calls?: number) => string}
 */
export function duration(milliseconds, calls = 1) {
  if (!milliseconds) return '–';
  const { median, low, high } = milliseconds;
  const each = median / calls;
  const [value, unit] = each < 1 ? [each * 1000, 'µs'] : each < 1000 ? [each, 'ms'] : [each / 1000, 's'];
  return `${Number(value.toPrecision(3))} ${unit} ±${Math.round((50 * (high - low)) / median)}%`;
}

/** @type {(dividend: Spread | undefined, divisor: Spread | undefined) => string} */
export function ratio(dividend, divisor) {
  return dividend && divisor ? `${(dividend.median / divisor.median).toFixed(2)}×` : '–';
}

/** @type {(bytes: number) => string} */
export function size(bytes) {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 3);
  return `${Number((bytes / 1024 ** power).toPrecision(3))} ${['B', 'KiB', 'MiB', 'GiB'][power]}`;
}

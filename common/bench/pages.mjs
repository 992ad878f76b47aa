// Puts measured figures into the tables of a Markdown page. The page picks its rows and columns.

/** @typedef {Map<string, Map<string, string>>} Figures by a row's first cell, then by a column's heading */

export const NOT_MEASURED = '–';

/** @type {(rows: string[][]) => string} */
export function formatTable([columns = [], ...body]) {
  const widths = columns.map((_, at) =>
    Math.max(3, ...[columns, ...body].map((row) => row[at]?.length ?? 0)),
  );
  return [columns, widths.map((width) => '-'.repeat(width)), ...body]
    .map((row) => `| ${row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join(' | ')} |\n`)
    .join('');
}

/**
 * Gives the new text and the number of rows that took figures. A row is left alone if one of its
 * contenders was missing, so that it never mixes two runs.
 * @type {(page: string, figures: Figures) => { text: string, updated: number }}
 */
export function withFigures(page, figures) {
  let updated = 0;
  const text = page.replace(/(^\|.*\r?\n)+/gm, (table) => {
    const [columns = [], , ...body] = table.trim().split('\n').map(cellsOf);
    const before = updated;
    const rows = body.map((row) => {
      const fresh = columns.map((column) => figures.get(row[0] ?? '')?.get(column));
      if (!fresh.some(Boolean) || fresh.includes(NOT_MEASURED)) return row;
      updated++;
      return row.map((cell, at) => fresh[at] ?? cell);
    });
    if (updated === before) return table;
    return formatTable([columns, ...rows]).replaceAll('\n', table.includes('\r') ? '\r\n' : '\n');
  });
  return { text, updated };
}

/** @type {(line: string) => string[]} */
function cellsOf(line) {
  return line
    .split(/(?<!\\)\|/)
    .slice(1, -1)
    .map((cell) => cell.trim());
}

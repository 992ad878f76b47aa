// A table's rows, which the server gives as lines like `item: nails | count: 200`.

import type { Marks } from './api.js';
import { type Child, h } from './dom.js';
import { marked } from './marks.js';

/** A cell with the bar after it, and the name of its column. */
const CELL = /(?=.)([^|]+?: )?.*?(?: \| |$)/gs;

/** A value may hold a bar or a colon too, so this changes only how the text looks, and keeps all of it. */
export function records(text: string, marks: Marks): Child[] {
  return [...text.matchAll(/[^\n]+/g)].map((line) => {
    const cells = [...line[0].matchAll(CELL)].map(({ 0: cell, 1: name = '', index }) => {
      const start = line.index + index;
      const [value, end] = [start + name.length, start + cell.length];
      const bar = cell.endsWith(' | ') ? Math.max(value, end - 3) : end;
      const faint = (from: number, to: number): Child =>
        from < to && h('span', { className: 'faint' }, marked(text, marks, from, to));
      return h('span', {}, faint(start, value), marked(text, marks, value, bar), faint(bar, end));
    });
    return h('span', { className: 'record' }, cells);
  });
}

// Text with the words of the query marked. The server finds them, as only it knows how words match.

import type { Marks } from './api.js';
import { type Child, h } from './dom.js';

const EXCERPT_LENGTH = 300;
const EXCERPT_LEAD = 80;

export function marked(text: string, marks: Marks, from = 0, to = text.length): Child[] {
  const pieces: Child[] = [];
  let at = from;
  for (const mark of marks) {
    const [start, end] = [Math.max(mark.start, at), Math.min(mark.end, to)];
    if (start >= end) continue;
    pieces.push(text.slice(at, start), h('mark', {}, text.slice(start, end)));
    at = end;
  }
  return [...pieces, text.slice(at, to)];
}

/** The few lines that have the most of the query's words. */
export function excerpt(text: string, marks: Marks): Child[] {
  let [best, most] = [0, 0];
  for (const { start } of marks.slice(0, 200)) {
    const near = marks.filter(
      (mark) => mark.start >= start && mark.end <= start + EXCERPT_LENGTH - EXCERPT_LEAD,
    );
    const words = new Set(near.map((mark) => text.slice(mark.start, mark.end).toLowerCase())).size;
    if (words > most) [best, most] = [start, words];
  }
  const from = cutNear(text, Math.min(best - EXCERPT_LEAD, text.length - EXCERPT_LENGTH));
  const to = cutNear(text, from + EXCERPT_LENGTH);
  return [from > 0 && '… ', marked(text, marks, from, to), to < text.length && ' …'];
}

/** At the next space if one is close, and never within a character. */
function cutNear(text: string, at: number): number {
  if (at <= 0 || at >= text.length) return at <= 0 ? 0 : text.length;
  const space = text.slice(at, at + 30).search(/\s/);
  return at + (space >= 0 ? space : Number(/[\udc00-\udfff]/.test(text.charAt(at))));
}

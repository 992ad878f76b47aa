// Puts a text together again from its chunks.

import type { Chunk, Item } from './api.js';
import { h } from './dom.js';
import { marked } from './marks.js';
import { linkTo, type Place } from './place.js';
import { records } from './records.js';
import { whereabouts } from './wording.js';

/** Chunks that overlap or touch run on in one paragraph. The hit stands alone, and whole. */
export function paragraphs(item: Item, chunks: Chunk[], place: Place): HTMLElement[] {
  const blocks: HTMLElement[] = [];
  const isHit = (chunk: Chunk | undefined): boolean => chunk !== undefined && chunk.seq_num === place.passage;
  // Each of their chunks is a thing with relations of its own, which its heading leads to.
  const hasParts = item.category === 'GEO' || item.category === 'CAD';
  for (const [at, chunk] of chunks.entries()) {
    const [before, after] = [chunks[at - 1], chunks[at + 1]];
    const from = isHit(chunk) ? 0 : overlap(before, chunk);
    const to = chunk.text.length - (isHit(after) ? overlap(chunk, after) : 0);
    const label = whereabouts(chunk);
    if (hasParts) {
      const href = linkTo({ ...place, passage: chunk.seq_num });
      blocks.push(h('h3', {}, h('a', { href }, label || `Passage ${chunk.seq_num + 1}`)));
    } else if (label && label !== (before && whereabouts(before))) blocks.push(h('h3', {}, label));

    const last = blocks.at(-1);
    const runsOn = last?.tagName === 'P' && !isHit(chunk) && !isHit(before);
    const skipped = runsOn ? 0 : (chunk.text.slice(from).match(/^ ?[\r\n]*/)?.[0].length ?? 0);
    const { text, marks = [] } = chunk;
    const words = chunk.rows ? records(text, marks) : marked(text, marks, from + skipped, to);
    const target = { id: `passage-${chunk.seq_num}`, tabIndex: -1 };
    if (isHit(chunk)) blocks.push(h('p', { ...target, className: 'found', ariaCurrent: 'true' }, words));
    else if (runsOn && before) last.append(from > 0 ? '' : gap(before, chunk), h('span', target, words));
    else blocks.push(h('p', {}, h('span', target, words)));
  }
  return blocks;
}

/** How much of the start of `second` repeats the end of `first`. */
function overlap(first: Chunk | undefined, second: Chunk | undefined): number {
  if (!first || !second) return 0;
  const length = first.end_offset - second.start_offset;
  // A processor's chunk, or one with a table's header, need not be a slice of the text.
  return length > 0 && first.text.endsWith(second.text.slice(0, length))
    ? Math.min(length, second.text.length)
    : 0;
}

/** Only white space lies between chunks, and only its length is known. */
function gap(first: Chunk, second: Chunk): string {
  const length = second.start_offset - first.end_offset;
  return length === 0 ? '' : length === 1 ? '\n' : '\n\n';
}

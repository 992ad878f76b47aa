// Cuts a long document into overlapping pieces, and joins what was found in them.

import type { ExtractedEntity } from '../index.js';
import { startOfCharacter } from './characters.js';

export interface Piece {
  start: number;
  end: number;
}

/** A reply has room for about 80 mentions, which ordinary prose of this length stays below. */
const PIECE = 6000;
/** Any mention up to this length lies whole in some piece. */
const OVERLAP = 300;
const SMALLEST_SPLIT = 100;

export function piecesOf(text: string): Piece[] {
  const pieces: Piece[] = [];
  let start = 0;
  while (text.length - start > PIECE) {
    const end = breakBefore(text, start + PIECE, OVERLAP);
    pieces.push({ start, end });
    start = breakBefore(text, end - OVERLAP, OVERLAP);
  }
  return [...pieces, { start, end: text.length }];
}

/** Two overlapping halves, or nothing if the piece is too small for that to help. */
export function halvesOf(text: string, { start, end }: Piece): [Piece, Piece] | undefined {
  if (end - start < SMALLEST_SPLIT) return undefined;
  const middle = Math.floor((start + end) / 2);
  const step = Math.min(OVERLAP / 2, Math.floor((end - start) / 8));
  const first = { start, end: breakBefore(text, middle + 2 * step, step) };
  const second = { start: breakBefore(text, middle - step, step), end };
  return start < second.start && second.start <= first.end ? [first, second] : undefined;
}

/** The end of a paragraph, else of a sentence, else of a word, at most `reach` before `at`. */
function breakBefore(text: string, at: number, reach: number): number {
  const stretch = text.slice(at - reach, at);
  for (const pattern of [/\n\s*\n/g, /[.!?]\s+(?=\S)|[。！？]/g, /\s(?=\S)|[、，]/g]) {
    const last = [...stretch.matchAll(pattern)].at(-1);
    if (last) return startOfCharacter(text, at - reach + last.index + last[0].length);
  }
  return startOfCharacter(text, at);
}

/**
 * Each mention once, in the document's order. Where mentions from different pieces overlap, those of
 * the piece that covers the most stay, since the other may have seen only a part.
 */
export function joinMentions(byPiece: ExtractedEntity[][]): ExtractedEntity[] {
  const all = byPiece.flatMap((entities, piece) => entities.map((entity) => ({ entity, piece })));
  all.sort((a, b) => a.entity.startOffset - b.entity.startOffset);

  const clusters: Map<number, ExtractedEntity[]>[] = [];
  let reach = 0;
  for (const { entity, piece } of all) {
    if (entity.startOffset >= reach) clusters.push(new Map());
    reach = Math.max(reach, entity.endOffset);
    const cluster = clusters.at(-1);
    cluster?.set(piece, [...(cluster.get(piece) ?? []), entity]);
  }
  const covered = (entities: ExtractedEntity[]) => entities.reduce((sum, it) => sum + it.exact.length, 0);
  return clusters.flatMap(
    (cluster) => [...cluster.values()].sort((a, b) => covered(b) - covered(a))[0] ?? [],
  );
}

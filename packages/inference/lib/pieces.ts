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

export interface Findings {
  piece: Piece;
  entities: ExtractedEntity[];
}

interface Sighting {
  piece: Piece;
  entity: ExtractedEntity;
}

/** Each mention once, in the document's order. Of two sightings of one mention, the longer stays. */
export function joinMentions(findings: Findings[]): ExtractedEntity[] {
  const byStart = (a: Sighting, b: Sighting) => a.entity.startOffset - b.entity.startOffset;
  const all = findings.flatMap(({ piece, entities }) => entities.map((entity) => ({ entity, piece })));

  const clusters: Sighting[][] = [];
  let reach = 0;
  for (const sighting of all.sort(byStart)) {
    if (sighting.entity.startOffset >= reach) clusters.push([]);
    reach = Math.max(reach, sighting.entity.endOffset);
    clusters.at(-1)?.push(sighting);
  }
  return clusters.flatMap((cluster) => {
    const kept: Sighting[] = [];
    for (const sighting of cluster.sort((a, b) => b.entity.exact.length - a.entity.exact.length)) {
      if (!kept.some((longer) => repeats(sighting, longer))) kept.push(sighting);
    }
    return kept.sort(byStart).map(({ entity }) => entity);
  });
}

/** A mention of another type may lie inside a longer one, unless its piece saw only a part of that. */
function repeats({ entity, piece }: Sighting, longer: Sighting): boolean {
  const { startOffset: start, endOffset: end, entityType } = longer.entity;
  if (piece === longer.piece || entity.endOffset <= start || end <= entity.startOffset) return false;
  const sawPart = start < piece.start || piece.end < end;
  return sawPart || entity.entityType === entityType || entity.exact === longer.entity.exact;
}

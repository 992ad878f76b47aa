// How values are written for people.

import type { Category, Location } from './api.js';

export const CATEGORY_NAMES: Record<Category, string> = {
  TEXT: 'Documents',
  STRUCTURED: 'Tables',
  IMAGE: 'Images',
  AUDIO: 'Sound',
  VIDEO: 'Video',
  GEO: 'Maps',
  CAD: 'Drawings',
  ARCHIVE: 'Archives',
  BINARY: 'Other',
};

export function count(number: number, noun: string): string {
  return `${number.toLocaleString()} ${noun}${number === 1 ? '' : 's'}`;
}

export function size(bytes: number): string {
  if (bytes < 1000) return count(bytes, 'byte');
  const rounded = Number(bytes.toPrecision(3));
  const power = Math.min(Math.floor(Math.log10(rounded) / 3), 4);
  const number = (rounded / 1000 ** power).toLocaleString(undefined, { maximumFractionDigits: 1 });
  return `${number} ${' kMGT'[power]}B`;
}

const DAY = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium' });
const MINUTE = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

export const date = (unixSeconds: number): string => DAY.format(unixSeconds * 1000);
export const dateAndTime = (unixSeconds: number): string => MINUTE.format(unixSeconds * 1000);

export function clock(seconds: number): string {
  const two = (number: number): string => String(Math.floor(number % 60)).padStart(2, '0');
  const minutes = Math.floor(seconds / 60);
  return `${minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes)}`}:${two(seconds)}`;
}

/** Shows control characters, with which a name could hide its ending or turn it round. */
export function visible(name: string): string {
  return name.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '\ufffd');
}

export function nameOf(filename: string | null | undefined, id: string): string {
  return filename?.trim() ? visible(filename) : `Unnamed ${id.slice(0, 8)}`;
}

/** Where in its file a passage is. It is empty for a file without parts. */
export function whereabouts({ page, sheet, rows, start_seconds, end_seconds, bbox }: Location): string {
  const [first, last] = rows ?? [];
  return [
    page != null && `Page ${page}`,
    sheet != null && `Sheet ${visible(sheet)}`,
    rows && (first === last ? `Row ${first}` : `Rows ${first}–${last}`),
    start_seconds != null && `${clock(start_seconds)}–${clock(end_seconds ?? start_seconds)}`,
    bbox && centreOf(bbox),
  ]
    .filter(Boolean)
    .join(' · ');
}

function centreOf([west = 0, south = 0, east = 0, north = 0]: readonly number[]): string {
  const width = east - west + (west > east ? 360 : 0);
  const longitude = ((west + width / 2 + 180) % 360) - 180;
  const degrees = (angle: number, sides: string): string =>
    `${Math.abs(angle).toFixed(2)}° ${sides[angle < 0 ? 1 : 0]}`;
  return `${degrees((south + north) / 2, 'NS')}, ${degrees(longitude, 'EW')}`;
}

/** A warning without its code. */
export function sentenceOf(warning: string): string {
  return warning.replace(/^[A-Z_]+: (.)/, (_, first: string) => first.toUpperCase());
}

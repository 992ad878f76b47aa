// An item's metadata.

import type { Item } from './api.js';
import { type Child, card, h } from './dom.js';
import { clock, count, visible } from './wording.js';

/** A longer value is folded away. */
const SHORT = 300;
/** The page shows these of every file. */
const REPEATED = ['byteSize', 'checksum'];

/** These come first, in this order. */
const LEADING = ['title', 'author', 'artist', 'album', 'date', 'width', 'height'];

const LABELS = new Map([
  ['durationSeconds', 'Duration'],
  ['bbox', 'Bounds'],
  ['crs', 'Reference system'],
]);

const UNITS = new Map<string, (value: number) => string>([
  ['durationSeconds', clock],
  ['bitRate', (bits) => `${Math.round(bits / 1000).toLocaleString()} kbit/s`],
  ['sampleRate', (hertz) => `${(hertz / 1000).toLocaleString()} kHz`],
  ['width', (pixels) => count(pixels, 'pixel')],
  ['height', (pixels) => count(pixels, 'pixel')],
]);

type Fact = [name: string, value: Child];

export function factCards(item: Item): Child {
  const known = Object.entries(item.extracted_metadata).filter(([key]) => !REPEATED.includes(key));
  const rank = (key: string): number => (LEADING.includes(key) ? LEADING.indexOf(key) : LEADING.length);
  known.sort(([first], [second]) => rank(first) - rank(second));
  const extracted = known.map(([key, value]): Fact => {
    const withUnit = typeof value === 'number' ? UNITS.get(key)?.(value) : undefined;
    return [
      LABELS.get(key) ?? labelOf(key),
      withUnit ?? written(key === 'schema' ? columnsOf(value) : value),
    ];
  });
  const details: Fact[] = [
    ...extracted,
    ['Type', item.mime_type],
    ['Passages', item.chunk_count.toLocaleString()],
    ['SHA-256', h('code', {}, item.id)],
  ];
  const own = Object.entries(item.user_metadata).map(([key, value]): Fact => [visible(key), written(value)]);
  return [own.length > 0 && card('Your metadata', table(own)), card('Details', table(details))];
}

function table(facts: Fact[]): HTMLElement {
  const rows = facts.map(([name, value]) => [h('dt', {}, name), h('dd', {}, value)]);
  return h('dl', { className: 'facts' }, rows);
}

/** `pagesWithoutText` gives "Pages without text". */
function labelOf(key: string): string {
  const words = visible(key).replace(/(?<=[a-z])[A-Z](?![A-Z])/g, (capital) => ` ${capital.toLowerCase()}`);
  return words.replace(/^./, (first) => first.toUpperCase());
}

/** A processor's schema may have any shape. */
function columnsOf(schema: unknown): unknown {
  if (!Array.isArray(schema) || !schema.every((column) => column?.name && column.type)) return schema;
  return schema.map(({ name, type }) => `${name} (${type})`);
}

function written(value: unknown): Child {
  const values: unknown[] = Array.isArray(value) ? value : [value];
  const isFlat = values.every((it) => typeof it !== 'object' || it === null);
  const line = isFlat ? values.map(String).join(', ') : undefined;
  if (line !== undefined && line.length <= SHORT) return h('bdi', {}, line);
  const summary = Array.isArray(value) ? `Show ${count(value.length, 'value')}` : 'Show';
  return h('details', {}, h('summary', {}, summary), h('pre', {}, line ?? JSON.stringify(value, null, 1)));
}

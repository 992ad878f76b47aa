// What the system stream's events make of the lists of entity types and tag schemas. These rules
// are not Rust, since only JavaScript sorts as `localeCompare` does.

import type { ApplyTagSchemaAddedResult, EventLike, TagSchema } from '../index.js';
import { fieldsOf, invalidEvent, isObject } from './events.js';
import { native } from './native.js';
import { isSince, type Release } from './release.js';

export interface SystemList {
  file: string;
  /** The file's one key. */
  key: string;
  /** The current name of the event that adds to it, and the field of its payload. */
  type: string;
  field: string;
  /** What that field must be. */
  need: string;
  accepts(item: unknown): boolean;
  add(list: readonly unknown[], items: readonly unknown[], release: Release): unknown[];
}

export const ENTITY_TYPES: SystemList = {
  file: 'entitytypes.json',
  key: 'entityTypes',
  type: 'frame:entity-type-added',
  field: 'entityType',
  need: 'a string',
  // The original lists an object too, as long as it is alone.
  accepts: (name) => typeof name === 'string' || isObject(name),
  add: (list, names, release) => withNames(list, names, isSince(release, [0, 5, 3])),
};

export const TAG_SCHEMAS: SystemList = {
  file: 'tagschemas.json',
  key: 'tagSchemas',
  type: 'frame:tag-schema-added',
  field: 'schema',
  need: 'an object with an id',
  accepts: (schema) => isObject(schema) && typeof schema.id === 'string',
  add: withSchemas,
};

export const SYSTEM_LISTS = [ENTITY_TYPES, TAG_SCHEMAS];

/** The list that an event of this type adds to, under any of its names. */
export function listOf(type: unknown): SystemList | undefined {
  const name = typeof type === 'string' && native().currentName(type);
  return SYSTEM_LISTS.find((list) => list.type === name);
}

export function itemIn(list: SystemList, payload: unknown): unknown {
  return isObject(payload) ? payload[list.field] : undefined;
}

export function checkItem(list: SystemList, item: unknown): void {
  if (list.accepts(item)) return;
  throw invalidEvent(`The ${list.type} event cannot be applied: payload.${list.field} must be ${list.need}`);
}

/** What `events` add to the list, whether it accepts each or not. */
export function itemsIn(list: SystemList, events: readonly EventLike[]): unknown[] {
  return events
    .map(fieldsOf)
    .flatMap(({ type, payload }) => (listOf(type) === list ? [itemIn(list, payload)] : []));
}

export function applyEntityTypeAdded(list: readonly string[], name: string): string[] {
  return withNames(list, [name], true);
}

export function applyTagSchemaAdded<T extends { id: string } = TagSchema>(
  list: readonly T[],
  schema: T,
): ApplyTagSchemaAddedResult<T> {
  const [next, replaced] = [withSchemas(list, [schema]), list.find((it) => idOf(it) === schema.id)];
  if (!replaced || JSON.stringify(replaced) === JSON.stringify(schema)) return { next };
  const message = `tag schema "${schema.id}" overwritten — definition changed`;
  return { next, warning: { schemaId: schema.id, message } };
}

function withNames<T>(list: readonly T[], names: readonly T[], isByLocale: boolean): T[] {
  const distinct = [...new Map([...list, ...names].map((name) => [JSON.stringify(name), name])).values()];
  return distinct.sort(isByLocale ? (one, other) => String(one).localeCompare(String(other)) : undefined);
}

function withSchemas<T>(list: readonly T[], schemas: readonly T[]): T[] {
  const next = [...list];
  const places = new Map(next.map((schema, place) => [idOf(schema), place] as const).reverse());
  for (const schema of schemas) {
    const place = places.get(idOf(schema)) ?? next.length;
    places.set(idOf(schema), place);
    next[place] = schema;
  }
  return next.sort((one, other) => idOf(one).localeCompare(idOf(other)));
}

/** A list that the host wrote may hold anything. */
function idOf(schema: unknown): string {
  return String(Object(schema).id);
}

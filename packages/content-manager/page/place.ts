// What the page shows. It is kept in the URL's fragment, so links, Back and reloading all work, and
// the server has to know of one address only.

import type { Category, Mode } from './api.js';
import { CATEGORY_NAMES } from './wording.js';

export interface Place {
  query: string;
  mode: Mode;
  category?: Category;
  tags: string[];
  /** The id of the one item that is searched. */
  within?: string;
  /** The cursor of each page after the first, up to the one shown, so that the way back is known. */
  pages: string[];
  /** How many hits are shown. */
  hits: number;
  item?: string;
  /** The `seq` of the item's chunk that is shown in its context. */
  passage?: number;
}

const ID = /^[0-9a-f]{64}$/;

export const HITS_STEP = 20;
export const MAX_HITS = 200;

export const HOME: Place = { query: '', mode: 'hybrid', tags: [], pages: [], hits: HITS_STEP };

export function currentPlace(): Place {
  const fields = new URLSearchParams(location.hash.replace(/^#\/?\??/, ''));
  const matching = (name: string, pattern: RegExp): string | undefined =>
    fields.get(name)?.match(pattern)?.[0];
  const passage = matching('passage', /^\d{1,9}$/);
  return {
    query: fields.get('q')?.trim() ?? '',
    mode: (matching('mode', /^(text|vector)$/) as Mode | undefined) ?? HOME.mode,
    category: Object.keys(CATEGORY_NAMES).find((name): name is Category => name === fields.get('category')),
    tags: [...new Set(fields.getAll('tag'))].filter(Boolean),
    within: matching('in', ID),
    pages: fields.getAll('after'),
    hits: Math.min(Number(matching('hits', /^[1-9]\d*$/) ?? HOME.hits), MAX_HITS),
    item: matching('item', ID),
    passage: passage === undefined ? undefined : Number(passage),
  };
}

export function linkTo(place: Place): string {
  const fields = new URLSearchParams();
  const add = (name: string, value: string | number | false | undefined): void => {
    if (value || value === 0) fields.append(name, String(value));
  };
  add('q', place.query);
  add('mode', place.mode !== HOME.mode && place.mode);
  add('category', place.category);
  for (const tag of place.tags) add('tag', tag);
  add('in', place.within);
  for (const cursor of place.pages) add('after', cursor);
  add('hits', place.hits !== HOME.hits && place.hits);
  add('item', place.item);
  add('passage', place.passage);
  return `#/${String(fields) && '?'}${fields}`;
}

/** The list from which an item was opened. */
export function listOf(place: Place): Place {
  return { ...place, item: undefined, passage: undefined };
}

/** The start of the list that the changes lead to. */
export function refined(place: Place, changes: Partial<Place>): Place {
  return { ...listOf(place), pages: [], hits: HOME.hits, ...changes };
}

export function isFiltered({ category, tags, within }: Place): boolean {
  return Boolean(category || tags.length > 0 || within);
}

/** Notes in the history what Back has to restore. */
export function rememberPosition(): void {
  history.replaceState({ scroll: scrollY, focus: document.activeElement?.id }, '');
}

export function go(place: Place, { replace = false } = {}): void {
  const link = linkTo(place);
  rememberPosition();
  if (replace || link === linkTo(currentPlace())) history.replaceState(null, '', link);
  else history.pushState(null, '', link);
  dispatchEvent(new HashChangeEvent('hashchange'));
}

// The items of the library, a page at a time.

import * as api from './api.js';
import { chip, chips, tagLink } from './chips.js';
import { button, byId, h } from './dom.js';
import { filtersOf, listing } from './filters.js';
import { isFiltered, linkTo, type Place, refined } from './place.js';
import { row } from './row.js';
import { blank, blankView, type View } from './view.js';
import { CATEGORY_NAMES, count, date, nameOf, size } from './wording.js';

/** The server lists by id. With the most that it gives at once, most libraries are sorted whole. */
const PAGE_SIZE = 1000;
const TAGS_IN_ROW = 4;
const { compare } = new Intl.Collator(undefined, { numeric: true });

export async function browseView(place: Place, signal: AbortSignal): Promise<View> {
  const [stats, { items, next }] = await Promise.all([
    api.stats(signal),
    api.list({ ...filtersOf(place), after: place.pages.at(-1), limit: PAGE_SIZE }, signal),
  ]);
  if (stats.items === 0) return emptyLibrary();

  const title = place.category ? CATEGORY_NAMES[place.category] : isFiltered(place) ? 'Files' : 'All files';
  const isPaged = next !== null || place.pages.length > 0;
  const whole = `${count(stats.items, 'file')} · ${size(stats.size_bytes)}`;
  const part = `${count(items.length, 'file')}${isPaged ? ' on this page' : ''}`;
  const note = isFiltered(place) ? part : whole;
  const nameIn = (item: api.Item): string => nameOf(item.original_filename, item.id);
  items.sort((first, second) => compare(nameIn(first), nameIn(second)));
  const rows = h(
    'ul',
    { className: 'rows' },
    items.map((item) => itemRow(item, place)),
  );
  const content = listing(
    { place, stats, within: items[0], title, note },
    isPaged && [
      h('p', { className: 'quiet' }, 'Each page is sorted by itself, so a name may be on any page.'),
      pager(place, next),
    ],
    items.length > 0 ? rows : nothingHere(place),
  );
  return { title, content, summary: `${title}: ${note}` };
}

export function emptyLibrary(): View {
  return blankView(
    'add',
    'Your library is empty',
    h(
      'p',
      {},
      'Drop files or folders anywhere on this page, or choose them. You can then search what is in your documents, tables, pictures and archives.',
    ),
    button('Choose files', () => byId('pick-files').click(), 'primary'),
  );
}

function nothingHere(place: Place): HTMLElement {
  const start = h('a', { href: linkTo(refined(place, {})) }, 'Go to the first page.');
  const advice = place.pages.length > 0 ? start : 'Remove a filter to see more.';
  return blank('search', h('h2', {}, 'No files here'), h('p', {}, advice));
}

function itemRow(item: api.Item, place: Place): HTMLElement {
  const { id, category, tags, warnings } = item;
  const shown = tags.slice(0, TAGS_IN_ROW).map((tag) => chip(tag, { href: tagLink(tag) }));
  if (tags.length > TAGS_IN_ROW) shown.push(chip(`${tags.length - TAGS_IN_ROW} more`, {}));
  return row({
    to: { ...place, item: id },
    category,
    name: nameOf(item.original_filename, id),
    facts: [
      size(item.size_bytes),
      date(item.created_at),
      warnings.length > 0 && h('span', { className: 'warned' }, count(warnings.length, 'warning')),
    ],
    aside: chips(shown),
  });
}

function pager(place: Place, next: string | null): HTMLElement {
  const turn = (label: string, pages: string[] | false): HTMLElement =>
    pages ? h('a', { className: 'button', href: linkTo({ ...place, pages }) }, label) : h('span');
  return h(
    'nav',
    { className: 'pager', ariaLabel: 'Pages' },
    turn('Previous', place.pages.length > 0 && place.pages.slice(0, -1)),
    h('span', { className: 'quiet' }, `Page ${place.pages.length + 1}`),
    turn('Next', next !== null && [...place.pages, next]),
  );
}

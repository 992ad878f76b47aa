// The frame of both lists: the filters at the side, and the list under its heading.

import type { Category, Item, Mode, Stats } from './api.js';
import { chip, chips } from './chips.js';
import { button, type Child, form, h, heading } from './dom.js';
import { go, isFiltered, type Place, refined } from './place.js';
import { CATEGORY_NAMES, nameOf } from './wording.js';

const MODE_NAMES: Record<Mode, string> = { hybrid: 'Words and meaning', text: 'Words', vector: 'Meaning' };

export const NO_FILTERS = { category: undefined, tags: [], within: undefined };

// On a narrow screen the filters fold away, and stay as the user left them from one list to the next.
const wide = matchMedia('(width >= 50rem)');
wide.onchange = () => document.querySelector('.filters')?.toggleAttribute('open', wide.matches);

export function filtersOf({ category, tags, within }: Place) {
  return { category: category && [category], tags, content_id: within ? [within] : undefined };
}

interface Listing {
  place: Place;
  stats: Stats;
  /** The item that the place is narrowed to. */
  within?: Item;
  title: Child;
  note: string;
}

export function listing({ place, stats, within, title, note }: Listing, ...content: Child[]): HTMLElement {
  const top = h('div', { className: 'title' }, heading(title), h('p', { className: 'quiet' }, note));
  const list = h('div', { className: 'column' }, top, content);
  return h('div', { className: 'listing' }, filters(place, stats, within), list);
}

function filters(place: Place, stats: Stats, within: Item | undefined): HTMLElement {
  const change = (changes: Partial<Place>): void => go(refined(place, changes));
  const choice = (name: 'mode' | 'category', value: string | undefined, ...label: Child[]): HTMLElement => {
    const radio = { type: 'radio', name, id: `${name}-${value ?? 'all'}`, checked: place[name] === value };
    const input = h('input', { ...radio, onchange: () => change({ [name]: value }) });
    return h('label', { className: 'choice' }, input, label);
  };
  // The numbers are of the whole library, and would mislead beside anything less.
  const isWhole = !place.query && !isFiltered({ ...place, category: undefined });
  const category = (value: Category | undefined, name: string, items = 0): Child =>
    (items > 0 || place.category === value) &&
    choice(
      'category',
      value,
      name,
      isWhole && [' ', h('span', { className: 'quiet' }, items.toLocaleString())],
    );

  const categories = (Object.entries(CATEGORY_NAMES) as [Category, string][]).map(([value, name]) =>
    category(value, name, stats.categories[value]),
  );
  const modes = Object.entries(MODE_NAMES).map(([mode, name]) => choice('mode', mode, name));
  const widen = { remove: () => change({ within: undefined }) };
  const groups = [
    place.within &&
      group('In the file', chips([chip(nameOf(within?.original_filename, place.within), widen)])),
    Boolean(place.query && stats.embedded_chunks > 0) && group('Match by', modes),
    group('Kind', category(undefined, 'All', stats.items), categories),
    group(
      'Tags',
      tagFilter(place.tags, (tags) => change({ tags })),
    ),
    isFiltered(place) && button('Clear the filters', () => change(NO_FILTERS)),
  ];
  const active = [place.category, place.within, ...place.tags].filter(Boolean).length;
  const summary = h('summary', { id: 'filters' }, active > 0 ? `Filters (${active})` : 'Filters');
  const open = wide.matches || document.querySelector('.filters[open]') !== null;
  return h('details', { className: 'filters', open }, summary, h('div', { className: 'column' }, groups));
}

function group(legend: string, ...children: Child[]): HTMLElement {
  return h('fieldset', {}, h('legend', {}, legend), children);
}

function tagFilter(tags: string[], change: (tags: string[]) => void): Child {
  const input = h('input', { id: 'tag-filter', ariaLabel: 'Filter by a tag', placeholder: 'Tag' });
  const add = (): unknown => input.value.trim() && change([...new Set([...tags, input.value.trim()])]);
  const entry = form(add, input, h('button', { id: 'apply-tag' }, 'Filter'));
  entry.className = 'entry';
  return [
    chips(tags.map((tag) => chip(tag, { remove: () => change(tags.filter((it) => it !== tag)) }))),
    entry,
  ];
}

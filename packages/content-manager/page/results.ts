// The passages that a query finds.

import * as api from './api.js';
import { emptyLibrary } from './browse.js';
import { button, h } from './dom.js';
import { filtersOf, listing } from './filters.js';
import { excerpt } from './marks.js';
import { go, HITS_STEP, isFiltered, MAX_HITS, type Place } from './place.js';
import { row } from './row.js';
import { blank, type View } from './view.js';
import { count, nameOf, whereabouts } from './wording.js';

export async function resultsView(place: Place, signal: AbortSignal): Promise<View> {
  const { query, mode, hits: k } = place;
  const [stats, { results }] = await Promise.all([
    api.stats(signal),
    api.search({ query, mode, k, filters: filtersOf(place), marks: true }, signal),
  ]);
  if (stats.items === 0) return emptyLibrary();
  const ids = place.within ? [place.within] : results.map((hit) => hit.content_id);
  const items = await api.itemsById(ids, signal);

  const rows = results.map((hit) => hitRow(hit, items.get(hit.content_id), place));
  const isCut = results.length === k;
  const note = isCut ? `The best ${count(k, 'passage')}` : count(results.length, 'passage');
  const showMore = (): void => go({ ...place, hits: k + HITS_STEP }, { replace: true });
  const content = listing(
    {
      place,
      stats,
      within: items.get(place.within ?? ''),
      title: ['Results for “', h('bdi', {}, query), '”'],
      note,
    },
    rows.length > 0 ? h('ol', { className: 'rows' }, rows) : nothingFound(place),
    isCut && k < MAX_HITS && button('Show more', showMore, 'more'),
  );
  const firstAdded = k > HITS_STEP ? (rows[k - HITS_STEP] ?? rows.at(-1)) : undefined;
  return {
    title: query,
    content,
    summary: `Found: ${note}`,
    focus: firstAdded?.querySelector('a') ?? undefined,
  };
}

function hitRow(hit: api.Hit, item: api.Item | undefined, place: Place): HTMLElement {
  const { content_id: id, seq_num: passage, marks = [] } = hit;
  const isOneOfMany = (item?.chunk_count ?? 0) > 1;
  return row({
    to: { ...place, item: id, passage },
    category: item?.category ?? 'BINARY',
    name: nameOf(hit.metadata.filename, id),
    facts: [
      whereabouts(hit.metadata) || (isOneOfMany && `Passage ${passage + 1} of ${item?.chunk_count}`),
      marks.length === 0 && hit.cosine !== undefined && 'Found by meaning',
    ],
    text: h(
      'p',
      { className: hit.metadata.rows ? 'excerpt lined' : 'excerpt', dir: 'auto' },
      excerpt(hit.text, marks),
    ),
  });
}

function nothingFound(place: Place): HTMLElement {
  const advice = isFiltered(place)
    ? 'Try other words, or remove a filter.'
    : 'Check the spelling, or try other words. A search looks inside the files, and not at their names.';
  return blank('search', h('h2', {}, 'Nothing was found'), h('p', {}, advice));
}

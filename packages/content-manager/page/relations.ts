// What an item, or the chunk that is shown, is linked to: an archive's members, a feature's neighbours.

import * as api from './api.js';
import { button, card, errorNotice, fill, h } from './dom.js';
import { linkTo, type Place } from './place.js';
import { nameOf, visible } from './wording.js';

const STEP = 12;
const LABEL_LENGTH = 70;

type Related = Pick<api.Neighbor, 'content_id' | 'seq_num' | 'text' | 'path'>;
type Titles = Partial<Record<api.Neighbor['edge'], string>>;

const OF_ITEM: Titles = { contains: 'Contains', sibling: 'In the same archive' };
const OF_CHUNK: Titles = {
  member_of: 'Grouped with',
  contains: 'Made of',
  sibling: 'In the same assembly',
  spatially_near: 'Nearby',
};

export async function relationsCard(
  item: api.Item,
  chunk: api.Chunk | undefined,
  place: Place,
  signal: AbortSignal,
): Promise<HTMLElement | undefined> {
  const groupsOf = (id: string, titles: Titles): Promise<HTMLElement | undefined>[] =>
    Object.entries(titles).map(async ([edge, title]) => {
      const { neighbors } = await api.neighbors(id, edge as api.Neighbor['edge'], signal);
      return neighbors.length > 0 ? group(title, neighbors, place, signal) : undefined;
    });
  const archives = [...new Set(item.contained_in?.map(({ id }) => id))].map((id) => ({ content_id: id }));
  const groups = await Promise.all([
    ...(chunk ? groupsOf(chunk.id, OF_CHUNK) : []),
    archives.length > 0 && group('Packed in', archives, place, signal),
    ...groupsOf(item.id, OF_ITEM),
  ]);
  return groups.some(Boolean) ? card('Relations', groups) : undefined;
}

async function group(
  title: string,
  neighbors: Related[],
  place: Place,
  signal: AbortSignal,
): Promise<HTMLElement> {
  const [list, problem] = [h('ul'), h('div')];
  const extend = async (signal?: AbortSignal): Promise<HTMLElement[]> => {
    const shown = list.children.length;
    const next = neighbors.slice(shown, shown + Math.max(STEP, shown));
    const items = await api.itemsById(
      next.flatMap((it) => (it.text === undefined ? it.content_id : [])),
      signal,
    );
    // A second click came first.
    if (list.children.length !== shown) return [];
    const links = next.map((it) => link(it, items.get(it.content_id), place));
    list.append(...links.map((it) => h('li', {}, it)));
    more.hidden = list.children.length === neighbors.length;
    fill(problem);
    return links;
  };
  const more = button('Show more', () =>
    extend().then(
      ([first]) => first?.focus(),
      (error) => fill(problem, errorNotice(error)),
    ),
  );
  await extend(signal);
  const heading = h('h3', { className: 'quiet' }, `${title} (${neighbors.length.toLocaleString()})`);
  return h('div', { className: 'relations' }, heading, list, problem, more);
}

function link(
  { content_id, seq_num, text, path }: Related,
  item: api.Item | undefined,
  place: Place,
): HTMLElement {
  const href = linkTo({ ...place, item: content_id, passage: seq_num });
  // A member may have come into the library under another name than it has in this archive.
  const name = path ?? item?.original_filename;
  if (text === undefined) return h('a', { href, dir: 'auto' }, nameOf(name, content_id));
  const letters = [...text.trim().replace(/\s+/g, (space) => (space.includes('\n') ? ' · ' : ' '))];
  const label = letters.slice(0, LABEL_LENGTH).join('') + (letters.length > LABEL_LENGTH ? '…' : '');
  return h('a', { href, dir: 'auto' }, visible(label));
}

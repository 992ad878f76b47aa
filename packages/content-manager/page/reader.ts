// An item's text, loaded a stretch at a time.

import * as api from './api.js';
import { button, card, errorNotice, fill, form, h } from './dom.js';
import { paragraphs } from './paragraphs.js';
import { go, HOME, type Place } from './place.js';

const BEFORE_HIT = 1;
const FIRST_STRETCH = 5;
const STRETCH = 20;
/** Most spans of a recording have no text, and are not shown. */
const SPANS = 1000;
const CODE_TYPES = /\/x-|[/+](json|xml|yaml|toml|css|javascript)$/;

const TITLES: Partial<Record<api.Category, string>> = {
  STRUCTURED: 'Rows',
  IMAGE: 'Description',
  GEO: 'Features',
};

interface Reader {
  card?: HTMLElement;
  /** The chunk that the place names, and its element. */
  found?: api.Chunk;
  focus?: HTMLElement;
}

export async function readerCard(item: api.Item, place: Place, signal: AbortSignal): Promise<Reader> {
  if (item.chunk_count === 0) return {};
  const load = async (offset: number, limit: number, signal?: AbortSignal): Promise<api.Chunk[]> =>
    (await api.chunks(item.id, { offset, limit, marks: place.query || undefined }, signal)).chunks;
  let offset = Math.max(0, Math.min(place.passage ?? 0, item.chunk_count - 1) - BEFORE_HIT);
  const isRecording = item.category === 'AUDIO' || item.category === 'VIDEO';
  let chunks = await load(offset, isRecording ? SPANS : FIRST_STRETCH, signal);
  const isLong = item.chunk_count > chunks.length;

  const isCode = item.category === 'TEXT' && CODE_TYPES.test(item.mime_type);
  const [text, problem] = [h('div', { className: isCode ? 'reader fixed' : 'reader' }), h('div')];
  const show = (): void => {
    fill(
      text,
      paragraphs(
        item,
        chunks.filter((chunk) => chunk.text),
        place,
      ),
    );
    earlier.hidden = offset === 0;
    later.hidden = offset + chunks.length >= item.chunk_count;
  };
  let isLoading = false;
  const extend = async (from: number, limit: number): Promise<void> => {
    if (isLoading) return;
    isLoading = true;
    try {
      const more = await load(from, limit);
      chunks = from < offset ? [...more, ...chunks] : [...chunks, ...more];
      const seam = Math.max(from, offset);
      offset = Math.min(from, offset);
      fill(problem);
      show();
      const element = text.querySelector<HTMLElement>(`#passage-${seam}`);
      element?.focus({ preventScroll: true });
      if (from < seam) element?.scrollIntoView({ block: 'center' });
    } catch (error) {
      fill(problem, errorNotice(error));
    }
    isLoading = false;
  };
  const earlier = button(
    'Show what comes before',
    () => extend(Math.max(0, offset - STRETCH), Math.min(offset, STRETCH)),
    'more',
  );
  const later = button('Read on', () => extend(offset + chunks.length, STRETCH), 'more');
  show();
  return {
    card: card(TITLES[item.category] ?? 'Text', isLong && searchWithin(item), earlier, text, problem, later),
    found: chunks.find((chunk) => chunk.seq_num === place.passage),
    focus: text.querySelector<HTMLElement>('.found') ?? undefined,
  };
}

function searchWithin({ id }: api.Item): HTMLElement {
  const label = 'Search this file';
  const input = h('input', { type: 'search', required: true, ariaLabel: label, placeholder: label });
  const entry = form(
    () => go({ ...HOME, query: input.value.trim(), within: id }),
    input,
    h('button', {}, 'Find'),
  );
  entry.className = 'entry';
  return entry;
}

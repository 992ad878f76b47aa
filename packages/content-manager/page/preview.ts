// Pictures, sound and video. Nothing stored is ever opened as a document: an SVG goes into an `img`,
// which runs no script and loads nothing, and of HTML only the extracted text is shown.

import * as api from './api.js';
import { card, h } from './dom.js';
import { nameOf } from './wording.js';

export async function previewCard(
  item: api.Item,
  found: api.Chunk | undefined,
  signal: AbortSignal,
): Promise<HTMLElement | undefined> {
  const kind = item.mime_type.split('/')[0];
  const isMedium = kind === 'image' || kind === 'audio' || kind === 'video';
  if (!isMedium || !item.has_blob || item.category === 'CAD') return undefined;
  const src = await api.blobUrl(item.id, signal);
  const name = nameOf(item.original_filename, item.id);
  const start = found?.start_seconds ? `#t=${found.start_seconds}` : '';
  const medium =
    kind === 'image'
      ? h('img', { src, alt: name, draggable: false })
      : h(kind, { src: src + start, controls: true, preload: 'metadata', ariaLabel: name });
  medium.className = 'preview';
  medium.onerror = () =>
    medium.replaceWith(
      h('p', { className: 'quiet' }, 'Your browser cannot show this file. Download it to open it.'),
    );
  return card('Preview', medium);
}

// One item: its content, what is known of it, and what can be done with it.

import * as api from './api.js';
import { isRefusal } from './connection.js';
import { ask } from './dialogs.js';
import { announce, button, card, errorNotice, fill, h, heading } from './dom.js';
import { factCards } from './facts.js';
import { categoryIcon, icon } from './icons.js';
import { go, HOME, linkTo, listOf, type Place } from './place.js';
import { previewCard } from './preview.js';
import { readerCard } from './reader.js';
import { relationsCard } from './relations.js';
import { tagsCard } from './tags.js';
import { blankView, type View } from './view.js';
import { dateAndTime, nameOf, sentenceOf, size } from './wording.js';

/** A longer one would cover the text if it stayed in view. */
const LONG_NAME = 100;

export async function itemView(id: string, place: Place, signal: AbortSignal): Promise<View> {
  const wayBack = place.query ? 'Back to the results' : 'Back to the files';
  const back = h('a', { className: 'back', href: linkTo(listOf(place)) }, icon('back'), wayBack);
  const item = await api.item(id, signal).catch((error) => {
    if (!isRefusal(error, 404)) throw error;
  });
  if (!item)
    return blankView(
      'search',
      'This file is not in the library',
      h('p', {}, 'It may have been deleted.'),
      back,
    );

  const reader = await readerCard(item, place, signal);
  const [preview, relations] = await Promise.all([
    previewCard(item, reader.found, signal),
    relationsCard(item, reader.found, place, signal),
  ]);
  const name = nameOf(item.original_filename, id);
  const problem = h('div', { hidden: true });
  const warnings = h('ul', { className: 'notice', ariaLabel: 'Warnings' }, item.warnings.map(warningLine));
  // An archive has no text, and its members take that place.
  const hasContent = Boolean(preview ?? reader.card);
  const main = hasContent
    ? [preview, reader.card]
    : (relations ??
      card('Preview', h('p', { className: 'quiet' }, 'This file has no text or picture to show.')));
  const side = [hasContent && relations, tagsCard(item), factCards(item)];
  const columns = [main, side].map((cards) => h('div', { className: 'column' }, cards));
  const content = h(
    'div',
    { className: 'column' },
    h('div', { className: 'way-back' }, back),
    masthead(item, name, place, problem),
    problem,
    item.warnings.length > 0 && warnings,
    h('div', { className: 'item' }, columns),
  );
  return { title: name, content, focus: reader.focus };
}

function masthead(item: api.Item, name: string, place: Place, problem: HTMLElement): HTMLElement {
  const facts = `${size(item.size_bytes)} · Added ${dateAndTime(item.created_at)}`;
  return h(
    'div',
    { className: name.length > LONG_NAME ? 'masthead' : 'masthead pinned' },
    categoryIcon(item.category),
    h('hgroup', {}, heading(h('bdi', {}, name)), h('p', { className: 'quiet' }, facts)),
    h(
      'div',
      { className: 'actions' },
      item.has_blob && button([icon('download'), 'Download'], () => download(item, problem)),
      button('Delete', () => confirmDelete(item, name, place), 'danger'),
    ),
  );
}

function warningLine(warning: string): HTMLElement {
  return h('li', {}, icon('warning'), sentenceOf(warning));
}

async function download({ id }: api.Item, problem: HTMLElement): Promise<void> {
  try {
    h('a', { href: await api.blobUrl(id), download: '' }).click();
    problem.hidden = true;
  } catch (error) {
    fill(problem, errorNotice(error)).hidden = false;
    problem.scrollIntoView({ block: 'nearest' });
  }
}

async function confirmDelete(item: api.Item, name: string, place: Place): Promise<void> {
  const members = item.category === 'ARCHIVE' && ' So will the files that came only with this archive.';
  const isDeleted = await ask({
    title: 'Delete this file?',
    body: h('p', {}, h('b', {}, h('bdi', {}, name)), ' will be removed from the library for good.', members),
    accept: 'Delete',
    isDangerous: true,
    action: () => api.remove(item.id),
  });
  if (!isDeleted) return;
  go({ ...listOf(place), within: undefined, hits: HOME.hits }, { replace: true });
  announce(`Deleted ${name}`);
}

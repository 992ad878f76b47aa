// Shows the place that the URL names, and wires up the bar at the top.

import { browseView } from './browse.js';
import { announce, button, byId, errorNotice, fill, h } from './dom.js';
import { itemView } from './item.js';
import { acceptFiles } from './picking.js';
import { currentPlace, go, HOME, linkTo, listOf, type Place, refined, rememberPosition } from './place.js';
import { resultsView } from './results.js';
import { rowIdOf } from './row.js';
import { addFile, whenFilesAdded } from './uploads.js';
import { blankView, type View } from './view.js';

const container = byId('view');
const query = byId<HTMLInputElement>('query');
let loading: AbortController | undefined;
let lastPlace: Place | undefined;

async function viewOf(place: Place, signal: AbortSignal): Promise<View> {
  try {
    if (place.item) return await itemView(place.item, place, signal);
    return await (place.query ? resultsView : browseView)(place, signal);
  } catch (error) {
    const home = h('a', { className: 'button', href: linkTo(HOME) }, 'Show all files');
    const actions = h('div', { className: 'actions' }, button('Try again', navigate, 'primary'), home);
    return blankView('warning', 'That did not work', errorNotice(error), actions);
  }
}

/** Gives nothing if a later call has taken over. */
async function load(): Promise<View | undefined> {
  loading?.abort();
  loading = new AbortController();
  const { signal } = loading;
  const view = await viewOf(currentPlace(), signal);
  return signal.aborted ? undefined : view;
}

/** Says whether the focus survived, which it does in an element whose id comes again. */
function show(view: View): boolean {
  const focused = document.activeElement;
  fill(container, view.content);
  container.ariaBusy = null;
  document.title = `${view.title} – Library`;
  const successor = focused?.id ? document.getElementById(focused.id) : null;
  successor?.focus({ preventScroll: true });
  return successor !== null;
}

async function navigate(): Promise<void> {
  query.value = currentPlace().query;
  container.ariaBusy = 'true';
  const view = await load();
  if (!view) return;
  const hasFocus = show(view);
  const isReturn = lastPlace?.item && !hasFocus && linkTo(listOf(lastPlace)) === linkTo(currentPlace());
  const target = (isReturn && lastPlace && byId(rowIdOf(lastPlace))) || view.focus;
  const remembered: { scroll: number; focus?: string } | null = history.state;
  if (remembered) {
    (byId(remembered.focus ?? '') ?? byId('heading')).focus({ preventScroll: true });
    scrollTo(0, remembered.scroll);
  } else if (target) {
    target.focus({ preventScroll: true });
    target.scrollIntoView({ block: 'nearest' });
  } else {
    if (!hasFocus && lastPlace) byId('heading').focus({ preventScroll: true });
    scrollTo(0, 0);
  }
  if (hasFocus && view.summary) announce(view.summary);
  lastPlace = currentPlace();
}

/** Brings a list up to date, unless that would get in the user's way. */
async function refresh(): Promise<void> {
  const isInUse = (): boolean => Boolean(currentPlace().item || container.querySelector('#tag-filter:focus'));
  if (container.ariaBusy || isInUse()) return;
  const view = await load();
  if (view && !isInUse()) show(view);
}

byId('search').onsubmit = (event) => {
  event.preventDefault();
  // A phone's keyboard would cover the results.
  if (matchMedia('(pointer: coarse)').matches) query.blur();
  const place = currentPlace();
  go(refined(place, { query: query.value.trim(), within: place.item ? undefined : place.within }));
};
byId('skip').onclick = () => byId('heading')?.focus();
addEventListener('keydown', (event) => {
  const isPlainSlash = event.key === '/' && !event.ctrlKey && !event.metaKey;
  if (!isPlainSlash || document.querySelector('input:not([type=radio]):focus, dialog[open]')) return;
  event.preventDefault();
  query.focus();
  query.select();
});
addEventListener('click', ({ target }) => {
  if (target instanceof Element && target.closest('a[href^="#"]')) rememberPosition();
});
addEventListener('hashchange', navigate);

history.scrollRestoration = 'manual';
acceptFiles(addFile);
whenFilesAdded(refresh);
navigate();

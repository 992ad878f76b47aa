// The panel that shows how each added file is getting on.

import { announce, button, byId, fill, h } from './dom.js';
import { HOME, linkTo } from './place.js';
import { count, sentenceOf, visible } from './wording.js';

/** What a file's line says, and what the sum of such files is called. */
const OUTCOMES = {
  added: ['Added', 'added'],
  warned: ['Added with a warning', 'added with warnings'],
  duplicate: ['Already in the library', 'already in the library'],
  failed: ['Failed', 'failed'],
  stopped: ['Stopped', 'stopped'],
  unknown: ['Sent, but not followed', 'not followed'],
} as const;

type Outcome = keyof typeof OUTCOMES;

export interface Entry {
  say(state: string): void;
  /** The server has the file, so it can no longer be stopped. */
  sent(): void;
  end(outcome: Outcome, details?: { id?: string; cause?: string }): void;
}

export class Tray {
  #total = 0;
  #unsent = 0;
  #ended = new Map<Outcome, number>();
  readonly #title = h('h2');
  readonly #progress = h('progress', { ariaLabel: 'Files done' });
  /** Files under way come first, and then those that need a look. Those that wait have no line yet. */
  readonly #active = h('ul');
  readonly #troubled = h('ul');
  readonly #done = h('ul');
  readonly #stop: HTMLElement;
  readonly #close = button('Close', () => this.#clear());
  readonly #panel: HTMLElement;

  constructor(stop: () => void) {
    this.#stop = button('Stop', stop);
    const lines = h(
      'div',
      { className: 'lines', tabIndex: 0, role: 'group', ariaLabel: 'Each file' },
      this.#active,
      this.#troubled,
      this.#done,
    );
    const top = h('header', {}, this.#title, this.#stop, this.#close);
    this.#panel = h(
      'section',
      { className: 'card uploads', ariaLabel: 'Added files', hidden: true },
      top,
      this.#progress,
      lines,
    );
    fill(byId('uploads'), this.#panel);
  }

  add(path: string): Entry {
    const [name, state] = [h('bdi', {}, visible(path)), h('span')];
    const line = h('li', {}, name, state);
    let isSent = false;
    const sent = (): void => {
      if (!isSent) this.#unsent--;
      isSent = true;
      this.#update();
    };
    const say = (words: string): void => {
      state.textContent = words;
      if (!line.parentNode) this.#active.append(line);
    };
    const end: Entry['end'] = (outcome, { id, cause } = {}) => {
      const isTroubled = outcome === 'warned' || outcome === 'failed' || outcome === 'unknown';
      state.textContent = OUTCOMES[outcome][0] + (isTroubled && cause ? `. ${sentenceOf(cause)}` : '');
      line.className = outcome;
      if (id) fill(line, h('a', { href: linkTo({ ...HOME, item: id }) }, name), state);
      (isTroubled ? this.#troubled : this.#done).append(line);
      this.#ended.set(outcome, (this.#ended.get(outcome) ?? 0) + 1);
      sent();
    };
    if (this.#total === this.#finished) {
      announce('Adding files');
      scrollTo(0, 0);
    }
    this.#total++;
    this.#unsent++;
    this.#update();
    return { say, sent, end };
  }

  get #finished(): number {
    return [...this.#ended.values()].reduce((sum, number) => sum + number, 0);
  }

  #update(): void {
    const isOver = this.#finished === this.#total;
    const sums = Object.entries(OUTCOMES).flatMap(([outcome, [, called]]) => {
      const number = this.#ended.get(outcome as Outcome);
      return number ? `${number.toLocaleString()} ${called}` : [];
    });
    const title = isOver
      ? `${count(this.#total, 'file')}: ${sums.join(', ')}`
      : `Adding ${count(this.#total, 'file')}: ${this.#finished.toLocaleString()} done`;
    const wasStopFocused = document.activeElement === this.#stop;
    this.#title.textContent = title;
    Object.assign(this.#progress, { max: this.#total, value: this.#finished, hidden: isOver });
    this.#stop.hidden = this.#unsent === 0;
    this.#close.hidden = !isOver;
    this.#panel.hidden = false;
    if (wasStopFocused && this.#stop.hidden) this.#panel.querySelector<HTMLElement>('.lines')?.focus();
    if (isOver) announce(title);
  }

  #clear(): void {
    this.#total = 0;
    this.#ended.clear();
    for (const list of [this.#troubled, this.#done]) fill(list);
    this.#panel.hidden = true;
    byId('heading')?.focus();
  }
}

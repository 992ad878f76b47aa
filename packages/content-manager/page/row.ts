import type { Category } from './api.js';
import { type Child, h } from './dom.js';
import { categoryIcon } from './icons.js';
import { linkTo, type Place } from './place.js';

interface Row {
  to: Place;
  category: Category;
  name: string;
  facts: Child[];
  text?: Child;
  aside?: Child;
}

/** By it, the focus finds its way back to the row that was opened. */
export function rowIdOf({ item, passage }: Place): string {
  return `row-${item}-${passage ?? ''}`;
}

export function row({ to, category, name, facts, text, aside }: Row): HTMLElement {
  const link = h('a', { id: rowIdOf(to), href: linkTo(to), className: 'name', dir: 'auto' }, name);
  const line = facts.filter(Boolean).map((fact, at) => [at > 0 && ' · ', fact]);
  const body = h('div', {}, h('div', {}, link, h('p', { className: 'quiet' }, line)), text);
  return h('li', { className: 'row' }, categoryIcon(category), body, aside);
}

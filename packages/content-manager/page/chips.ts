import { button, h } from './dom.js';
import { icon } from './icons.js';
import { HOME, linkTo } from './place.js';
import { visible } from './wording.js';

export function chips(items: HTMLElement[]): HTMLElement {
  return h('ul', { className: 'chips' }, items);
}

export function chip(text: string, { href, remove }: { href?: string; remove?: () => unknown }): HTMLElement {
  const label = visible(text);
  return h(
    'li',
    {},
    href ? h('a', { href, dir: 'auto' }, label) : h('bdi', {}, label),
    remove && Object.assign(button(icon('close'), remove), { ariaLabel: `Remove ${label}` }),
  );
}

export function tagLink(tag: string): string {
  return linkTo({ ...HOME, tags: [tag] });
}

import { type Child, h, heading } from './dom.js';
import { type IconName, icon } from './icons.js';

export interface View {
  title: string;
  content: Child;
  /** What a screen reader says if the focus stays where it is. */
  summary?: string;
  /** What takes the focus in place of the heading. */
  focus?: HTMLElement;
}

/** What stands in place of a list: why there is none, and what to do. */
export function blank(name: IconName, title: HTMLElement, ...advice: Child[]): HTMLElement {
  return h('div', { className: 'blank' }, h('span', { className: 'tile' }, icon(name)), title, advice);
}

export function blankView(name: IconName, title: string, ...advice: Child[]): View {
  return { title, summary: title, content: blank(name, heading(title), advice) };
}

import * as api from './api.js';
import { chip, chips, tagLink } from './chips.js';
import { announce, card, errorNotice, fill, form, h } from './dom.js';

export function tagsCard({ id, tags }: api.Item): HTMLElement {
  const [list, problem] = [h('div'), h('div')];
  const input = h('input', {
    id: 'new-tag',
    ariaLabel: 'New tag',
    placeholder: 'New tag',
    autocomplete: 'off',
  });
  let saving = Promise.resolve();

  /** Each change waits for the last and starts from the server's tags, since it replaces them all. */
  const change = (edit: (tags: string[]) => string[], undo?: () => void): void => {
    saving = saving.then(async () => {
      try {
        const saved = await api.setTags(id, [...new Set(edit((await api.item(id)).tags))]);
        if (list.contains(document.activeElement)) input.focus();
        show(saved.tags);
        fill(problem);
        announce(`Tags: ${saved.tags.join(', ') || 'none'}`);
      } catch (error) {
        fill(problem, errorNotice(error));
        undo?.();
      }
    });
  };
  const removable = (tag: string): HTMLElement =>
    chip(tag, { href: tagLink(tag), remove: () => change((all) => all.filter((it) => it !== tag)) });
  const show = (all: string[]): unknown => fill(list, all.length > 0 && chips(all.map(removable)));

  const add = (): void => {
    const typed = input.value;
    const added = typed.split(',').flatMap((tag) => tag.trim() || []);
    input.value = '';
    if (added.length > 0)
      change(
        (all) => [...all, ...added],
        () => (input.value ||= typed),
      );
  };
  const entry = form(add, input, h('button', { ariaLabel: 'Add the tag' }, 'Add'));
  entry.className = 'entry';
  show(tags);
  return card('Tags', list, entry, problem);
}

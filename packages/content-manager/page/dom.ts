// Builds elements. A string always becomes a text node, so nothing from a file is ever parsed as markup.

export type Child = Node | string | false | undefined | readonly Child[];

type Properties<Element> = Partial<Omit<Element, 'innerHTML' | 'outerHTML' | 'style'>>;

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Properties<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(Object.assign(document.createElement(tag), properties), children);
}

/** Replaces what `parent` holds. */
export function fill<Parent extends Element>(parent: Parent, ...children: Child[]): Parent {
  const fragment = new DocumentFragment();
  const add = (child: Child): void => {
    if (typeof child === 'string' || child instanceof Node) fragment.append(child);
    else if (child) child.forEach(add);
  };
  add(children);
  parent.replaceChildren(fragment);
  return parent;
}

/** For the elements of index.html. */
export function byId<Found extends HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}

export function button(label: Child, onclick: () => unknown, className = ''): HTMLButtonElement {
  return h('button', { type: 'button', className, onclick }, label);
}

export function form(submit: () => unknown, ...children: Child[]): HTMLFormElement {
  const onsubmit = (event: Event): void => {
    event.preventDefault();
    submit();
  };
  return h('form', { onsubmit }, children);
}

export function card(title: string, ...children: Child[]): HTMLElement {
  return h('section', { className: 'card', ariaLabel: title }, h('h2', {}, title), children);
}

/** The heading of a view, which takes the focus when the view opens. */
export function heading(...children: Child[]): HTMLElement {
  return h('h1', { id: 'heading', tabIndex: -1 }, children);
}

export function errorNotice(error: unknown): HTMLElement {
  return h('p', { className: 'notice error', role: 'alert' }, messageOf(error));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Has a screen reader say what changed. */
export function announce(message: string): void {
  byId('status').textContent = message;
}

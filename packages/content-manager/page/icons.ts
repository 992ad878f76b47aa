import type { Category } from './api.js';
import { h } from './dom.js';

const SHEET = 'M6 3h8l5 5v13H6zM14 3v5h5';

const PATHS = {
  TEXT: `${SHEET}M9.5 13h6M9.5 17h6`,
  STRUCTURED: 'M4 5h16v14H4zM4 10h16M4 14.5h16M10 5v14',
  IMAGE: 'M4 5h16v14H4zM4 16l5-5 4 4 2-2 5 5M15.5 9h.01',
  AUDIO: 'M4 10v4M8 7v10M12 4v16M16 8v8M20 11v2',
  VIDEO: 'M3 7h12v10H3zM15 11l6-3v8l-6-3',
  GEO: 'M3 6l6-2 6 2 6-2v14l-6 2-6-2-6 2zM9 4v14M15 6v14',
  CAD: 'M12 3l8 4.5v9L12 21l-8-4.5v-9zM4 7.5l8 4.5 8-4.5M12 12v9',
  ARCHIVE: 'M3 5h18v4H3zM5 9v10h14V9M10 13h4',
  BINARY: SHEET,
  add: 'M12 16V4M7 9l5-5 5 5M4 16v4h16v-4',
  download: 'M12 4v12M7 11l5 5 5-5M4 20h16',
  search: 'M4 10.5a6.5 6.5 0 1 0 13 0a6.5 6.5 0 1 0-13 0M15.5 15.5L20 20',
  lock: 'M5 11h14v9H5zM8 11V8a4 4 0 0 1 8 0v3',
  warning: 'M12 4l9 16H3zM12 10v4M12 17h.01',
  back: 'M14 6l-6 6 6 6',
  close: 'M7 7l10 10M17 7L7 17',
};

export type IconName = keyof typeof PATHS;

export function icon(name: IconName): SVGElement {
  const create = (tag: string): SVGElement => document.createElementNS('http://www.w3.org/2000/svg', tag);
  const [svg, path] = [create('svg'), create('path')];
  path.setAttribute('d', PATHS[name]);
  svg.setAttribute('viewBox', '0 0 24 24');
  svg.ariaHidden = 'true';
  svg.append(path);
  return svg;
}

export function categoryIcon(category: Category): HTMLElement {
  return h('span', { className: `tile ${category.toLowerCase()}` }, icon(category));
}

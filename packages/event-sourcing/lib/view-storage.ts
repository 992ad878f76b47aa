import { resolve } from 'node:path';
import * as check from '../../../common/lib/arguments.js';
import type * as api from '../index.js';
import { parseOrNull, resourceId } from './events.js';
import { call, native } from './native.js';
import { stockTest } from './stock.js';
import { type Chains, inTurn } from './turns.js';

/** Of overlapping changes to one view, the last that was called wins. */
const changes: Chains = new Map();

export class FilesystemViewStorage implements api.FilesystemViewStorage {
  readonly stateDir: string;

  constructor(
    project: Pick<api.Project, 'stateDir'>,
    private readonly logger?: api.Logger,
  ) {
    this.stateDir = resolve(check.string('project.stateDir', check.object('project', project).stateDir));
  }

  async save(id: string, view: api.ViewLike): Promise<void> {
    const json = JSON.stringify(check.object('view', view), null, 2);
    await this.change(id, () => native().saveView(this.stateDir, id, json));
  }

  async get(id: string): Promise<api.ResourceView | null> {
    const text = await call(() => native().readView(this.stateDir, resourceId(id)));
    if (typeof text !== 'string') return null;
    const view = viewIn(text);
    if (!view) this.logger?.warn('A view is damaged, and counts as missing', { resourceId: id });
    return view;
  }

  async delete(id: string): Promise<void> {
    await this.change(id, () => native().removeView(this.stateDir, id));
  }

  async exists(id: string): Promise<boolean> {
    return call(() => native().hasView(this.stateDir, resourceId(id)));
  }

  async getAll(): Promise<api.ResourceView[]> {
    return (await call(() => native().readViews(this.stateDir))).flatMap((text) => viewIn(text) ?? []);
  }

  private change(id: string, start: () => Promise<unknown>): Promise<unknown> {
    return inTurn(changes, `${this.stateDir}\0${resourceId(id)}`, () => call(start));
  }
}

export const isStockViewStorage = stockTest(FilesystemViewStorage);

function viewIn(text: string): api.ResourceView | null {
  const view = parseOrNull(text) as api.ResourceView | null;
  return view?.resource && view.annotations ? view : null;
}

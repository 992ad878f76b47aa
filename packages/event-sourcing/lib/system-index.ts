// The files of the system lists. Hosts write them too, so what they hold is kept.

import { join } from 'node:path';
import type { EventLike, Logger } from '../index.js';
import { isObject, parseOrNull, SYSTEM_STREAM } from './events.js';
import { call, native } from './native.js';
import type { Release } from './release.js';
import { itemsIn, SYSTEM_LISTS, type SystemList } from './system-lists.js';
import { underLock } from './turns.js';

export class SystemIndex {
  /** The system stream, from which a damaged or missing file is made again. An event store sets it. */
  history: () => Promise<readonly EventLike[]> = async () => [];
  private readonly folder: string;

  constructor(
    projectionsDir: string,
    private readonly release: Release,
    private readonly isDurable: boolean,
    private readonly logger: Logger | undefined,
  ) {
    this.folder = join(projectionsDir, SYSTEM_STREAM);
  }

  /** Gives the list as it was before. */
  add(list: SystemList, items: readonly unknown[], history = this.history): Promise<unknown[]> {
    const path = join(this.folder, list.file);
    return underLock(this.folder, async () => {
      const text = (await call(() => native().readText(path))) ?? null;
      const parsed = text === null ? null : parseOrNull(text);
      const saved = isObject(parsed) && Array.isArray(parsed[list.key]) ? parsed : undefined;
      if (!saved && text !== null) this.logger?.warn('An index is damaged, and is made again', { path });
      const before =
        (saved?.[list.key] as unknown[]) ??
        list.add([], itemsIn(list, await history()).filter(list.accepts), this.release);
      const next = JSON.stringify({ ...saved, [list.key]: list.add(before, items, this.release) }, null, 2);
      // It is flushed, since what the host has put in it is in no log.
      if (next !== text) await call(() => native().publishText(path, next, this.isDurable));
      return before;
    });
  }

  async rebuild(events: readonly EventLike[]): Promise<void> {
    for (const list of SYSTEM_LISTS) {
      const all = itemsIn(list, events);
      const items = all.filter(list.accepts);
      const count = all.length - items.length;
      if (count > 0) this.logger?.warn('Some events cannot be applied', { type: list.type, count });
      if (items.length > 0) await this.add(list, items, async () => []);
    }
  }
}

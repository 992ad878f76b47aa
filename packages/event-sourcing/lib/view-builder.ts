// Has Rust make views, and keeps them in whatever storage the caller has given.

import { join } from 'node:path';
import type { EventLike, Logger, ResourceView, ViewStorage } from '../index.js';
import type { UriClaim } from './binding-types.js';
import type { Placement } from './event-storage.js';
import { resourceId, toJson } from './events.js';
import { getShardPath } from './helpers.js';
import { call, type Made, native, parse } from './native.js';
import type { Release } from './release.js';
import { type Chains, inTurn, underLock } from './turns.js';
import { isStockViewStorage } from './view-storage.js';

export class ViewBuilder {
  readonly projectionsDir: string;
  /** Keeps this object's reads and saves of one view from overlapping. */
  private readonly chains: Chains = new Map();

  constructor(
    readonly storage: ViewStorage,
    private readonly basePath: string,
    private readonly release: Release,
    readonly logger: Logger | undefined,
  ) {
    this.projectionsDir = join(basePath, 'projections');
  }

  async savedOrBuilt(id: string, events: readonly EventLike[]): Promise<ResourceView | null> {
    const { storage } = this;
    const saved = await storage.get(id);
    if (saved || events.length === 0) return (saved as ResourceView | null | undefined) ?? null;
    const { view: json } = await this.build(id, events);
    const view = JSON.parse(json);
    // An append may have saved a later view meanwhile.
    if (isStockViewStorage(storage)) await call(() => native().saveViewIfMissing(storage.stateDir, id, json));
    else await inTurn(this.chains, id, () => storage.save(id, view));
    return view;
  }

  /** For an event that may be in no log. */
  async apply(
    id: string,
    event: EventLike,
    getAllEvents: () => Promise<readonly EventLike[]>,
  ): Promise<void> {
    const json = toJson(event);
    await inTurn(this.chains, id, async () => {
      const saved = await this.storage.get(id);
      const applied =
        saved && (await call(() => native().applyEvent(JSON.stringify(saved), json, this.release)));
      if (applied) this.warn(id, applied.warnings);
      const { view } = applied || (await this.build(id, await getAllEvents()));
      await this.storage.save(id, JSON.parse(view));
      await call(() => native().indexEvent(this.projectionsDir, resourceId(id), json, this.release));
    });
  }

  /** For an event that was just appended. A view that is stale or gone is built from the log. */
  async advance({ logs, step, warnings }: Placement): Promise<void> {
    if (warnings) return this.warn(step.id, warnings);
    const { storage, projectionsDir } = this;
    return inTurn(this.chains, step.id, async () => {
      if (isStockViewStorage(storage)) {
        return this.warn(
          step.id,
          await call(() => native().advanceFile(logs, step, projectionsDir, storage.stateDir)),
        );
      }
      // Other processes may share the caller's storage.
      await underLock(join(this.basePath, 'locks', ...getShardPath(step.id)), async () => {
        const saved = await storage.get(step.id);
        const json = saved ? JSON.stringify(saved) : null;
        const made = await call(() => native().advanceView(logs, step, projectionsDir, json));
        this.warn(step.id, made.warnings);
        await storage.save(step.id, JSON.parse(made.view));
      });
    });
  }

  /** Overwrites the view unless there are no events, and gives what they do to storage URIs. */
  overwrite(id: string, getEvents: () => Promise<readonly EventLike[]>): Promise<UriClaim[]> {
    return inTurn(this.chains, id, async () => {
      const events = await getEvents();
      if (events.length === 0) return [];
      const { view, uris } = await this.build(id, events);
      await this.storage.save(id, JSON.parse(view));
      return uris ? parse(uris) : [];
    });
  }

  warn(id: string, warnings: string[]): void {
    for (const warning of warnings) this.logger?.warn(warning, { resourceId: id });
  }

  private async build(id: string, events: readonly EventLike[]): Promise<Made> {
    const made = await call(() => native().buildView(resourceId(id), events.map(toJson), this.release));
    this.warn(id, made.warnings);
    return made;
  }
}

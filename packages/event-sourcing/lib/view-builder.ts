// Has Rust make views, and keeps them in whatever storage the caller has given.

import { join } from 'node:path';
import type { EventLike, Logger, ResourceView, ViewStorage } from '../index.js';
import type { UriClaim } from './binding-types.js';
import type { Placement } from './event-storage.js';
import { parseOrNull, resourceId, toJson } from './events.js';
import { getShardPath } from './helpers.js';
import { call, type Made, native, parse } from './native.js';
import type { Release } from './release.js';
import { type Chains, inTurn, underLock } from './turns.js';
import { isStockViewStorage } from './view-storage.js';

/** A view that changes this often is in the hands of appends, which check it against the log. */
const MAX_OVERWRITE_TRIES = 5;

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
    const saved = await this.storage.get(id);
    if (saved || events.length === 0) return (saved as ResourceView | null | undefined) ?? null;
    const { view } = await this.build(id, events);
    await this.saveUnlessChanged(id, view, undefined);
    return JSON.parse(view);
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
      await this.locked(step.id, async () => {
        const saved = await storage.get(step.id);
        const json = saved ? JSON.stringify(saved) : null;
        const made = await call(() => native().advanceView(logs, step, projectionsDir, json));
        this.warn(step.id, made.warnings);
        await storage.save(step.id, JSON.parse(made.view));
      });
    });
  }

  /** Overwrites the view unless there are no events, and gives what they do to storage URIs. */
  async overwrite(id: string, getEvents: () => Promise<readonly EventLike[]>): Promise<UriClaim[]> {
    for (let tries = 0; tries < MAX_OVERWRITE_TRIES; tries++) {
      const seen = await this.savedText(id);
      const events = await getEvents();
      if (events.length === 0) break;
      const { view, uris } = await this.build(id, events);
      if (await this.saveUnlessChanged(id, view, seen)) return withUriOf(seen, uris ? parse(uris) : []);
    }
    return [];
  }

  warn(id: string, warnings: string[]): void {
    for (const warning of warnings) this.logger?.warn(warning, { resourceId: id });
  }

  /** Nothing for a view that cannot be read, so that it gets overwritten. */
  private async savedText(id: string): Promise<string | undefined> {
    const { storage } = this;
    try {
      if (isStockViewStorage(storage)) {
        return (await call(() => native().readView(storage.stateDir, resourceId(id)))) ?? undefined;
      }
      return JSON.stringify((await storage.get(id)) ?? undefined);
    } catch {
      return undefined;
    }
  }

  /** An append may have saved a later view since `seen` was read. */
  private saveUnlessChanged(id: string, json: string, seen: string | undefined): Promise<boolean> {
    const { storage } = this;
    return inTurn(this.chains, id, () => {
      if (isStockViewStorage(storage)) {
        return call(() => native().saveViewUnlessChanged(storage.stateDir, id, json, seen));
      }
      return this.locked(id, async () => {
        const isUnchanged = (await this.savedText(id)) === seen;
        if (isUnchanged) await storage.save(id, JSON.parse(json));
        return isUnchanged;
      });
    });
  }

  /** For a caller's own storage, which other stores and processes may share. */
  private locked<T>(id: string, work: () => Promise<T>): Promise<T> {
    return underLock(join(this.basePath, 'locks', ...getShardPath(id)), work);
  }

  private async build(id: string, events: readonly EventLike[]): Promise<Made> {
    const made = await call(() => native().buildView(resourceId(id), events.map(toJson), this.release));
    this.warn(id, made.warnings);
    return made;
  }
}

/** Counts the URI of an outdated view as left, unless the events know of it. */
function withUriOf(view: string | undefined, claims: UriClaim[]): UriClaim[] {
  const uri: unknown = (parseOrNull(view ?? '') as ResourceView | null)?.resource?.storageUri;
  const json = JSON.stringify(uri);
  return typeof uri !== 'string' || claims.some(([known]) => known === json)
    ? claims
    : [...claims, [json, null]];
}

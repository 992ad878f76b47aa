import { resolve } from 'node:path';
import * as check from '../../../common/lib/arguments.js';
import type * as api from '../index.js';
import { placements } from './event-storage.js';
import { rebuildAll } from './rebuild.js';
import { currentRelease } from './release.js';
import { stockTest } from './stock.js';
import { SystemIndex } from './system-index.js';
import { applyTagSchemaAdded, checkItem, ENTITY_TYPES, TAG_SCHEMAS } from './system-lists.js';
import { ViewBuilder } from './view-builder.js';

export class ViewMaterializer implements api.ViewMaterializer {
  readonly systemIndex: SystemIndex;
  readonly builder: ViewBuilder;

  constructor(
    viewStorage: api.ViewStorage,
    config: api.ViewManagerConfig,
    private readonly logger?: api.Logger,
  ) {
    const basePath = resolve(check.string('basePath', check.object('config', config).basePath));
    const release = currentRelease();
    this.builder = new ViewBuilder(check.object('viewStorage', viewStorage), basePath, release, logger);
    this.systemIndex = new SystemIndex(this.builder.projectionsDir, release, check.isDurable(config), logger);
  }

  async materialize(events: readonly api.EventLike[], id: string): Promise<api.ResourceView | null> {
    return this.builder.savedOrBuilt(id, check.object('events', events));
  }

  async materializeIncremental(
    id: string,
    event: api.EventLike,
    getAllEvents: api.GetAllEvents,
  ): Promise<void> {
    // An event store marks its `getAllEvents` with the place that the event has in the log.
    const placement = placements.get(getAllEvents);
    return placement ? this.builder.advance(placement) : this.builder.apply(id, event, getAllEvents);
  }

  async materializeEntityTypes(name: string): Promise<void> {
    checkItem(ENTITY_TYPES, name);
    await this.systemIndex.add(ENTITY_TYPES, [name]);
  }

  async materializeTagSchemas(schema: { id: string }): Promise<void> {
    checkItem(TAG_SCHEMAS, schema);
    const before = await this.systemIndex.add(TAG_SCHEMAS, [schema]);
    const { warning } = applyTagSchemaAdded(before as { id: string }[], schema);
    if (warning) this.logger?.warn('A tag schema was overwritten', warning);
  }

  async rebuildAll(source: api.EventSource): Promise<void> {
    await rebuildAll(check.object('eventLog', source), this.builder, this.systemIndex);
  }
}

export const isStockMaterializer = stockTest(ViewMaterializer);

import type * as api from '../index.js';
import { childOf } from './logging.js';
import { ViewMaterializer } from './materializer.js';
import { stockTest } from './stock.js';
import { ENTITY_TYPES, itemIn, listOf, TAG_SCHEMAS } from './system-lists.js';
import { type Chains, inTurn } from './turns.js';

export class ViewManager implements api.ViewManager {
  readonly materializer: ViewMaterializer;
  private readonly resourceChains: Chains = new Map();

  constructor(viewStorage: api.ViewStorage, config: api.ViewManagerConfig, logger?: api.Logger) {
    this.materializer = new ViewMaterializer(viewStorage, config, childOf(logger, 'ViewMaterializer'));
  }

  async materializeResource(id: string, event: api.EventLike, getAllEvents: api.GetAllEvents): Promise<void> {
    await inTurn(this.resourceChains, id, () =>
      this.materializer.materializeIncremental(id, event, getAllEvents),
    );
  }

  async materializeSystem(type: string, payload: unknown): Promise<void> {
    const list = listOf(type);
    if (list === ENTITY_TYPES)
      await this.materializer.materializeEntityTypes(itemIn(list, payload) as string);
    if (list === TAG_SCHEMAS)
      await this.materializer.materializeTagSchemas(itemIn(list, payload) as { id: string });
  }

  async getOrMaterialize(id: string, events: readonly api.EventLike[]): Promise<api.ResourceView | null> {
    return this.materializer.materialize(events, id);
  }

  async rebuildAll(source: api.EventSource): Promise<void> {
    await this.materializer.rebuildAll(source);
  }
}

export const isStockManager = stockTest(ViewManager);

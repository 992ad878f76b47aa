import * as check from '../../../common/lib/arguments.js';
import type * as api from '../index.js';
import { EventStorage } from './event-storage.js';
import { matching } from './filter.js';
import { childOf } from './logging.js';
import { stockTest } from './stock.js';

export class EventLog implements api.EventLog {
  readonly storage: EventStorage;

  constructor(config: api.EventLogConfig, logger?: api.Logger) {
    const { project, enableSharding, maxEventsPerFile, durability } = check.object('config', config);
    const storageConfig = { enableSharding, maxEventsPerFile, durability };
    this.storage = new EventStorage(project, storageConfig, childOf(logger, 'EventStorage'));
  }

  async append(event: api.EventInput, id: string, options?: api.AppendOptions): Promise<api.StoredEvent> {
    return this.storage.appendEvent(event, id, options);
  }

  async getEvents(id: string): Promise<api.StoredEvent[]> {
    return this.storage.getAllEvents(id);
  }

  async getAllResourceIds(): Promise<string[]> {
    return this.storage.getAllResourceIds();
  }

  async queryEvents(id: string, filter?: api.EventFilter): Promise<api.StoredEvent[]> {
    return matching(await this.storage.getAllEvents(id), filter ?? {});
  }
}

export const isStockLog = stockTest(EventLog);

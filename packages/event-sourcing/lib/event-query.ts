import * as check from '../../../common/lib/arguments.js';
import { codedError } from '../../../common/lib/errors.js';
import type * as api from '../index.js';
import { matching } from './filter.js';

export class EventQuery implements api.EventQuery {
  constructor(private readonly storage: api.QueryableStorage) {}

  async queryEvents(query: api.EventFilter): Promise<api.StoredEvent[]> {
    const { resourceId, eventTypes, limit } = check.object('query', query);
    if (!resourceId) throw codedError('ERR_MISSING_ARGS', 'resourceId is required for event queries');
    const filter = { ...query, eventTypes: eventTypes?.length ? eventTypes : undefined };
    const events = matching(await this.getResourceEvents(resourceId), filter);
    return limit && limit > 0 ? events.slice(0, limit) : events;
  }

  async getResourceEvents(id: string): Promise<api.StoredEvent[]> {
    return (await this.storage.getAllEvents(id)) as api.StoredEvent[];
  }

  async getEventCount(id: string): Promise<number> {
    return (await this.getResourceEvents(id)).length;
  }

  async getLastEvent(id: string, name: string): Promise<api.StoredEvent | null> {
    return (await this.storage.getLastEvent(id, name)) as api.StoredEvent | null;
  }

  async getLatestEvent(id: string): Promise<api.StoredEvent | null> {
    for (const name of (await this.storage.getEventFiles(id)).toReversed()) {
      const last = await this.getLastEvent(id, name);
      if (last) return last;
    }
    return null;
  }

  async hasEvents(id: string): Promise<boolean> {
    return (await this.storage.getEventFiles(id)).length > 0;
  }
}

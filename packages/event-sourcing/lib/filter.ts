import type { EventFilter, StoredEvent } from '../index.js';
import { fieldsOf } from './events.js';

/** An empty string or 0 is no filter. An empty list of types matches nothing. */
export function matching(events: StoredEvent[], filter: EventFilter): StoredEvent[] {
  const { userId, eventTypes, fromTimestamp, toTimestamp, fromSequence } = filter;
  return events.filter((stored) => {
    const event = fieldsOf(stored);
    return (
      (!userId || event.userId === userId) &&
      (!eventTypes || eventTypes.includes(event.type)) &&
      (!fromTimestamp || event.timestamp >= fromTimestamp) &&
      (!toTimestamp || event.timestamp <= toTimestamp) &&
      (!fromSequence || stored.metadata?.sequenceNumber >= fromSequence)
    );
  });
}

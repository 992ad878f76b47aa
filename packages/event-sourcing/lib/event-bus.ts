// The event store's own bus, which Semiont has up to 0.4.14.

import * as check from '../../../common/lib/arguments.js';
import type * as api from '../index.js';
import { fieldsOf } from './events.js';
import { childOf } from './logging.js';
import { type EventSubscriptions, getEventSubscriptions } from './subscriptions.js';

export class EventBus implements api.EventBus {
  readonly subscriptions: EventSubscriptions;

  constructor(private readonly logger?: api.Logger) {
    this.subscriptions = getEventSubscriptions(childOf(logger, 'EventSubscriptions'));
  }

  async publish(stored: api.EventLike): Promise<void> {
    const { type, resourceId } = fieldsOf(check.object('event', stored));
    if (!String(type).includes('.'))
      return this.logger?.warn('An event of an unknown kind was not published', { type });
    if (resourceId && type !== 'entitytype.added')
      await this.subscriptions.notifySubscribers(resourceId, stored);
    await this.subscriptions.notifyGlobalSubscribers(stored);
  }

  subscribe(id: string, callback: api.EventCallback): api.EventSubscription {
    return this.subscriptions.subscribe(id, callback);
  }

  subscribeGlobal(callback: api.EventCallback): api.EventSubscription {
    return this.subscriptions.subscribeGlobal(callback);
  }

  unsubscribe(id: string, callback: api.EventCallback): void {
    this.subscriptions.unsubscribe(id, callback);
  }

  unsubscribeGlobal(callback: api.EventCallback): void {
    this.subscriptions.unsubscribeGlobal(callback);
  }

  getSubscriberCount(id: string): number {
    return this.subscriptions.getSubscriptionCount(id);
  }

  getTotalSubscriptions(): number {
    return this.subscriptions.getTotalSubscriptions();
  }

  getGlobalSubscriptionCount(): number {
    return this.subscriptions.getGlobalSubscriptionCount();
  }
}

// The subscribers that a process has in Semiont up to 0.4.14.

import * as check from '../../../common/lib/arguments.js';
import type * as api from '../index.js';
import { messageOf } from './logging.js';

const GLOBAL = '__global__';

export class EventSubscriptions implements api.EventSubscriptions {
  // Semiont's tests clear both, by these names.
  private readonly subscriptions = new Map<string, Set<api.EventCallback>>();
  private readonly globalSubscriptions = new Set<api.EventCallback>();

  constructor(public logger?: api.Logger) {}

  subscribe(id: string, callback: api.EventCallback): api.EventSubscription {
    check.callback('callback', callback);
    this.subscriptions.set(id, (this.subscriptions.get(id) ?? new Set()).add(callback));
    return { resourceId: id, callback, unsubscribe: () => this.unsubscribe(id, callback) };
  }

  subscribeGlobal(callback: api.EventCallback): api.EventSubscription {
    this.globalSubscriptions.add(check.callback('callback', callback));
    return { resourceId: GLOBAL, callback, unsubscribe: () => this.unsubscribeGlobal(callback) };
  }

  unsubscribe(id: string, callback: api.EventCallback): void {
    const callbacks = this.subscriptions.get(id);
    callbacks?.delete(callback);
    if (callbacks?.size === 0) this.subscriptions.delete(id);
  }

  unsubscribeGlobal(callback: api.EventCallback): void {
    this.globalSubscriptions.delete(callback);
  }

  async notifySubscribers(id: string, stored: api.EventLike): Promise<void> {
    this.notify(id, this.subscriptions.get(id) ?? [], stored);
  }

  async notifyGlobalSubscribers(stored: api.EventLike): Promise<void> {
    this.notify(GLOBAL, this.globalSubscriptions, stored);
  }

  getSubscriptionCount(id: string): number {
    return this.subscriptions.get(id)?.size ?? 0;
  }

  getTotalSubscriptions(): number {
    return [...this.subscriptions.values()].reduce((sum, callbacks) => sum + callbacks.size, 0);
  }

  getGlobalSubscriptionCount(): number {
    return this.globalSubscriptions.size;
  }

  private notify(resourceId: string, callbacks: Iterable<api.EventCallback>, stored: api.EventLike): void {
    for (const callback of [...callbacks]) {
      (async () => callback(stored as api.StoredEvent))().catch((error) => {
        this.logger?.error('A subscriber failed', { resourceId, error: messageOf(error) });
      });
    }
  }
}

let shared: EventSubscriptions | undefined;

export function getEventSubscriptions(logger?: api.Logger): EventSubscriptions {
  shared ??= new EventSubscriptions();
  // Otherwise a first caller without one would silence every failure.
  shared.logger ??= logger;
  return shared;
}

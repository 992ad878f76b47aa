// A stand-in for @semiont/core, with branded ids and a union of events as it has them.

export type ResourceId = string & { readonly __brand: 'ResourceId' };
export type UserId = string & { readonly __brand: 'UserId' };

interface Common {
  id: string;
  timestamp: string;
  userId: UserId;
  version: number;
}
interface Created extends Common {
  type: 'yield:created';
  resourceId: ResourceId;
  payload: { name: string };
}
interface TypeAdded extends Common {
  type: 'frame:entity-type-added';
  resourceId?: undefined;
  payload: { entityType: string };
}
export type PersistedEvent = Created | TypeAdded;
export type EventInput = Omit<PersistedEvent, 'id' | 'timestamp'>;
export type StoredEvent = PersistedEvent & { metadata: { sequenceNumber: number } };

export interface EventQuery {
  resourceId?: ResourceId;
  eventTypes?: PersistedEvent['type'][];
}
export interface ResourceDescriptor {
  '@id': ResourceId;
  name: string;
}
export interface ResourceAnnotations {
  resourceId: ResourceId;
  annotations: { id: string }[];
  version: number;
  updatedAt: string;
}
export interface TagSchema {
  id: string;
  name: string;
}
export interface Logger {
  debug(message: string, meta?: unknown): void;
  info(message: string, meta?: unknown): void;
  warn(message: string, meta?: unknown): void;
  error(message: string, meta?: unknown): void;
  child(meta: Record<string, unknown>): Logger;
}
export class EventBus {
  private channels;
  scope(id: string): Pick<EventBus, 'getDomainEvent'>;
  getDomainEvent(type: PersistedEvent['type']): { next(event: StoredEvent): void };
}

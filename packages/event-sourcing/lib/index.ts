export { EventBus } from './event-bus.js';
export { EventLog } from './event-log.js';
export { EventQuery } from './event-query.js';
export { EventStorage } from './event-storage.js';
export { createEventStore, EventStore } from './event-store.js';
export {
  generateAnnotationId,
  getShardPath,
  jumpConsistentHash,
  sha256,
  wrapEventReadError,
} from './helpers.js';
export { ViewMaterializer } from './materializer.js';
export {
  listStorageUriEntries,
  ResourceNotFoundError,
  removeStorageUriEntry,
  resolveStorageUri,
  writeStorageUriEntry,
} from './storage-uris.js';
export { EventSubscriptions, getEventSubscriptions } from './subscriptions.js';
export { applyEntityTypeAdded, applyTagSchemaAdded } from './system-lists.js';
export { EventValidator } from './validator.js';
export { ViewManager } from './view-manager.js';
export { FilesystemViewStorage } from './view-storage.js';

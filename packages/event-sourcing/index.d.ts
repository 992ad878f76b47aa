// What this package takes is typed by its structure. What it gives has the types of the installed
// @semiont/core, branded ids included, or plain ones where there is no such package or type.

// biome-ignore-start lint/suspicious/noTsIgnore: whether an import fails depends on the caller's packages.
// @ts-ignore
import type * as core from '@semiont/core';

/** `Own` if the type could not be imported. */
type OrElse<Imported, Own> = [unknown] extends [{ it: Imported }['it']] ? Own : Imported;

// @ts-ignore
export type ResourceId = OrElse<core.ResourceId, string>;
// @ts-ignore
export type UserId = OrElse<core.UserId, string>;
// @ts-ignore
export type StoredEvent = OrElse<core.StoredEvent, PlainStoredEvent>;
// @ts-ignore
export type TagSchema = OrElse<core.TagSchema, { id: string; [field: string]: Unchecked }>;
// @ts-ignore
type ResourceAnnotations = OrElse<core.ResourceAnnotations, PlainAnnotations>;
// @ts-ignore
type SchemaOfResource = OrElse<core.components['schemas']['ResourceDescriptor'], PlainResource>;
// @ts-ignore
type ResourceDescriptor = OrElse<core.ResourceDescriptor, SchemaOfResource>;
// @ts-ignore
type CoreEventBus = OrElse<core.EventBus, Unchecked>;
// biome-ignore-end lint/suspicious/noTsIgnore: see above.

// biome-ignore lint/suspicious/noExplicitAny: its shape depends on the event's type and on Semiont's version.
type Unchecked = any;

/** Of Semiont's project, only these are read. */
export interface Project {
  readonly root: string;
  readonly eventsDir: string;
  readonly stateDir: string;
  /** Stages each log file with `git add`. */
  readonly gitSync?: boolean | undefined;
}

/** Each part logs through `child({ component })`, if there is such a method. */
export interface Logger {
  debug(message: string, meta?: Unchecked): void;
  info(message: string, meta?: Unchecked): void;
  warn(message: string, meta?: Unchecked): void;
  error(message: string, meta?: Unchecked): void;
  child?(meta: Unchecked): unknown;
}

/** The `EventBus` of `@semiont/core`, or anything that has its `scope` and its channels. */
export interface HostBus {
  scope(resourceId: Unchecked): unknown;
  get?(channel: Unchecked): unknown;
  getDomainEvent?(type: Unchecked): unknown;
}

export interface EventStoreOptions {
  /** With `'full'`, an append resolves once it is on disk. The default is `SEMIONT_CONTENT_DURABILITY`, else that. */
  durability?: 'full' | 'relaxed' | undefined;
}

/** An event before it has its `id` and `timestamp`. Without a `resourceId`, it is a system event. */
export interface EventInput {
  type: string;
  resourceId?: string | undefined;
  [field: string]: Unchecked;
}

export interface AppendOptions {
  correlationId?: string | undefined;
}

export interface EventFields {
  type: string;
  id: string;
  timestamp: string;
  resourceId?: ResourceId;
  userId: UserId;
  version: number;
  payload: Unchecked;
}

export interface EventMetadata {
  sequenceNumber: number;
  /** Up to Semiont 0.5.6. */
  streamPosition?: number;
  /** Up to 0.4.14. */
  timestamp?: string;
  /** These two up to 0.4.18. */
  prevEventHash?: string;
  checksum?: string;
  correlationId?: string;
}

/** Up to Semiont 0.4.14, the fields stand under `event` instead. */
interface PlainStoredEvent extends EventFields {
  metadata: EventMetadata;
  [field: string]: Unchecked;
}

/** An event that is bare, or stored in the shape of any version. */
export type EventLike = object;
export type GetAllEvents = () => Promise<readonly EventLike[]>;

interface PlainResource {
  '@id': ResourceId;
  name: string;
  archived?: boolean;
  entityTypes?: string[];
  storageUri?: string;
  currentChecksum?: string;
  [field: string]: Unchecked;
}

interface PlainAnnotations {
  resourceId: ResourceId;
  annotations: Unchecked[];
  /** How many events the view holds. */
  version: number;
  updatedAt: string;
}

export interface ResourceView {
  resource: ResourceDescriptor;
  annotations: ResourceAnnotations;
  /** From Semiont 0.5.12: the highest sequence number that the view holds. */
  lastSequence?: number;
}

export interface ViewLike {
  resource: object;
  annotations: object;
  lastSequence?: number | undefined;
}

export interface ViewStorage {
  save(resourceId: ResourceId, view: ResourceView): Promise<void>;
  get(resourceId: ResourceId): Promise<ResourceView | null>;
  delete(resourceId: ResourceId): Promise<void>;
  exists(resourceId: ResourceId): Promise<boolean>;
  getAll(): Promise<ResourceView[]>;
}

/** What `rebuildAll` reads. */
export interface EventSource {
  getEvents(resourceId: ResourceId): Promise<readonly EventLike[]>;
  getAllResourceIds(): Promise<readonly string[]>;
}

/** What `EventQuery` reads. */
export interface QueryableStorage {
  getAllEvents(resourceId: ResourceId): Promise<readonly EventLike[]>;
  getEventFiles(resourceId: ResourceId): Promise<readonly string[]>;
  getLastEvent(resourceId: ResourceId, filename: string): Promise<EventLike | null>;
}

/** Filters combine. An empty string or 0 is no filter, and the bounds are inclusive. */
export interface EventFilter {
  resourceId?: string | undefined;
  userId?: string | undefined;
  eventTypes?: readonly string[] | undefined;
  fromTimestamp?: string | undefined;
  toTimestamp?: string | undefined;
  fromSequence?: number | undefined;
  limit?: number | undefined;
}

/** Gives what is published in a resource event's place. The log keeps the event as it was. */
export type EnrichEvent = (event: StoredEvent, resourceId: ResourceId) => Promise<StoredEvent>;

/** An event store on `project.stateDir`, with its views in files. */
export function createEventStore(
  project: Project,
  bus?: HostBus,
  logger?: Logger,
  options?: EventStoreOptions,
): EventStore;

export class EventStore {
  constructor(
    project: Project,
    stateDir: string,
    viewStorage: ViewStorage,
    bus?: HostBus,
    logger?: Logger,
    options?: EventStoreOptions,
  );
  readonly log: EventLog;
  readonly views: ViewManager;
  readonly viewStorage: ViewStorage;
  readonly coreEventBus: CoreEventBus;
  /** Only up to Semiont 0.4.14. */
  readonly bus: EventBus;
  /** Writes the event, updates its view and the indexes, and publishes it, in that order. */
  appendEvent(event: EventInput, options?: AppendOptions): Promise<StoredEvent>;
  setEnrichEvent(
    enrich: (event: StoredEvent, resourceId: ResourceId) => EventLike | Promise<EventLike>,
  ): void;
}

export interface EventLogConfig extends EventStoreOptions {
  project: Project;
  enableSharding?: boolean | undefined;
  maxEventsPerFile?: number | undefined;
}

/** The logs alone: no views, and no publishing. */
export class EventLog implements EventSource {
  constructor(config: EventLogConfig, logger?: Logger);
  readonly storage: EventStorage;
  append(event: EventInput, resourceId: string, options?: AppendOptions): Promise<StoredEvent>;
  /** Like every read, it sees each append that has been called on the stream, awaited or not. */
  getEvents(resourceId: string): Promise<StoredEvent[]>;
  getAllResourceIds(): Promise<ResourceId[]>;
  /** It ignores `limit`, and an empty `eventTypes` matches nothing. */
  queryEvents(resourceId: string, filter?: EventFilter): Promise<StoredEvent[]>;
}

export interface EventStorageConfig extends EventStoreOptions {
  /** The default is 10,000. */
  maxEventsPerFile?: number | undefined;
  /** The default is 65,536. */
  numShards?: number | undefined;
  enableSharding?: boolean | undefined;
  /** Ignored. */
  enableCompression?: boolean | undefined;
}

export class EventStorage implements QueryableStorage {
  constructor(project: Project, config?: EventStorageConfig, logger?: Logger);
  appendEvent(event: EventInput, resourceId: string, options?: AppendOptions): Promise<StoredEvent>;
  getAllEvents(resourceId: string): Promise<StoredEvent[]>;
  getEventFiles(resourceId: string): Promise<string[]>;
  readEventsFromFile(resourceId: string, filename: string): Promise<StoredEvent[]>;
  getLastEvent(resourceId: string, filename: string): Promise<StoredEvent | null>;
  /** The lines that are not blank, bad ones too. */
  countEventsInFile(resourceId: string, filename: string): Promise<number>;
  getAllResourceIds(): Promise<ResourceId[]>;
  /** `ab/cd`, or empty for a stream without a shard. */
  getShardPath(resourceId: string): string;
  getResourcePath(resourceId: string): string;
  /** Creates the stream, or loads its last number and checksum. */
  initializeResourceStream(resourceId: string): Promise<void>;
  /** Creates the next file, empty, and gives its name. */
  createNewEventFile(resourceId: string): Promise<string>;
  /** These four concern what this object last loaded or wrote. Appends go by the disk. */
  getSequenceNumber(resourceId: string): number;
  getNextSequenceNumber(resourceId: string): number;
  getLastEventHash(resourceId: string): string | null;
  setLastEventHash(resourceId: string, hash: string | null): void;
}

export class EventQuery {
  constructor(storage: QueryableStorage);
  /** It needs a `resourceId`. It keeps the first `limit`, and an empty `eventTypes` matches everything. */
  queryEvents(query: EventFilter): Promise<StoredEvent[]>;
  getResourceEvents(resourceId: string): Promise<StoredEvent[]>;
  getEventCount(resourceId: string): Promise<number>;
  getLastEvent(resourceId: string, filename: string): Promise<StoredEvent | null>;
  getLatestEvent(resourceId: string): Promise<StoredEvent | null>;
  /** Whether there is a log file, even an empty one. */
  hasEvents(resourceId: string): Promise<boolean>;
}

export interface ValidationResult {
  valid: boolean;
  errors: string[];
}

/** Checks the hash chain that logs have up to Semiont 0.4.18. */
export class EventValidator {
  validateEventChecksum(event: EventLike): boolean;
  validateEventLink(event: EventLike, previous: EventLike | null): boolean;
  validateEventChain(events: readonly EventLike[]): ValidationResult;
  /** The same as `validateEventChain`. */
  validateChain(events: readonly EventLike[]): ValidationResult;
}

export interface ViewManagerConfig extends EventStoreOptions {
  /** The indexes go in its folder `projections`. */
  basePath: string;
  /** Ignored. */
  backendUrl?: string | undefined;
}

export class ViewManager {
  constructor(viewStorage: ViewStorage, config: ViewManagerConfig, logger?: Logger);
  readonly materializer: ViewMaterializer;
  /** Calls `materializeIncremental`, in order for one resource. */
  materializeResource(resourceId: string, event: EventLike, getAllEvents: GetAllEvents): Promise<void>;
  materializeSystem(eventType: string, payload: unknown): Promise<void>;
  getOrMaterialize(resourceId: string, events: readonly EventLike[]): Promise<ResourceView | null>;
  /** Makes every view and index what the events say. A stream that fails is logged, and stops no other. */
  rebuildAll(eventLog: EventSource): Promise<void>;
}

export class ViewMaterializer {
  constructor(viewStorage: ViewStorage, config: ViewManagerConfig, logger?: Logger);
  /** The saved view if there is one. Otherwise it builds one from the events, if there are any. */
  materialize(events: readonly EventLike[], resourceId: string): Promise<ResourceView | null>;
  /** Applies the event to the saved view, or without one builds a view from `getAllEvents()`. */
  materializeIncremental(resourceId: string, event: EventLike, getAllEvents: GetAllEvents): Promise<void>;
  materializeEntityTypes(entityType: string): Promise<void>;
  materializeTagSchemas(schema: { id: string; [field: string]: Unchecked }): Promise<void>;
  rebuildAll(eventLog: EventSource): Promise<void>;
}

export class FilesystemViewStorage implements ViewStorage {
  constructor(project: Pick<Project, 'stateDir'> & Partial<Project>, logger?: Logger);
  save(resourceId: string, view: ViewLike): Promise<void>;
  /** `null` for a file that is missing or holds no view. */
  get(resourceId: string): Promise<ResourceView | null>;
  delete(resourceId: string): Promise<void>;
  exists(resourceId: string): Promise<boolean>;
  getAll(): Promise<ResourceView[]>;
}

export interface StorageUriEntry {
  uri: string;
  resourceId: string;
}

export class ResourceNotFoundError extends Error {
  constructor(uri: string);
  readonly uri: string;
  readonly code: 'ENOENT';
}

/** Gives the resource's id, or rejects with a `ResourceNotFoundError`. */
export function resolveStorageUri(projectionsDir: string, uri: string): Promise<ResourceId>;
export function writeStorageUriEntry(projectionsDir: string, uri: string, resourceId: string): Promise<void>;
export function removeStorageUriEntry(projectionsDir: string, uri: string): Promise<void>;
export function listStorageUriEntries(projectionsDir: string): Promise<StorageUriEntry[]>;

export interface ApplyTagSchemaAddedResult<Schema = TagSchema> {
  next: Schema[];
  /** It is there if a different schema with that id was replaced. */
  warning?: { schemaId: string; message: string };
}

/** Both give a new, sorted list. */
export function applyEntityTypeAdded(current: readonly string[], entityType: string): string[];
export function applyTagSchemaAdded<Schema extends { id: string } = TagSchema>(
  current: readonly Schema[],
  schema: Schema,
): ApplyTagSchemaAddedResult<Schema>;

export type EventCallback = (event: StoredEvent) => unknown;

export interface EventSubscription {
  /** `__global__` for a global one. */
  resourceId: ResourceId;
  callback: EventCallback;
  unsubscribe(): void;
}

interface Subscribable {
  subscribe(resourceId: string, callback: EventCallback): EventSubscription;
  subscribeGlobal(callback: EventCallback): EventSubscription;
  /** It leaves out the global ones. */
  getTotalSubscriptions(): number;
  getGlobalSubscriptionCount(): number;
}

declare const Subscribable: abstract new () => Subscribable;

/** The event store's own bus, up to Semiont 0.4.14. All share the process's one set of subscriptions. */
export class EventBus extends Subscribable {
  constructor(logger?: Logger);
  readonly subscriptions: EventSubscriptions;
  publish(event: EventLike): Promise<void>;
  unsubscribe(resourceId: string, callback: EventCallback): void;
  unsubscribeGlobal(callback: EventCallback): void;
  getSubscriberCount(resourceId: string): number;
}

export class EventSubscriptions extends Subscribable {
  constructor(logger?: Logger);
  /** Both call each subscriber in order, wait for none, and log failures. */
  notifySubscribers(resourceId: string, event: EventLike): Promise<void>;
  notifyGlobalSubscribers(event: EventLike): Promise<void>;
  getSubscriptionCount(resourceId: string): number;
}

export function getEventSubscriptions(logger?: Logger): EventSubscriptions;

/** The hex digest of a string's UTF-8, or of anything else's JSON. */
export function sha256(data: unknown): string;
export function jumpConsistentHash(key: string, numBuckets?: number): number;
/** The two folders that a key is sharded into, such as `['1c', 'dc']`. */
export function getShardPath(key: string, numBuckets?: number): [string, string];
/** 21 random characters of `A-Za-z0-9_-`. */
export function generateAnnotationId(): string;
export function wrapEventReadError(path: string, error: unknown): Error;

// biome-ignore lint/complexity/noUselessEmptyExport: it keeps the helper types above from being exported.
export {};

import * as check from '../../../common/lib/arguments.js';
import type * as api from '../index.js';
import { EventBus } from './event-bus.js';
import { EventLog, isStockLog } from './event-log.js';
import { isStockStorage, placements } from './event-storage.js';
import { checkedJson, fieldsOf, fieldsToLog, resourceId, SYSTEM_STREAM } from './events.js';
import { childOf } from './logging.js';
import { isStockMaterializer } from './materializer.js';
import type { ViewFolders } from './native.js';
import { currentRelease, isFlat, type Release } from './release.js';
import { checkItem, itemIn, listOf } from './system-lists.js';
import { type Chains, inTurn } from './turns.js';
import { isStockManager, ViewManager } from './view-manager.js';
import { FilesystemViewStorage, isStockViewStorage } from './view-storage.js';

interface Channel {
  next(value: unknown): void;
}

/** What is used of the host's bus: `get` up to Semiont 0.4.14, and `getDomainEvent` after it. */
interface HostBus {
  get(name: string): Channel;
  getDomainEvent(type: string): Channel;
  scope(id: string): HostBus;
}

export class EventStore implements api.EventStore {
  readonly log: EventLog;
  readonly views: ViewManager;
  declare readonly bus: EventBus;
  private readonly release: Release = currentRelease();
  /** The second of a stream's two queues: that of its view and of publishing. */
  private readonly chains: Chains = new Map();
  private enrich: api.EnrichEvent | undefined;

  constructor(
    project: api.Project,
    stateDir: string,
    readonly viewStorage: api.ViewStorage,
    readonly coreEventBus: api.HostBus | undefined,
    logger?: api.Logger,
    options?: api.EventStoreOptions,
  ) {
    const { durability } = check.options(options);
    this.log = new EventLog({ project, durability }, childOf(logger, 'EventLog'));
    const config = { basePath: check.string('stateDir', stateDir), durability };
    this.views = new ViewManager(viewStorage, config, childOf(logger, 'ViewManager'));
    this.views.materializer.systemIndex.history = () => this.log.getEvents(SYSTEM_STREAM);
    if (!isFlat(this.release)) this.bus = new EventBus(childOf(logger, 'EventBus'));
  }

  setEnrichEvent(enrich: api.EnrichEvent): void {
    this.enrich = enrich ?? undefined;
  }

  async appendEvent(event: api.EventInput, options?: api.AppendOptions): Promise<api.StoredEvent> {
    const fields = fieldsToLog(event);
    const id = resourceId(fields.resourceId ?? '') || SYSTEM_STREAM;
    // Behind another event of its stream, the view has to wait until that one is published.
    const folders = id !== SYSTEM_STREAM && !this.chains.has(id) && this.stockFolders();
    if (!folders) this.checkApplicable(fields, id);
    const appending = folders
      ? this.log.storage.appendEvent(event, id, options, folders)
      : this.log.append(event, id, options);
    // A failure is reported in its turn, and must not count as unhandled until then.
    Promise.resolve(appending).catch(() => {});
    return inTurn(this.chains, id, async () => {
      const stored = await appending;
      await this.materialize(id, stored);
      await (isFlat(this.release) ? this.publish(id, stored) : this.publishOnOlderBus(id, stored));
      return stored;
    });
  }

  /** Where the views go, unless a part is the caller's own or is spied on. */
  private stockFolders(): ViewFolders | undefined {
    const { log, views } = this;
    if (!(isStockLog(log) && isStockStorage(log.storage))) return undefined;
    if (!(isStockManager(views) && isStockMaterializer(views.materializer))) return undefined;
    const { storage, projectionsDir } = views.materializer.builder;
    if (!isStockViewStorage(storage)) return undefined;
    return { state: storage.stateDir, projections: projectionsDir, isAlone: this.chains.size === 0 };
  }

  /** Refuses an event that its view or index could not apply. */
  private checkApplicable(fields: Record<string, unknown>, id: string): void {
    const list = id === SYSTEM_STREAM && listOf(fields.type);
    if (list) checkItem(list, itemIn(list, fields.payload));
    if (id !== SYSTEM_STREAM) checkedJson(fields, this.release);
  }

  private materialize(id: string, stored: api.StoredEvent): Promise<void> {
    const event = fieldsOf(stored);
    if (id === SYSTEM_STREAM) return this.views.materializeSystem(event.type, event.payload);
    const getAllEvents = (): Promise<api.StoredEvent[]> => this.log.getEvents(id);
    const placement = placements.get(stored);
    if (placement && placements.delete(stored)) placements.set(getAllEvents, placement);
    return this.views.materializeResource(id, event, getAllEvents);
  }

  private async publish(id: string, stored: api.StoredEvent): Promise<void> {
    const [bus, isSystem] = [this.coreEventBus as HostBus | undefined, id === SYSTEM_STREAM];
    const published = this.enrich && !isSystem ? await this.enrich(stored, id) : stored;
    bus?.getDomainEvent(stored.type).next(published);
    if (!isSystem) bus?.scope(id).getDomainEvent(stored.type).next(published);
  }

  private async publishOnOlderBus(id: string, stored: api.StoredEvent): Promise<void> {
    await this.bus.publish(stored);
    const scoped = id === SYSTEM_STREAM ? undefined : (this.coreEventBus as HostBus | undefined)?.scope(id);
    const event = fieldsOf(stored);
    for (const name of [event.type.replaceAll('.', ':'), 'make-meaning:event']) scoped?.get(name).next(event);
  }
}

export function createEventStore(
  project: api.Project,
  bus?: api.HostBus,
  logger?: api.Logger,
  options?: api.EventStoreOptions,
): EventStore {
  const viewStorage = new FilesystemViewStorage(project, childOf(logger, 'view-storage'));
  return new EventStore(project, project.stateDir, viewStorage, bus, logger, options);
}

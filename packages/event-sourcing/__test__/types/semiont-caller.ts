// A caller that has @semiont/core, and wants its types back.

import type * as core from '@semiont/core';
import * as es from '@semiont/event-sourcing';

export class MemoryViews implements es.ViewStorage {
  private readonly views = new Map<core.ResourceId, es.ResourceView>();
  save = async (id: core.ResourceId, view: es.ResourceView) => void this.views.set(id, view);
  get = async (id: core.ResourceId) => this.views.get(id) ?? null;
  delete = async (id: core.ResourceId) => void this.views.delete(id);
  exists = async (id: core.ResourceId) => this.views.has(id);
  getAll = async () => [...this.views.values()];
}

export async function use(
  project: es.Project,
  bus: core.EventBus,
  logger: core.Logger,
  input: core.EventInput,
  query: core.EventQuery,
  schema: core.TagSchema,
) {
  const store = es.createEventStore(project, bus, logger);
  const own = new es.EventStore(project, 'state', new MemoryViews(), bus, logger);
  const enrich: es.EnrichEvent = async (event: core.StoredEvent, _id: core.ResourceId) => event;
  own.setEnrichEvent(enrich);
  const sameBus: core.EventBus = store.coreEventBus;
  const stored: core.StoredEvent = await store.appendEvent(input, { correlationId: 'c' });
  const found: core.StoredEvent[] = await new es.EventQuery(store.log.storage).queryEvents(query);
  const ids: core.ResourceId[] = await store.log.getAllResourceIds();
  const id: core.ResourceId = await es.resolveStorageUri('projections', 'file://a');
  const storage: es.ViewStorage = new es.FilesystemViewStorage(project, logger);
  const view = await storage.get(id);
  const parts: [core.ResourceDescriptor, core.ResourceAnnotations] | null = view && [
    view.resource,
    view.annotations,
  ];
  const schemas: core.TagSchema[] = es.applyTagSchemaAdded([schema], schema).next;
  await store.views.materializer.materializeTagSchemas(schema);
  await store.views.materializeResource(id, stored, () => store.log.getEvents(id));
  await store.views.rebuildAll(store.log);
  // @ts-expect-error an id is not of any type
  const wrong: core.UserId = id;
  // @ts-expect-error nor is an event
  stored.unheardOf;
  return { sameBus, found, ids, parts, schemas, wrong };
}

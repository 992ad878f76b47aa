// A caller that has no other package of Semiont.

import * as es from '@semiont/event-sourcing';

export async function use(
  config: es.EventLogConfig,
  more: es.EventStorageConfig,
  views: es.ViewManagerConfig,
) {
  const store = es.createEventStore(config.project, undefined, console, { durability: 'relaxed' });
  const stored = await store.appendEvent({ type: 'mark:added', resourceId: 'doc', userId: 'u', payload: {} });
  const number: number = stored.metadata.sequenceNumber;
  const name: string | undefined = (await store.viewStorage.get('doc'))?.resource.name;
  const ids: string[] = await new es.EventStorage(config.project, more).getAllResourceIds();
  const entries: es.StorageUriEntry[] = await es.listStorageUriEntries('projections');
  const result: es.ApplyTagSchemaAddedResult = es.applyTagSchemaAdded([], { id: 'a' });
  const callback: es.EventCallback = (event) => event.metadata.sequenceNumber;
  const subscription: es.EventSubscription = new es.EventBus().subscribe('doc', callback);
  await new es.ViewManager(store.viewStorage, views).rebuildAll(new es.EventLog(config));
  const { valid } = new es.EventValidator().validateEventChain([stored]);
  // @ts-expect-error an id is text
  await store.viewStorage.get(7);
  // @ts-expect-error a number is no text
  const wrong: string = stored.metadata.sequenceNumber;
  // @ts-expect-error an event needs a type
  await store.appendEvent({ resourceId: 'doc' });
  return { number, name, ids, entries, result, subscription, valid, wrong };
}

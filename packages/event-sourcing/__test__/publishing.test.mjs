import { afterEach, expect, test, vi } from 'vitest';
import { recordingLogger } from '../../../common/testing/fixtures.mjs';
import { annotationsIn, newProject, readJson, recordingBus, viewPath } from './support/project.mjs';
import { api, event, marked, openStore, typeAdded } from './support/workload.mjs';

afterEach(() => {
  api.getEventSubscriptions().subscriptions.clear();
  api.getEventSubscriptions().globalSubscriptions.clear();
});

test('an event is published after its view is saved, and only what is published is enriched', async () => {
  const [project, seen] = [newProject(), []];
  const bus = recordingBus(() => seen.push(annotationsIn(readJson(viewPath(project, 'doc')))));
  const store = openStore(project, { bus });
  store.setEnrichEvent(async (it, id) => ({ ...it, events: (await store.log.getEvents(id)).length }));
  const stored = await store.appendEvent(marked('doc', 'a'));
  const system = await store.appendEvent(typeAdded('Place'));
  expect(bus.heard).toEqual([
    ['mark:added', { ...stored, events: 1 }],
    ['doc/mark:added', { ...stored, events: 1 }],
    ['frame:entity-type-added', system],
  ]);
  expect(seen).toEqual([['a'], ['a'], ['a']]);
  expect(await store.log.getEvents('doc')).toEqual([stored]);
  expect(store.coreEventBus).toBe(bus);
});

test('a subscriber may append to the stream that it hears from', async () => {
  const replies = [];
  const bus = recordingBus(({ type }) => {
    if (type === 'job:started') replies.push(store.appendEvent(marked('doc', replies.length)));
  });
  const store = openStore(newProject(), { bus });
  await store.appendEvent(event('job:started', 'doc'));
  await Promise.all(replies);
  expect(annotationsIn(await store.viewStorage.get('doc'))).toEqual([0, 1]);
});

test("up to 0.4.14 the store's own bus comes first, and the host's gets the bare event", async () => {
  const bus = recordingBus();
  const store = openStore(newProject(), { version: '0.4.14', bus });
  store.bus.subscribeGlobal((it) => bus.heard.push(['global', it]));
  store.bus.subscribe('doc', (it) => bus.heard.push(['own', it]));
  const stored = await store.appendEvent(event('annotation.body.updated', 'doc', { operations: [] }));
  const system = await store.appendEvent(event('entitytype.added', undefined, { entityType: 'Place' }));
  expect(bus.heard).toEqual([
    ['own', stored],
    ['global', stored],
    ['doc/annotation:body:updated', stored.event],
    ['doc/make-meaning:event', stored.event],
    ['global', system],
  ]);
});

test('all older buses share their subscriptions, and hold a function once', async () => {
  const logger = recordingLogger();
  const [one, other, callback] = [new api.EventBus(logger), new api.EventBus(), vi.fn()];
  const subscription = one.subscribe('doc', callback);
  other.subscribe('doc', callback);
  expect(other.subscribeGlobal(callback).resourceId).toBe('__global__');
  const counts = () => [
    one.getSubscriberCount('doc'),
    one.getTotalSubscriptions(),
    one.getGlobalSubscriptionCount(),
  ];
  expect(counts()).toEqual([1, 1, 1]);
  await one.publish({ event: event('dotless', 'doc') });
  expect([callback.mock.calls, logger.lines.map(([level]) => level)]).toEqual([[], ['warn']]);
  subscription.unsubscribe();
  other.unsubscribe('doc', callback);
  one.unsubscribeGlobal(callback);
  expect(counts()).toEqual([0, 0, 0]);
});

test('subscribers are not awaited, and their failures are logged', async () => {
  const logger = recordingLogger();
  const subscriptions = new api.EventSubscriptions(logger);
  subscriptions.subscribe('doc', () => new Promise(() => {}));
  subscriptions.subscribe('doc', () => Promise.reject(new Error('down')));
  await subscriptions.notifySubscribers('doc', {});
  await expect.poll(() => logger.lines).toMatchObject([['error', expect.any(String), { error: 'down' }]]);
});

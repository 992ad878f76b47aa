// Creates a resource, annotates it, queries its events, wipes the views, and rebuilds them.

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createEventStore, EventQuery, resolveStorageUri } from 'semiont-event-sourcing-native';

// In a backend, the installed @semiont/core decides this.
process.env.SEMIONT_COMPAT_VERSION = '0.5.26';

const root = mkdtempSync(join(tmpdir(), 'semiont-example-'));
process.on('exit', () => rmSync(root, { recursive: true, force: true }));
const project = { root, eventsDir: join(root, '.semiont/events'), stateDir: join(root, 'state') };
const store = createEventStore(project);
const about = { resourceId: 'harbour-log', userId: 'did:web:example.org:users:keeper', version: 1 };

/** @returns {Promise<string>} */
async function describeView() {
  const view = await store.viewStorage.get(about.resourceId);
  return view ? `"${view.resource.name}" has ${view.annotations.annotations.length} annotations` : 'no view';
}

const payload = { name: 'Harbour log', format: 'text/markdown', storageUri: 'file://log.md' };
await store.appendEvent({ ...about, type: 'yield:created', payload });
console.log(`Create:    ${await describeView()}`);

const annotations = Array.from({ length: 64 }, (_, index) => ({ id: `note-${index + 1}` }));
await Promise.all(
  annotations.map((annotation) =>
    store.appendEvent({ ...about, type: 'mark:added', payload: { annotation } }),
  ),
);
console.log(`Annotate:  after 64 appends at once, ${await describeView()}`);

const latest = await new EventQuery(store.log.storage).queryEvents({
  resourceId: about.resourceId,
  fromSequence: 64,
});
const told = latest.map(
  ({ metadata, payload }) => `event ${metadata.sequenceNumber} added ${payload.annotation.id}`,
);
console.log(`Query:     ${told.join(', ')}`);

rmSync(project.stateDir, { recursive: true });
console.log(`Wipe:      there is ${await describeView()}`);

await store.views.rebuildAll(store.log);
const holder = await resolveStorageUri(join(project.stateDir, 'projections'), payload.storageUri);
console.log(`Rebuild:   ${await describeView()}, and ${payload.storageUri} leads to ${holder}`);

// Projects, events and stores. Child processes load this too, so it is free of vitest.

import { hash } from 'node:crypto';
import { join } from 'node:path';
import * as api from '../../index.mjs';

export { api };

export const ANN = 'did:web:example.org:users:ann%40example.org';

export function projectAt(root, fields) {
  const stateDir = join(root, 'state');
  const projectionsDir = join(stateDir, 'projections');
  return { root, eventsDir: join(root, '.semiont', 'events'), stateDir, projectionsDir, ...fields };
}

/** Objects take their version of Semiont when they are made. */
export function inVersion(version, make) {
  const before = process.env.SEMIONT_COMPAT_VERSION;
  process.env.SEMIONT_COMPAT_VERSION = version;
  try {
    return make();
  } finally {
    if (before === undefined) delete process.env.SEMIONT_COMPAT_VERSION;
    else process.env.SEMIONT_COMPAT_VERSION = before;
  }
}

export function openStore(project, { version = '0.5.26', bus, logger, durability } = {}) {
  return inVersion(version, () => api.createEventStore(project, bus, logger, { durability }));
}

export function event(type, resourceId, payload = {}) {
  return { type, ...(resourceId !== undefined && { resourceId }), userId: ANN, version: 1, payload };
}

export function created(id, fields) {
  return event('yield:created', id, { name: id, format: 'text/plain', contentChecksum: 'c0', ...fields });
}

export function marked(id, annotationId, fields) {
  return event('mark:added', id, { annotation: { id: annotationId, ...fields } });
}

export const moved = (id, fromUri, toUri) => event('yield:moved', id, { fromUri, toUri });

export const typeAdded = (entityType) => event('frame:entity-type-added', undefined, { entityType });

/** A function that gives whole numbers below its argument. */
export function seededRandom(seed) {
  let count = 0;
  return (limit) => hash('md5', `${seed}/${count++}`, 'buffer').readUInt32BE() % limit;
}

export function times(count, task) {
  return Promise.all(Array.from({ length: count }, (_, index) => task(index)));
}

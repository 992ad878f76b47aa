// The projects and events that the benchmark works on, in the shapes of Semiont 0.5.26.

import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { getShardPath } from 'semiont-event-sourcing-native';

/** @import { EventInput, Project } from 'semiont-event-sourcing-native' */

process.env.SEMIONT_COMPAT_VERSION = '0.5.26';

const userId = 'did:web:example.org:users:ann%40example.org';
const COMMENT = 'The tide turned at four, and the keeper wrote it down. '.repeat(11);

export const EVENTS_PER_RESOURCE = 20;
export const EVENTS_PER_FILE = 10_000;

/** @type {(root: string, gitSync?: boolean) => Project} */
export function projectAt(root, gitSync = false) {
  return { root, eventsDir: join(root, '.semiont/events'), stateDir: join(root, 'state'), gitSync };
}

/** @type {(count: number, seed?: string) => string[]} */
export function resourceIds(count, seed = '') {
  return Array.from({ length: count }, (_, index) =>
    createHash('md5').update(`${seed}/${index}`).digest('hex'),
  );
}

/** @type {(resourceId: string) => EventInput} */
export function creation(resourceId) {
  const storageUri = `file://${resourceId}.md`;
  const payload = { name: 'Harbour log', format: 'text/markdown', contentChecksum: resourceId, storageUri };
  return { type: 'yield:created', resourceId, userId, version: 1, payload };
}

/**
 * Its annotation has about 1 KB of JSON.
 * @type {(resourceId: string) => EventInput}
 */
export function marking(resourceId) {
  const selector = [
    { type: 'TextPositionSelector', start: 120, end: 135 },
    { type: 'TextQuoteSelector', exact: 'the keeper woke' },
  ];
  const annotation = {
    '@context': 'http://www.w3.org/ns/anno.jsonld',
    type: 'Annotation',
    id: randomUUID(),
    motivation: 'commenting',
    target: { source: resourceId, selector },
    body: [{ type: 'TextualBody', value: COMMENT, purpose: 'commenting' }],
  };
  return { type: 'mark:added', resourceId, userId, version: 1, payload: { annotation } };
}

/**
 * Writes, for each id, a log of a creation and of annotations, `length` events in all.
 * @type {(project: Project, ids: string[], length: number) => void}
 */
export function writeLogs({ eventsDir }, ids, length) {
  const timestamp = new Date().toISOString();
  for (const id of ids) {
    const folder = join(eventsDir, ...getShardPath(id), id);
    mkdirSync(folder, { recursive: true });
    const lines = Array.from({ length }, (_, index) => {
      const event = index === 0 ? creation(id) : marking(id);
      return `${JSON.stringify({ ...event, id: randomUUID(), timestamp, metadata: { sequenceNumber: index + 1 } })}\n`;
    });
    for (let number = 1; lines.length > 0; number++) {
      writeFileSync(join(folder, logName(number)), lines.splice(0, EVENTS_PER_FILE).join(''));
    }
  }
}

/** @type {(number: number) => string} */
export function logName(number) {
  return `events-${String(number).padStart(6, '0')}.jsonl`;
}

/** @type {(what: string, actual: unknown, expected: unknown) => void} */
export function check(what, actual, expected) {
  if (actual !== expected) throw new Error(`${what}: ${actual}, and not ${expected}`);
}

// Plain Node that does the original's work for the benchmark's two types of event. An append is one
// `appendFile`, then the view is read, parsed, changed, printed and written whole. It never flushes.

import { execFileSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import fs from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { getShardPath } from 'semiont-event-sourcing-native';
import { logName } from './data.mjs';

/** @import { EventInput, Project, ResourceView, StoredEvent } from 'semiont-event-sourcing-native' */

export class Baseline {
  /** @type {Map<string, number>} */
  #numbers = new Map();
  /** @type {Map<string, Promise<void>>} */
  #viewTurns = new Map();
  #project;

  /** @param {Project} project */
  constructor(project) {
    this.#project = project;
  }

  /** @type {(input: EventInput) => Promise<void>} */
  async appendEvent(input) {
    const id = input.resourceId ?? '';
    const path = join(this.#streamOf(id), logName(1));
    if (!this.#numbers.has(id)) {
      await fs.mkdir(dirname(path), { recursive: true });
      this.#numbers.set(id, (await this.getEvents(id)).length);
    }
    const metadata = { sequenceNumber: (this.#numbers.get(id) ?? 0) + 1 };
    this.#numbers.set(id, metadata.sequenceNumber);
    const timestamp = new Date().toISOString();
    const event = /** @type {StoredEvent} */ ({ ...input, id: randomUUID(), timestamp, metadata });
    await fs.appendFile(path, `${JSON.stringify(event)}\n`);
    if (this.#project.gitSync) execFileSync('git', ['add', path], { cwd: this.#project.root });
    const turn = Promise.resolve(this.#viewTurns.get(id)).then(async () => {
      const view = await fs.readFile(this.#viewOf(id), 'utf8').then(JSON.parse, () => emptyView(id));
      await save(this.#viewOf(id), apply(view, event));
      await this.#index(event);
    });
    this.#viewTurns.set(id, turn);
    await turn;
  }

  /** @type {(id: string) => Promise<StoredEvent[]>} */
  async getEvents(id) {
    const events = [];
    for (const name of (await fs.readdir(this.#streamOf(id))).sort()) {
      const input = createReadStream(join(this.#streamOf(id), name), 'utf8');
      for await (const line of createInterface({ input, crlfDelay: Infinity })) {
        if (line.trim()) events.push(JSON.parse(line));
      }
    }
    return events;
  }

  /** @type {() => Promise<void>} */
  async rebuildAll() {
    for (const id of await namesBelow(this.#project.eventsDir, 3)) {
      const events = await this.getEvents(id);
      await save(this.#viewOf(id), events.reduce(apply, emptyView(id)));
      for (const event of events) await this.#index(event);
    }
  }

  /** @type {(event: StoredEvent) => Promise<void>} */
  async #index({ resourceId, payload: { storageUri: uri } }) {
    if (!uri) return;
    const name = `${createHash('sha256').update(uri).digest('hex')}.json`;
    const path = join(this.#project.stateDir, 'projections/storage-uri', ...getShardPath(uri), name);
    await fs.mkdir(dirname(path), { recursive: true });
    await fs.writeFile(path, JSON.stringify({ uri, resourceId }, null, 2));
  }

  /** @type {(id: string) => string} */
  #streamOf(id) {
    return join(this.#project.eventsDir, ...getShardPath(id), id);
  }

  /** @type {(id: string) => string} */
  #viewOf(id) {
    return join(this.#project.stateDir, 'resources', ...getShardPath(id), `${id}.json`);
  }
}

/** @type {(id: string) => ResourceView} */
function emptyView(id) {
  return {
    resource: { '@context': 'https://schema.org/', '@id': id, name: '', archived: false, entityTypes: [] },
    annotations: { resourceId: id, annotations: [], version: 0, updatedAt: '' },
  };
}

/** @type {(view: ResourceView, event: StoredEvent) => ResourceView} */
function apply(view, { type, payload, timestamp, metadata }) {
  if (type === 'mark:added') view.annotations.annotations.push(payload.annotation);
  else Object.assign(view.resource, payload, { dateCreated: timestamp });
  view.annotations.version++;
  view.annotations.updatedAt = timestamp;
  view.lastSequence = metadata.sequenceNumber;
  return view;
}

/** @type {(path: string, view: ResourceView) => Promise<void>} */
async function save(path, view) {
  await fs.mkdir(dirname(path), { recursive: true });
  await fs.writeFile(`${path}.tmp`, JSON.stringify(view, null, 2));
  await fs.rename(`${path}.tmp`, path);
}

/** @type {(folder: string, depth: number) => Promise<string[]>} */
async function namesBelow(folder, depth) {
  const names = await fs.readdir(folder);
  if (depth === 1) return names;
  const found = [];
  for (const name of names) found.push(...(await namesBelow(join(folder, name), depth - 1)));
  return found;
}

// Writes projects as Semiont's releases do, without the package's help.
// @ts-nocheck: the benchmark imports it, which would have `tsc` ask test code for types.

import { createHash } from 'node:crypto';
import { appendFileSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const hash = (content) => createHash('sha256').update(content).digest('hex');

export const RELEASES = {
  '0.3.4': { logs: 'events/events', store: 'representations', isWrapped: true, isChained: true },
  '0.3.5': {
    logs: '.semiont/events/events',
    store: '.semiont/data/representations',
    isWrapped: true,
    isChained: true,
  },
  '0.3.7': { logs: '.semiont/events/events', store: 'representations', isWrapped: true, isChained: true },
  '0.3.8': { logs: '.semiont/events', isWrapped: true, isChained: true },
  '0.4.16': { logs: '.semiont/events', isChained: true },
  '0.4.19': { logs: '.semiont/events' },
};

export const OLD_NAMES = {
  'yield:created': 'resource.created',
  'yield:cloned': 'resource.cloned',
  'yield:updated': 'resource.updated',
  'yield:moved': 'resource.moved',
  'yield:representation-added': 'representation.added',
  'yield:representation-removed': 'representation.removed',
  'mark:archived': 'resource.archived',
  'mark:unarchived': 'resource.unarchived',
  'mark:added': 'annotation.added',
  'mark:removed': 'annotation.removed',
  'mark:body-updated': 'annotation.body.updated',
  'mark:entity-tag-added': 'entitytag.added',
  'mark:entity-tag-removed': 'entitytag.removed',
  'frame:entity-type-added': 'entitytype.added',
  'job:started': 'job.started',
  'embedding:computed': 'embedding.computed',
};
const EXTENSIONS = { 'text/plain': '.txt', 'text/markdown': '.md', 'image/png': '.png' };

export function write(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

/** Rewrites a log through a function of its lines. */
export function editLines(path, edit) {
  const lines = readFileSync(path, 'utf8').split('\n').slice(0, -1);
  writeFileSync(path, `${edit(lines).join('\n')}\n`);
}

/** Does to a log what Semiont's migration script does: flat lines, new names, the old checksums. */
export function migrate(path) {
  const names = Object.fromEntries(Object.entries(OLD_NAMES).map(([current, old]) => [old, current]));
  names['mark:entity-type-added'] = 'frame:entity-type-added';
  const rewrite = ({ event, metadata, ...flat }) => {
    const fields = event ?? flat;
    return JSON.stringify({ ...fields, type: names[fields.type] ?? fields.type, metadata });
  };
  editLines(path, (lines) => lines.map((line) => rewrite(JSON.parse(line))));
}

export class Project {
  /** For each log, the metadata of its last event. */
  #last = new Map();
  #created = 0;

  constructor(root, release) {
    this.root = root;
    this.upgradeTo(release);
  }

  upgradeTo(release) {
    this.layout = RELEASES[release];
  }

  logOf(id, number = 1) {
    const shard = id === '__system__' ? '' : join(id.slice(0, 2), id.slice(2, 4));
    return join(this.root, this.layout.logs, shard, id, `events-${String(number).padStart(6, '0')}.jsonl`);
  }

  /**
   * Appends an event, named as from 0.4.15 on, and returns the log's path. `stale` overrides its
   * link or sequence number, as appends that overlap do.
   */
  log(id, type, payload = {}, number = 1, stale = {}) {
    const { isWrapped, isChained } = this.layout;
    const name = isWrapped ? (OLD_NAMES[type] ?? type) : type;
    const event = { type: name, resourceId: id, version: 1, payload, timestamp: '2026-01-02T03:04:05.678Z' };
    const [path, last] = [this.logOf(id, number), this.lastOf(id)];
    const metadata = {
      sequenceNumber: (last?.sequenceNumber ?? 0) + 1,
      streamPosition: 0,
      prevEventHash: isChained ? last?.checksum : undefined,
      checksum: isChained ? hash(JSON.stringify(event)) : undefined,
      ...stale,
    };
    this.#last.set(this.logOf(id), metadata);
    mkdirSync(dirname(path), { recursive: true });
    appendFileSync(path, `${JSON.stringify(isWrapped ? { event, metadata } : { ...event, metadata })}\n`);
    return path;
  }

  lastOf(id) {
    return this.#last.get(this.logOf(id));
  }

  /** Puts content into the store, with no event. */
  store(content, format = 'text/plain') {
    const [checksum, type] = [hash(content), format.split(';')[0]];
    const folder = join(this.root, this.layout.store ?? 'representations', type.replace('/', '~1'));
    const file = `rep-${checksum}${EXTENSIONS[type]}`;
    return { checksum, path: write(join(folder, checksum.slice(0, 2), checksum.slice(2, 4), file), content) };
  }

  create(name, content, { format = 'text/plain', file, type = 'yield:created' } = {}) {
    const id = hash(`resource ${this.#created++}`).slice(0, 32);
    const inTree = file ?? `docs/${id}.txt`;
    const path = this.layout.store
      ? this.store(content, format).path
      : write(join(this.root, inTree), content);
    const storageUri = this.layout.store ? undefined : `file://${inTree}`;
    const checksum = hash(content);
    const log = this.log(id, type, { name, format, contentChecksum: checksum, storageUri });
    return { id, name, format, checksum, storageUri, path, log };
  }

  update(resource, content) {
    resource.path = this.layout.store
      ? this.store(content, resource.format).path
      : write(resource.path, content);
    resource.checksum = hash(content);
    this.log(resource.id, 'yield:updated', { contentChecksum: resource.checksum });
  }

  move(resource, file) {
    const [path, toUri] = [join(this.root, file), `file://${file}`];
    mkdirSync(dirname(path), { recursive: true });
    renameSync(resource.path, path);
    this.log(resource.id, 'yield:moved', { fromUri: resource.storageUri, toUri });
    Object.assign(resource, { path, storageUri: toUri });
  }
}

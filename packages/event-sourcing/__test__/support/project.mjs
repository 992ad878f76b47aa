// A project on disk, and checks of what it holds that go around the package.

import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { filesUnder, temporaryFolder } from '../../../../common/testing/fixtures.mjs';
import { api, openStore, projectAt } from './workload.mjs';

export const newProject = (fields) => projectAt(temporaryFolder(), fields);

export function git({ root }, ...args) {
  return execFileSync('git', ['-c', 'core.quotePath=false', ...args], { cwd: root, encoding: 'utf8' });
}

export function newGitProject() {
  const project = newProject({ gitSync: true });
  git(project, 'init', '-q');
  write(join(project.root, '.git/info/exclude'), '/state\n');
  return project;
}

export function streamPath({ eventsDir }, id) {
  return join(eventsDir, ...(id === '__system__' ? [] : api.getShardPath(id)), id);
}

export function logPath(project, id, number = 1) {
  return join(streamPath(project, id), `events-${String(number).padStart(6, '0')}.jsonl`);
}

export function viewPath({ stateDir }, id) {
  return join(stateDir, 'resources', ...api.getShardPath(id), `${id}.json`);
}

export const indexPath = ({ projectionsDir }, name) => join(projectionsDir, '__system__', `${name}.json`);

export const read = (path) => readFileSync(path, 'utf8');
export const readJson = (path) => JSON.parse(read(path));

export function write(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

/** The text of each view and index, by its path. */
export function derivedFiles({ stateDir }) {
  const names = existsSync(stateDir) ? filesUnder(stateDir).filter((name) => name.endsWith('.json')) : [];
  return Object.fromEntries(names.map((name) => [name, read(join(stateDir, name))]));
}

export async function rebuild(project, options) {
  const store = openStore(project, options);
  await store.views.rebuildAll(store.log);
  return store;
}

export async function expectRebuildToChangeNothing(project, options) {
  const live = derivedFiles(project);
  rmSync(project.stateDir, { recursive: true, force: true });
  await rebuild(project, options);
  expect(derivedFiles(project)).toEqual(live);
}

export const numbersOf = (events) => events.map((it) => it.metadata.sequenceNumber);
export const oneTo = (last) => Array.from({ length: last }, (_, index) => index + 1);
export const annotationsIn = (view) => view.annotations.annotations.map(({ id }) => id);

/** The lines of a stream that are JSON. */
export function eventsOnDisk(project, id) {
  const folder = streamPath(project, id);
  const names = existsSync(folder) ? readdirSync(folder).sort() : [];
  return names
    .flatMap((name) => read(join(folder, name)).split('\n'))
    .flatMap((line) => {
      try {
        return [JSON.parse(line)];
      } catch {
        return [];
      }
    });
}

/**
 * For a stream of annotations alone: it is numbered without a gap or a repeat, and holds each that was
 * acknowledged, and none twice. Gives the ids in the log.
 */
export function expectSoundLog(project, id, acknowledged) {
  const events = eventsOnDisk(project, id);
  const logged = events.map(({ payload }) => payload.annotation.id);
  const distinct = new Set(logged);
  expect(numbersOf(events)).toEqual(oneTo(distinct.size));
  expect(acknowledged.filter((it) => !distinct.has(it))).toEqual([]);
  return logged;
}

/** A host's bus that notes `[channel, value]`. A scope shows as `<id>/`. */
export function recordingBus(onEvent = () => {}) {
  const heard = [];
  const at = (prefix) => {
    const channel = (name) => ({
      next(value) {
        heard.push([prefix + name, value]);
        onEvent(value);
      },
    });
    return { get: channel, getDomainEvent: channel, scope: (id) => at(`${id}/`) };
  };
  return { ...at(''), heard };
}

/** A caller's own `ViewStorage`. */
export function memoryViews() {
  const views = new Map();
  return {
    save: async (id, view) => void views.set(id, structuredClone(view)),
    get: async (id) => structuredClone(views.get(id)) ?? null,
    delete: async (id) => void views.delete(id),
    exists: async (id) => views.has(id),
    getAll: async () => [...views.values()],
  };
}

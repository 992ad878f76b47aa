// Appends, rebuilds and reads, beside the baseline. Each contender has a project of its own.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createEventStore, FilesystemViewStorage } from 'semiont-event-sourcing-native';
import { compare, inFlight, settleDisk } from '../../../common/bench/harness.mjs';
import { duration, printTable, ratio } from '../../../common/bench/report.mjs';
import { Baseline } from './baseline.mjs';
import { check, creation, EVENTS_PER_RESOURCE, marking, projectAt, resourceIds, writeLogs } from './data.mjs';

/**
 * @import { EventInput, Project } from 'semiont-event-sourcing-native'
 * @import { Settings, Timing, Work } from '../../../common/bench/harness.mjs'
 *
 * @typedef {object} Contender
 * @property {Project} project
 * @property {(event: EventInput) => Promise<unknown>} appendEvent
 * @property {(id: string) => Promise<unknown[]>} getEvents
 * @property {() => Promise<void>} rebuildAll
 */

/** @type {(project: Project, durability: 'full' | 'relaxed') => Contender} */
function ours(project, durability) {
  const store = createEventStore(project, undefined, undefined, { durability });
  return {
    project,
    appendEvent: (event) => store.appendEvent(event),
    getEvents: (id) => store.log.getEvents(id),
    rebuildAll: () => store.views.rebuildAll(store.log),
  };
}

/** @type {(folder: string, usesGit?: boolean) => Record<'baseline' | 'ours' | 'relaxed', Contender>} */
function contendersIn(folder, usesGit = false) {
  function newProject() {
    const root = mkdtempSync(join(folder, 'project-'));
    if (usesGit) execFileSync('git', ['init', '-q', root]);
    return projectAt(root, usesGit);
  }
  const project = newProject();
  return {
    baseline: Object.assign(new Baseline(project), { project }),
    ours: ours(newProject(), 'full'),
    relaxed: ours(newProject(), 'relaxed'),
  };
}

/** @type {(contenders: Record<string, Contender>, workOf: (contender: Contender) => Work) => Record<string, Work>} */
function workFor(contenders, workOf) {
  return Object.fromEntries(Object.entries(contenders).map(([name, it]) => [name, workOf(it)]));
}

/** @type {(contender: Contender, id: string, version: number) => Promise<void>} */
async function checkView({ project }, id, version) {
  check('Events in a view', (await new FilesystemViewStorage(project).get(id))?.annotations.version, version);
}

const COLUMNS = ['Work', 'Baseline', 'Ours', 'Ratio'];
const APPEND_COLUMNS = [...COLUMNS, 'Relaxed', 'Relaxed ratio'];

/** @type {(label: string, timings: Record<string, Timing>, calls?: number) => string[]} */
function row(label, { baseline, ...others }, calls = 1) {
  const cells = Object.values(others).flatMap(({ wall }) => [
    duration(wall, calls),
    ratio(baseline?.wall, wall),
  ]);
  return [label, duration(baseline?.wall, calls), ...cells];
}

const LOADS = [
  { label: 'One at a time', lanes: 1, resources: 16, perResource: { plain: 10, withGit: 2 } },
  { label: '64 in flight on 64 resources', lanes: 64, resources: 64, perResource: { plain: 10, withGit: 2 } },
  { label: '64 in flight on one resource', lanes: 64, resources: 1, perResource: { plain: 64, withGit: 64 } },
];

/** @type {(settings: Settings) => Promise<void>} */
export async function appends({ folder, isQuick }) {
  const rows = [];
  for (const usesGit of [false, true]) {
    for (const { label, lanes, resources, perResource } of LOADS) {
      const contenders = contendersIn(folder, usesGit);
      const steps = isQuick ? 2 : usesGit ? perResource.withGit : perResource.plain;
      const count = isQuick ? Math.min(resources, 2) : resources;
      // Otherwise a resource's appends follow one another.
      const lanesEach = Math.ceil(lanes / resources);
      let round = 0;
      const prepare = async () => {
        const ids = resourceIds(count, String(round++));
        for (const it of Object.values(contenders))
          await inFlight(64, ids, (id) => it.appendEvent(creation(id)));
        return workFor(contenders, (contender) => {
          const streams = ids.map((id) => Array.from({ length: steps }, () => marking(id)));
          return async () => {
            await inFlight(lanes, streams, (all) =>
              inFlight(lanesEach, all, (it) => contender.appendEvent(it)),
            );
            return () => Promise.all(ids.map((id) => checkView(contender, id, 1 + steps)));
          };
        });
      };
      const timings = await compare(isQuick ? 1 : usesGit ? 5 : 9, prepare, settleDisk);
      rows.push(row(`${label}${usesGit ? ', with git' : ''}`, timings, steps * count));
    }
  }
  printTable('Appends', APPEND_COLUMNS, rows);
}

/** @type {(settings: Settings) => Promise<void>} */
export async function largeView({ folder, isQuick }) {
  const rows = [];
  const calls = 5;
  for (const size of [1000, 5000]) {
    const annotations = isQuick ? 20 : size;
    const contenders = contendersIn(folder);
    for (const contender of Object.values(contenders)) {
      writeLogs(contender.project, ['large'], annotations + 1);
      await contender.rebuildAll();
    }
    let version = annotations + 1;
    const prepare = () => {
      version += calls;
      return workFor(contenders, (contender) => async () => {
        for (let call = 0; call < calls; call++) await contender.appendEvent(marking('large'));
        return () => checkView(contender, 'large', version);
      });
    };
    const timings = await compare(isQuick ? 1 : 7, prepare, settleDisk);
    rows.push(row(`To a view of ${size.toLocaleString('en')} annotations`, timings, calls));
  }
  printTable('One append to a large view', APPEND_COLUMNS, rows);
}

/** @type {(settings: Settings) => Promise<void>} */
export async function rebuilds({ folder, isQuick }) {
  const { relaxed, ...contenders } = contendersIn(folder);
  const ids = resourceIds(isQuick ? 20 : 2000);
  for (const { project } of Object.values(contenders)) writeLogs(project, ids, EVENTS_PER_RESOURCE);
  const rows = [];
  for (const isWiped of [true, false]) {
    const prepare = () =>
      workFor(contenders, (contender) => {
        if (isWiped) rmSync(contender.project.stateDir, { recursive: true, force: true });
        return async () => {
          await contender.rebuildAll();
          return () => inFlight(8, ids, (id) => checkView(contender, id, EVENTS_PER_RESOURCE));
        };
      });
    const timings = await compare(isQuick ? 1 : 3, prepare, settleDisk);
    rows.push(row(isWiped ? '`rebuildAll`, from nothing' : '`rebuildAll`, nothing changed', timings));
  }
  printTable(`rebuildAll of ${ids.length.toLocaleString('en')} resources`, COLUMNS, rows);
}

/** @type {(settings: Settings) => Promise<void>} */
export async function reads({ folder, isQuick }) {
  const { relaxed, ...contenders } = contendersIn(folder);
  const length = isQuick ? 50 : 5000;
  for (const { project } of Object.values(contenders)) writeLogs(project, ['long'], length);
  const prepare = () =>
    workFor(contenders, (it) => async () => check('Events', (await it.getEvents('long')).length, length));
  const timings = await compare(isQuick ? 1 : 21, prepare);
  printTable('getEvents', COLUMNS, [row('`getEvents` of 5,000', timings)]);
}

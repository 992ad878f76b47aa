// One step of scale.mjs. It prints its times and its memory as JSON.

import { createEventStore } from 'semiont-event-sourcing-native';
import { peakMemory, time } from '../../../common/bench/harness.mjs';
import { check, EVENTS_PER_RESOURCE, marking, projectAt, resourceIds } from './data.mjs';

const [, , step = '', root = '', amount] = process.argv;
const store = createEventStore(projectAt(root));

/** @type {(rounds: number, work: () => Promise<unknown>) => Promise<number[]>} */
async function timesOf(rounds, work) {
  const times = [];
  while (times.length < rounds) times.push((await time(work)).wall);
  return times;
}

const rebuildAll = () => store.views.rebuildAll(store.log);

/** @type {Record<string, () => Promise<number[]>>} */
const STEPS = {
  read: () =>
    timesOf(5, async () => check('Events', (await store.log.getEvents('long')).length, Number(amount))),
  // The first builds the view.
  append: async () => (await timesOf(10, () => store.appendEvent(marking('long')))).slice(1),
  rebuild: () => timesOf(1, rebuildAll),
  rebuildAgain: () => timesOf(3, rebuildAll),
};

console.log(JSON.stringify({ times: await STEPS[step]?.(), peak: peakMemory() }));

const isRebuild = step.startsWith('rebuild');
const view = await store.viewStorage.get(isRebuild ? (resourceIds(Number(amount)).at(-1) ?? '') : 'long');
if (step !== 'read') {
  check('Events in a view', view?.annotations.version, isRebuild ? EVENTS_PER_RESOURCE : Number(amount) + 10);
}

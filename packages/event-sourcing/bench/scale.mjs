// The same work at ten times the size. Each step runs in a process of its own, to show its memory.

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { settleDisk, spread } from '../../../common/bench/harness.mjs';
import { duration, printTable, ratio, size } from '../../../common/bench/report.mjs';
import { EVENTS_PER_RESOURCE, projectAt, resourceIds, writeLogs } from './data.mjs';

/** @typedef {{ times: number[], peak: number }} Cost */

const STEP = fileURLToPath(new URL('scale-step.mjs', import.meta.url));

/** @type {(step: string, root: string, amount: number) => Cost} */
function runStep(step, root, amount) {
  settleDisk();
  return JSON.parse(String(execFileSync(process.execPath, [STEP, step, root, String(amount)])));
}

/** @type {(settings: import('../../../common/bench/harness.mjs').Settings) => Promise<void>} */
export async function scale({ folder, isQuick }) {
  const [events, resources] = isQuick ? [20, 5] : [5000, 2000];
  const [small = [], large = []] = [1, 10].map((factor) => {
    const [long, many] = [join(folder, `long-${factor}`), join(folder, `many-${factor}`)];
    writeLogs(projectAt(long), ['long'], factor * events);
    writeLogs(projectAt(many), resourceIds(factor * resources), EVENTS_PER_RESOURCE);
    return [
      runStep('read', long, factor * events),
      runStep('append', long, factor * events),
      runStep('rebuild', many, factor * resources),
      runStep('rebuildAgain', many, factor * resources),
    ];
  });
  const labels = [
    'Read 5,000 events',
    'Append to a view of 5,000',
    'Rebuild 2,000 resources from nothing',
    'The same with nothing changed',
  ];
  const rows = labels.map((label, index) => {
    const costs = [small[index], large[index]].flatMap((cost) => cost ?? []);
    const [once, tenfold] = costs.map(({ times }) => spread(times));
    return [
      label,
      duration(once),
      duration(tenfold),
      ratio(tenfold, once),
      ...costs.map(({ peak }) => size(peak)),
    ];
  });
  printTable(
    'Ten times the size',
    ['Work', 'Time', 'Tenfold', 'Growth', 'Peak memory', 'Tenfold peak'],
    rows,
  );
}

// In a process of its own: the time of one ingest, and the most memory that it and its children take.

import { readdirSync, readFileSync } from 'node:fs';
import { ContentManager } from 'semiont-content-manager';
import { peakMemory, time } from '../../../common/bench/harness.mjs';

/** @type {Map<string, number>} */
const peaks = new Map();

/** Only Linux tells the peak of another process. A child outlives its work by ten seconds. */
function noteChildren() {
  if (process.platform !== 'linux') return;
  for (const pid of readdirSync('/proc').filter(Number)) {
    try {
      const [, parent, peak] =
        readFileSync(`/proc/${pid}/status`, 'utf8').match(/PPid:\s*(\d+).*VmHWM:\s*(\d+)/s) ?? [];
      if (Number(parent) === process.pid) peaks.set(pid, 1024 * Number(peak));
    } catch {
      // It has ended since it was listed.
    }
  }
}

const [path = '', file = ''] = process.argv.slice(2);
const manager = await ContentManager.open({ path, embedding: false });
await manager.ingest('This starts a child.');
const watch = setInterval(noteChildren, 3000);
let id = '';
const { wall } = await time(async () => ({ id } = await manager.ingestFile(file)));
clearInterval(watch);
noteChildren();
const memory =
  peaks.size > 0 ? [...peaks.values()].reduce((sum, peak) => sum + peak, peakMemory()) : undefined;
console.log(JSON.stringify({ wall, memory, item: await manager.get(id) }));
await manager.close();

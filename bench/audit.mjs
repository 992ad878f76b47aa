// The audit of a project, at two sizes to show that its time is proportional.

import { join } from 'node:path';
import { auditProject, referencedChecksums } from 'semiont-content-native';
import { Project } from '../__test__/support/project.mjs';
import { compare, settleDisk } from '../common/bench/harness.mjs';
import { duration, printTable } from '../common/bench/report.mjs';

/** @import { Settings } from '../common/bench/harness.mjs' */

/**
 * Each resource has 1 KiB of content in a store, and a hash chain of three events.
 * @type {(folder: string, resources: number) => string}
 */
function makeProject(folder, resources) {
  const project = new Project(join(folder, String(resources)), '0.3.4');
  for (let number = 0; number < resources; number++) {
    const { id } = project.create(`Resource ${number}`, String(number).padEnd(1024, '.'));
    for (const start of [0, 100])
      project.log(id, 'mark:added', { start, exact: 'A quoted passage. '.repeat(10) });
  }
  return project.root;
}

/** @type {Record<string, (root: string) => Promise<number>>} each resolves to how many files it accounts for */
const CALLS = {
  auditProject: (root) => auditProject(root).then(({ sound, checked }) => (sound ? checked : 0)),
  referencedChecksums: (root) => referencedChecksums(root).then(({ size }) => size),
};

/** @type {(settings: Settings) => Promise<void>} */
export async function audit({ folder, isQuick }) {
  const fewest = isQuick ? 100 : 10_000;
  const projects = [fewest, 10 * fewest].map((size) => ({ size, root: makeProject(folder, size) }));
  settleDisk();
  const rows = [];
  for (const [name, call] of Object.entries(CALLS)) {
    const contenders = projects.map(({ size, root }) => [
      size,
      async () => {
        if ((await call(root)) !== size) throw new Error(`${name} gave a wrong result for ${root}`);
      },
    ]);
    const timings = await compare(5, () => Object.fromEntries(contenders));
    const each = (/** @type {number} */ size) => (timings[size]?.wall.median ?? Number.NaN) / size;
    for (const { size } of projects) {
      const wall = timings[size]?.wall;
      const growth = `${(each(size) / each(fewest)).toFixed(2)}×`;
      rows.push([name, size.toLocaleString('en'), duration(wall), duration(wall, size), growth]);
    }
  }
  printTable('Audit', ['Call', 'Resources', 'Time', 'Time a resource', 'Against the smaller project'], rows);
}

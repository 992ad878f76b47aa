// One queue of jobs, emptied by one worker and by two. Each worker is held to a core of its own.

import { readFileSync } from 'node:fs';
import { ContentManager } from 'semiont-content-manager';
import { startS3 } from '../../../../__test__/support/s3-server.mjs';
import { compare, inFlight } from '../../../../common/bench/harness.mjs';
import { duration, printTable, ratio } from '../../../../common/bench/report.mjs';
import { loadSciFact } from '../scifact.mjs';
import { COMMAND, run, withPostgres } from './setup.mjs';

/** @import { Settings, Work } from '../../../../common/bench/harness.mjs' */

const ABSTRACTS_IN_FILE = 5;

/** @type {() => number[]} those that this process may use */
function cores() {
  if (process.platform !== 'linux') return [];
  const ranges = readFileSync('/proc/self/status', 'utf8').match(/Cpus_allowed_list:\s*(.*)/)?.[1] ?? '';
  return ranges.split(',').flatMap((range) => {
    const [first = 0, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, at) => first + at);
  });
}

/** @type {(settings: Settings) => Promise<void>} */
export async function postgresWorkers({ isQuick }) {
  if (cores().length < 2) return console.log('\nA section was left out, since it needs two cores on Linux.');
  const abstracts = loadSciFact()?.documents.map(({ text }) => text);
  if (!abstracts) return;
  const files = Array.from({ length: isQuick ? 1 : 120 }, () =>
    abstracts.splice(0, isQuick ? 1 : ABSTRACTS_IN_FILE).join('\n\n'),
  );
  await withPostgres(async (server) => {
    const s3 = await startS3();
    let chunks = 0;

    /** @type {(workers: number) => Promise<Work>} */
    async function queueFor(workers) {
      const [catalog, store] = [server.url(), s3.config()];
      const manager = await ContentManager.open({
        catalog,
        store,
        embedding: false,
        jobs: { concurrency: 0 },
      });
      await inFlight(4, files, (text) => manager.enqueue(text, { mediaType: 'text/plain' }));
      const place = [catalog, '--store', `s3://${store.bucket}/${store.prefix}`];
      const work = [...COMMAND, 'work', ...place, '--embedding', 'default', '--until-empty'];
      return async () => {
        await inFlight(workers, cores().slice(0, workers), (core) =>
          run(['taskset', '--cpu-list', String(core), ...work], s3.env),
        );
        return async () => {
          const { items, embeddedChunks } = await manager.stats();
          if (items !== files.length || embeddedChunks < items)
            throw new Error('The workers left work undone');
          chunks = embeddedChunks;
          await manager.close();
        };
      };
    }
    const rounds = compare(isQuick ? 1 : 3, async () => ({ one: await queueFor(1), two: await queueFor(2) }));
    const { one, two } = await rounds.finally(() => s3.stop());
    printTable(
      `Workers on ${files.length} files of ${chunks} chunks in all`,
      ['Workers', 'Time for a chunk', 'Speed against one'],
      [
        ['One worker', duration(one?.wall, chunks), ratio(one?.wall, one?.wall)],
        ['Two workers', duration(two?.wall, chunks), ratio(one?.wall, two?.wall)],
      ],
    );
  });
}

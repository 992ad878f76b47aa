// SciFact on PostgreSQL beside SQLite, and the room that it takes there.

import { join } from 'node:path';
import { ContentManager } from 'semiont-content-manager';
import { printTable } from '../../../../common/bench/report.mjs';
import { meanNdcg, sciFactLibrary } from '../quality.mjs';
import { COMMAND, run, withPostgres } from './setup.mjs';

/** @import { Settings } from '../../../../common/bench/harness.mjs' */
/** @import { Server } from './setup.mjs' */

const schema = 'scifact';

/** @type {(server: Server, chunks: number) => void} */
function printRoom(server, chunks) {
  const lines = server.sql(`
    SELECT coalesce(part, 'All'), sum(pg_table_size(oid)), sum(pg_indexes_size(oid))
    FROM pg_class, coalesce('\`' || substring(relname FROM '^(chunks|words|vectors)') || '\`', 'The rest') AS part
    WHERE relnamespace = '${schema}'::regnamespace AND relkind = 'r'
    GROUP BY ROLLUP (part) ORDER BY part`);
  const each = (/** @type {string} */ bytes) =>
    `${Math.round(Number(bytes) / chunks).toLocaleString('en')} B`;
  const rows = lines.split('\n').map((line) => line.split('|'));
  printTable(
    `Room for ${chunks.toLocaleString('en')} chunks of SciFact`,
    ['Tables', 'Rows, a chunk', 'Indexes, a chunk'],
    rows.map(([part = '', ...sizes]) => [part, ...sizes.map(each)]),
  );
}

/** @type {(settings: Settings) => Promise<void>} */
export const postgresQuality = (settings) =>
  withPostgres(async (server) => {
    const library = await sciFactLibrary(settings, true);
    if (!library) return;
    const { manager: local, path, queries } = library;
    const [catalog, basePath] = [server.url({ schema }), join(settings.folder, 'store')];
    await run([...COMMAND, 'copy', path, catalog, '--store', basePath]);
    const shared = await ContentManager.open({ catalog, store: { basePath } });

    const rows = [];
    for (const mode of /** @type {const} */ (['text', 'vector', 'hybrid'])) {
      const scores = await Promise.all([local, shared].map((manager) => meanNdcg(manager, queries, mode)));
      rows.push([`\`${mode}\``, ...scores]);
    }
    printTable('SciFact on PostgreSQL', ['Mode', 'nDCG@10 on SQLite', 'nDCG@10 on PostgreSQL'], rows);
    printRoom(server, (await shared.stats()).chunks);
    await Promise.all([local.close(), shared.close()]);
  });

// What the sections on PostgreSQL share: a server on loopback, and the command.

import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { canStartPostgres, startPostgres } from '../../__test__/support/postgres.mjs';

/** @typedef {Awaited<ReturnType<typeof startPostgres>>} Server */

export const COMMAND = [
  process.execPath,
  fileURLToPath(new URL('../../bin/semiont-content-manager.js', import.meta.url)),
];

// A parallel build of an index needs more shared memory than a container has.
const SETTINGS = { shared_buffers: '1GB', max_wal_size: '4GB', max_parallel_maintenance_workers: 0 };

/** @type {(use: (server: Server) => Promise<void>) => Promise<void>} */
export async function withPostgres(use) {
  if (!canStartPostgres()) return;
  const server = await startPostgres(SETTINGS);
  await use(server).finally(() => server.stop());
}

/** @type {(line: string[], variables?: Record<string, string>) => Promise<unknown>} */
export function run([program = '', ...args], variables = {}) {
  return promisify(execFile)(program, args, { env: { ...process.env, ...variables } });
}

// The servers that a file's tests of a shared library have in common.

import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { canStartS3, startS3 } from '../../../../__test__/support/s3-server.mjs';
import { temporaryFolder } from '../../../../common/testing/fixtures.mjs';
import { canStartPostgres, startPostgres } from './postgres.mjs';

/**
 * `newPlace` gives the options of `open` for a new library, whose store is a folder unless `withS3` is
 * set. Where the servers cannot be had, `isSkipped` is true.
 */
export async function useServers({ withS3 = false, settings } = {}) {
  if (!canStartPostgres() || (withS3 && !canStartS3())) return { isSkipped: true };
  // What the server has written outlives its crash without a flush, which is slow on a busy disk.
  const unflushed = { fsync: 'off', ...settings };
  const [postgres, s3] = await Promise.all([startPostgres(unflushed), withS3 ? startS3() : undefined]);
  afterAll(() => Promise.all([postgres.stop(), s3?.stop()]));

  // The developer's own settings stay out, and each library's scratch folder goes with the server's.
  for (const name of Object.keys(process.env)) if (name.startsWith('PG')) delete process.env[name];
  process.env.HOME = process.env.TMPDIR = join(postgres.folder, 'client');
  mkdirSync(process.env.HOME);

  const newPlace = (url) => ({
    catalog: postgres.url(url),
    store: s3?.config() ?? { basePath: temporaryFolder() },
  });
  return { isSkipped: false, postgres, s3, newPlace };
}

export const schemaOf = ({ catalog }) => new URL(catalog).searchParams.get('schema');

import { afterAll } from 'vitest';
import { canStartS3, startS3 } from '../../../../__test__/support/s3-server.mjs';
import { describeCatalog } from '../conformance/index.mjs';
import { canStartPostgres, startPostgres } from '../support/postgres.mjs';

const canStart = canStartPostgres() && canStartS3();
const [postgres, s3] = canStart ? await Promise.all([startPostgres(), startS3()]) : [];
afterAll(() => Promise.all([postgres?.stop(), s3?.stop()]));

describeCatalog('PostgreSQL and S3', () => ({ catalog: postgres.url(), store: s3.config() }), !canStart);

import { describeCatalog } from '../conformance/index.mjs';
import { useServers } from '../support/shared.mjs';

const { newPlace, isSkipped } = await useServers({ withS3: true });

describeCatalog('PostgreSQL and S3', newPlace, isSkipped);

import { describe } from 'vitest';
import { describeContentStore } from '../conformance/index.mjs';
import { useS3 } from '../support/s3-fixtures.mjs';
import { canStartS3 } from '../support/s3-server.mjs';

describe.skipIf(!canStartS3())('on SeaweedFS', () => {
  describeContentStore('S3RepresentationStore', useS3().createPlace);
});

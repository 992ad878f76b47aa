// npm run bench -- [SECTION…] [--original MODULE] [--folder FOLDER] [--chart FILE] [--write PAGE]… [--quick]

import { runSections } from '../common/bench/sections.mjs';
import { audit } from './audit.mjs';
import { calls, coldCache, fullStore } from './calls.mjs';
import { checksums, eventLoop, loading, verifyRate } from './host.mjs';
import { hugeStream, manyFiles } from './scale.mjs';
import { workingTree } from './working-tree.mjs';

/** @type {Record<string, (settings: import('../common/bench/harness.mjs').Settings) => Promise<void>>} */
const SECTIONS = {
  calls,
  'full-store': fullStore,
  'cold-cache': coldCache,
  checksums,
  'event-loop': eventLoop,
  verify: verifyRate,
  loading,
  'huge-stream': hugeStream,
  'many-files': manyFiles,
  // The SDK is large, and would weigh on the heap of the other sections.
  s3: async (settings) => (await import('./s3.mjs')).s3(settings),
  'working-tree': workingTree,
  audit,
};

await runSections(SECTIONS);

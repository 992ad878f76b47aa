// npm run bench -- [SECTION…] [--folder FOLDER] [--quick]

import { runSections } from '../../../common/bench/sections.mjs';
import { categories } from './categories.mjs';
import { httpLoad, httpUpload } from './http.mjs';
import { hybrid } from './hybrid.mjs';
import { ingest } from './ingest.mjs';
import { pdf } from './pdf.mjs';
import { postgresQuality } from './postgres/quality.mjs';
import { postgresSearch } from './postgres/search.mjs';
import { postgresWorkers } from './postgres/workers.mjs';
import { quality } from './quality.mjs';
import { vectors } from './vectors.mjs';

await runSections({
  'scifact-text': (settings) => quality(settings, ['text']),
  'scifact-hybrid': (settings) => quality(settings, ['vector', 'hybrid']),
  ingest,
  categories,
  pdf,
  'vectors-100k': (settings) => vectors(settings, 100_000),
  'vectors-1m': (settings) => vectors(settings, 1_000_000),
  hybrid,
  'http-load': httpLoad,
  'http-upload': httpUpload,
  'postgres-scifact': postgresQuality,
  'postgres-100k': postgresSearch,
  'postgres-workers': postgresWorkers,
});

// What every catalog must do, seen through the public API.

import { describe } from 'vitest';
import { openLibrary } from '../support/library.mjs';
import { startService } from '../support/service.mjs';
import { describeArchives } from './archives.mjs';
import { describeChurn } from './churn.mjs';
import { describeFilters } from './filters.mjs';
import { describeItems } from './items.mjs';
import { describeJobs } from './jobs.mjs';
import { describeModels } from './models.mjs';
import { describeParts } from './parts.mjs';
import { describeSearch } from './search.mjs';

/** `newPlace` gives the options of `open` that name a new, empty library. */
export function describeCatalog(name, newPlace, isSkipped = false) {
  /** `open` gives another manager of the same library. */
  async function setUp() {
    const [place, service] = [await newPlace(), await startService()];
    const open = (options) => openLibrary({ ...place, embedding: service.model(), ...options });
    return { manager: await open(), open, place, service };
  }
  describe.skipIf(isSkipped)(name, () => {
    for (const part of [
      describeItems,
      describeSearch,
      describeFilters,
      describeParts,
      describeModels,
      describeArchives,
      describeChurn,
    ])
      part(setUp);
    describeJobs(setUp);
  });
}

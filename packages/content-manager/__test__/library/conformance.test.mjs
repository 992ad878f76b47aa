import { temporaryFolder } from '../../../../common/testing/fixtures.mjs';
import { describeCatalog } from '../conformance/index.mjs';

describeCatalog('SQLite', () => ({ path: temporaryFolder() }));

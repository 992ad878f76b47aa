// npm run bench -- [SECTION…] [--folder FOLDER] [--write PAGE] [--quick]

import { runSections } from '../../../common/bench/sections.mjs';
import { appends, largeView, reads, rebuilds } from './calls.mjs';
import { scale } from './scale.mjs';

await runSections({ appends, 'large-view': largeView, rebuilds, reads, scale });

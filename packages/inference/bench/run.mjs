// npm run bench -- [--quick]

import { runSections } from '../../../common/bench/sections.mjs';
import { anchoring } from './anchoring.mjs';

await runSections({ anchoring });

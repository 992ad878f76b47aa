// Never run: it makes `tsc` fail when the code and index.d.ts part ways.

import type * as declared from '../index.js';
import * as implemented from './index.js';

implemented satisfies typeof declared;

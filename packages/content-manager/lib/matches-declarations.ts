// Never run: it makes `tsc` fail when the code and index.d.ts part ways.

import type * as declared from '../index.js';
import * as implemented from './index.js';

// Only `open` makes a manager, so the constructors are not compared.
type Surface = Omit<typeof declared, 'ContentManager'> & {
  ContentManager: Pick<typeof declared.ContentManager, 'open'>;
};

implemented satisfies Surface;

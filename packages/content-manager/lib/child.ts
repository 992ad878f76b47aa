// The program of the processes that parse files.

import { native } from './native.js';

native.serveAsChild();

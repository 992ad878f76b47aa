// The `semiont-content` command. Rust takes over the signals and the standard streams, so this
// must not touch `process.stdout` or its siblings first.

import { callNow } from '../common/lib/errors.js';
import { native } from './native.js';

process.exitCode = callNow(() => native.runCommand(process.argv.slice(2)));

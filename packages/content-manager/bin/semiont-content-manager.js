#!/usr/bin/env node
try {
  // A bare `require` would make `tsc` check the bundle.
  module.require('../dist/command.js');
} catch (error) {
  // Such as a missing binary. Its message has the remedy, which a stack trace would bury.
  console.error(`error: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
}

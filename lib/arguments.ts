// The checks that all packages have, and those that only a store needs.

import { boolean, optional, string } from '../common/lib/arguments.js';
import { codedError } from '../common/lib/errors.js';
import type { StoreOptions } from '../index.js';

export * from '../common/lib/arguments.js';

export function checksum(value: unknown): string {
  if (!value || (typeof value === 'string' && value.length < 4)) {
    throw codedError('ERR_INVALID_ARG_VALUE', `Invalid checksum: ${value}`);
  }
  return string('checksum', value);
}

export function verifiesOnRead({ verifyOnRead }: Pick<StoreOptions, 'verifyOnRead'>): boolean {
  return optional(boolean, 'verifyOnRead', verifyOnRead) ?? true;
}

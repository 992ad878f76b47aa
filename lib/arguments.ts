// The checks that all packages have, and those that only a store needs.

import { types } from 'node:util';
import { boolean, optional, string } from '../common/lib/arguments.js';
import { codedError, wrongType } from '../common/lib/errors.js';
import type { StoreOptions } from '../index.js';

export * from '../common/lib/arguments.js';

export function checksum(value: unknown): string {
  if (!value || (typeof value === 'string' && value.length < 4)) {
    throw codedError('ERR_INVALID_ARG_VALUE', `Invalid checksum: ${value}`);
  }
  return string('checksum', value);
}

/** A string as it is, and any view as its bytes. Views of other realms count too. */
export function content(name: string, value: unknown): string | Uint8Array {
  if (typeof value === 'string') return value;
  if (!ArrayBuffer.isView(value)) throw wrongType(name, 'a string, a Buffer or a typed array', value);
  if (types.isUint8Array(value) && value.length > 0) return value;
  try {
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  } catch {
    // It would pass for empty content, and the caller would think the bytes safe.
    throw codedError('ERR_INVALID_STATE', `${name} has no bytes, since its buffer was transferred`);
  }
}

export function verifiesOnRead({ verifyOnRead }: Pick<StoreOptions, 'verifyOnRead'>): boolean {
  return optional(boolean, 'verifyOnRead', verifyOnRead) ?? true;
}

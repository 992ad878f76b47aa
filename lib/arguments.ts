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

/** Views and buffers of other realms count too. */
export function isBinary(value: unknown): value is ArrayBufferView | ArrayBufferLike {
  return ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value);
}

/** A string as it is, and anything binary as its bytes. */
export function content(name: string, value: unknown): string | Uint8Array {
  if (typeof value === 'string') return value;
  if (!isBinary(value)) throw wrongType(name, 'a string, a Buffer, a typed array or an ArrayBuffer', value);
  if (types.isUint8Array(value) && value.length > 0) return value;
  try {
    return ArrayBuffer.isView(value)
      ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
      : new Uint8Array(value, 0, value.byteLength);
  } catch {
    // It would pass for empty content, and the caller would think the bytes safe.
    throw codedError('ERR_INVALID_STATE', `${name} has no bytes, since its buffer was transferred`);
  }
}

export function verifiesOnRead({ verifyOnRead }: Pick<StoreOptions, 'verifyOnRead'>): boolean {
  return optional(boolean, 'verifyOnRead', verifyOnRead) ?? true;
}

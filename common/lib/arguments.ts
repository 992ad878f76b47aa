// Checks of what callers pass. Each returns the value, or throws an error that names it.

import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import { codedError, outOfRange, wrongType, wrongValue } from './errors.js';

export function string(name: string, value: unknown): string {
  if (typeof value !== 'string') throw wrongType(name, 'a string', value);
  return value;
}

export function path(name: string, value: string | URL): string {
  if (typeof value === 'string') return value;
  if (typeof value?.href !== 'string') throw wrongType(name, 'a string or a file URL', value);
  return fileURLToPath(value.href);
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

export function boolean(name: string, value: unknown): boolean {
  if (typeof value !== 'boolean') throw wrongType(name, 'true or false', value);
  return value;
}

export function object<T>(name: string, value: T): T & object {
  if (typeof value !== 'object' || value === null) throw wrongType(name, 'an object', value);
  return value;
}

export function callback<T>(name: string, value: T): T {
  if (typeof value !== 'function') throw wrongType(name, 'a function', value);
  return value;
}

/** A number that is zero or more. It may be `Infinity`. */
export function amount(name: string, value: unknown): number {
  if (typeof value !== 'number') throw wrongType(name, 'a number', value);
  if (!(value >= 0)) throw outOfRange(name, 'zero or more', value);
  return value;
}

/** An offset or a size. It may be `Infinity`. */
export function byteCount(name: string, value: unknown): number {
  const count = amount(name, value);
  if (!Number.isSafeInteger(count) && count !== Infinity) throw outOfRange(name, 'a whole number', value);
  return count;
}

export function signal(name: string, value: unknown): AbortSignal {
  const isSignal =
    typeof (value as AbortSignal | null)?.addEventListener === 'function' && 'aborted' in Object(value);
  if (!isSignal) throw wrongType(name, 'an AbortSignal', value);
  return value as AbortSignal;
}

export function optional<V, T>(
  check: (name: string, value: V) => T,
  name: string,
  value: V | undefined,
): T | undefined {
  return value === undefined ? undefined : check(name, value);
}

/** An option that is off unless it is set. */
export function flag(name: string, value: unknown): boolean {
  return optional(boolean, name, value) ?? false;
}

/** An option bag that may be left out. */
export function options<T extends object>(value: T | undefined): Partial<T> {
  return value === undefined || value === null ? {} : object('options', value);
}

export function isDurable({ durability }: { durability?: unknown }): boolean {
  const name = durability === undefined ? 'SEMIONT_CONTENT_DURABILITY' : 'durability';
  const value = durability === undefined ? process.env.SEMIONT_CONTENT_DURABILITY || 'full' : durability;
  if (value !== 'full' && value !== 'relaxed') throw wrongValue(name, "'full' or 'relaxed'", value);
  return value === 'full';
}

// Checks of what callers pass, and the limits on it.

import { type CodedError, codedError, wrongType } from '../../../common/lib/errors.js';
import type { InferenceLimits } from '../index.js';

export const LONGEST_DOCUMENT = 20_000_000;
/** A document, and room for the words around it. */
export const LONGEST_PROMPT = LONGEST_DOCUMENT + 100_000;
/** Several times what any model writes in one reply. */
export const LONGEST_REPLY = 2_000_000;

export function tooLong(subject: string, limit: number, unit = 'characters'): CodedError {
  const message = `${subject} is over the limit of ${limit.toLocaleString('en')} ${unit}`;
  return codedError('ERR_INFERENCE_TOO_LONG', message, RangeError);
}

/** A string in the wrong place may be a key or a document, so it is never shown. */
export function wrongKind(name: string, expected: string, value: unknown): CodedError {
  if (typeof value !== 'string') return wrongType(name, expected, value);
  return codedError('ERR_INVALID_ARG_TYPE', `${name} must be ${expected}, but is a string`, TypeError);
}

export function text(name: string, value: unknown, limit = LONGEST_DOCUMENT): string {
  if (typeof value !== 'string') throw wrongKind(name, 'a string', value);
  if (value.length > limit) throw tooLong(`${name}, at ${value.length.toLocaleString('en')},`, limit);
  return value;
}

export function list<T>(name: string, value: readonly T[]): readonly T[] {
  if (!Array.isArray(value)) throw wrongKind(name, 'an array', value);
  return value;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function record<T>(name: string, value: T): T & object {
  if (!isRecord(value)) throw wrongKind(name, 'an object', value);
  return value;
}

export function positive(name: string, value: unknown): number {
  if (typeof value !== 'number' || !(value > 0)) throw wrongKind(name, 'a number above zero', value);
  return value;
}

export function limits(value: InferenceLimits | undefined): InferenceLimits | undefined {
  if (value === undefined) return undefined;
  positive('limits.contextTokens', record('limits', value).contextTokens);
  positive('limits.maxOutputTokens', value.maxOutputTokens);
  return { ...value };
}

// The checks that all packages have, and those that only the content manager needs.

import { types } from 'node:util';
import { content, object, string } from '../../../common/lib/arguments.js';
import { codedError, outOfRange, wrongType, wrongValue } from '../../../common/lib/errors.js';
import type { BoundingBox, Category, Logger } from '../index.js';

export * from '../../../common/lib/arguments.js';

export type Check<T> = (name: string, value: never) => T;
type Checked<Checks> = { [Key in keyof Checks]?: Checks[Key] extends Check<infer T> ? T : never };

/** Checks each field that is given. One that has no check is refused, since a typo must not go unseen. */
export function fields<Checks extends Record<string, Check<unknown>>>(
  name: string,
  value: unknown,
  checks: Checks,
): Checked<Checks> {
  if (value === undefined || value === null) return {};
  // The value is not shown, since it may be a URL with a password.
  if (typeof value === 'string')
    throw codedError('ERR_INVALID_ARG_TYPE', `${name} must be an object, but is a string`, TypeError);
  const given = object(name, value) as Record<string, never>;
  // A Map or a promise has no fields, so a filter in it would let every item pass.
  if (Symbol.iterator in given || typeof given.then === 'function')
    throw wrongType(name, 'a plain object', value);
  const known = Object.keys(checks);
  const unknown = Object.keys(given).find((key) => !known.includes(key) && given[key] !== undefined);
  if (unknown !== undefined) throw wrongValue(`Each key of ${name}`, `one of ${known.join(', ')}`, unknown);
  const prefix = name === 'options' ? '' : `${name}.`;
  const present = Object.entries(checks).filter(([key]) => given[key] !== undefined);
  return Object.fromEntries(
    present.map(([key, check]) => [key, check(prefix + key, given[key] as never)]),
  ) as Checked<Checks>;
}

export function integer(least: number, most: number): (name: string, value: unknown) => number {
  return (name, value) => {
    if (typeof value !== 'number') throw wrongType(name, 'a number', value);
    if (!Number.isInteger(value) || value < least || value > most)
      throw outOfRange(name, `a whole number from ${least} to ${most}`, value);
    return value;
  };
}

export const uint32 = integer(0, 2 ** 32 - 1);

export function oneOf<const T extends string>(...choices: T[]): (name: string, value: unknown) => T {
  return (name, value) => {
    if (!choices.includes(value as T)) throw wrongValue(name, `one of ${choices.join(', ')}`, value);
    return value as T;
  };
}

export function listOf<T>(check: Check<T>): (name: string, value: unknown) => T[] {
  return (name, value) => {
    if (!Array.isArray(value)) throw wrongType(name, 'an array', value);
    return Array.from(value, (item, index) => check(`${name}[${index}]`, item as never));
  };
}

export function oneOrListOf<T>(check: Check<T>): (name: string, value: unknown) => T[] {
  return (name, value) => (Array.isArray(value) ? listOf(check)(name, value) : [check(name, value as never)]);
}

/** Half of a surrogate pair has no UTF-8, and becomes U+FFFD as it does in a `Buffer`. */
export function text(name: string, value: unknown): string {
  return string(name, value).replace(/\p{Surrogate}/gu, '\ufffd');
}

export function nonEmptyText(name: string, value: unknown): string {
  if (value === '') throw wrongValue(name, 'a string that is not empty', value);
  return text(name, value);
}

export const category: (name: string, value: unknown) => Category = oneOf(
  'TEXT',
  'STRUCTURED',
  'IMAGE',
  'AUDIO',
  'VIDEO',
  'GEO',
  'CAD',
  'ARCHIVE',
  'BINARY',
);

export function bytes(name: string, value: unknown): Uint8Array {
  const given = content(name, value);
  return typeof given === 'string' ? Buffer.from(given) : given;
}

export function vector(name: string, value: unknown): Float32Array {
  const isList = types.isTypedArray(value) || Array.isArray(value);
  const values = isList ? (value as number[]) : [];
  const isNumeric = types.isFloat32Array(value) || values.every((it) => typeof it === 'number');
  if (values.length === 0 || !isNumeric) throw wrongType(name, 'an array of one or more numbers', value);
  return new Float32Array(values);
}

export function bbox(name: string, value: unknown): BoundingBox {
  const [west, south, east, north] = Array.isArray(value) && value.length === 4 ? value : [];
  const isWithin = (degrees: unknown, most: number): boolean =>
    typeof degrees === 'number' && Math.abs(degrees) <= most;
  const isBox = isWithin(west, 180) && isWithin(east, 180) && isWithin(south, 90) && isWithin(north, 90);
  if (!isBox || south > north) throw wrongValue(name, '[west, south, east, north] in degrees', value);
  return [west, south, east, north];
}

export function logger(name: string, value: Logger): Logger {
  for (const level of ['debug', 'info', 'warn', 'error'] as const) {
    if (typeof value?.[level] !== 'function')
      throw wrongType(`${name}.${level}`, 'a function', value?.[level]);
  }
  return value;
}

/** Keeps the callback's own type, which `fields` could not infer. */
export function callbackOf<Argument>(): Check<(argument: Argument) => unknown> {
  return (name, value) => {
    if (typeof value !== 'function') throw wrongType(name, 'a function', value);
    return value;
  };
}

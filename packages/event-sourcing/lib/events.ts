// Events as callers hand them over: their shapes, their checks and their JSON.

import * as check from '../../../common/lib/arguments.js';
import { type CodedError, codedError, wrongType, wrongValue } from '../../../common/lib/errors.js';
import type { EventFields, EventLike } from '../index.js';
import { messageOf } from './logging.js';
import { callNow, native } from './native.js';
import type { Release } from './release.js';

export const SYSTEM_STREAM = '__system__';

/** Rust checks all else, but it cannot see half a surrogate pair. */
export function resourceId(value: unknown): string {
  const id = check.string('resourceId', value);
  if (/\p{Surrogate}/u.test(id)) throw wrongValue('resourceId', 'well-formed Unicode', id);
  return id;
}

/** The event's own fields, whichever shape it is stored in. */
export function fieldsOf(stored: EventLike): EventFields {
  const { type, event } = stored as { type?: unknown; event?: unknown };
  return (type === undefined && isObject(event) ? event : stored) as EventFields;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function invalidEvent(message: string): CodedError {
  return codedError('ERR_INVALID_EVENT', message);
}

export function toJson(event: unknown): string {
  if (!isObject(event)) throw wrongType('event', 'an object', event);
  try {
    return JSON.stringify(event);
  } catch (cause) {
    // That is how V8 reports a full stack, or a string that would be too long.
    const isTooLarge = (cause as Error)?.name === 'RangeError';
    const message = `The event ${isTooLarge ? 'is too large or deep for' : 'cannot be written as'} JSON: ${messageOf(cause)}`;
    throw Object.assign(isTooLarge ? codedError('ERR_EVENT_TOO_LARGE', message) : invalidEvent(message), {
      cause,
    });
  }
}

/** A copy of the fields that go into the log. */
export function fieldsToLog(event: unknown): Record<string, unknown> {
  if (!isObject(event)) throw wrongType('event', 'an object', event);
  const fields = { ...event };
  if (typeof fields.type !== 'string' || !fields.type) {
    throw invalidEvent(wrongType("The event's type", 'a string that is not empty', fields.type).message);
  }
  if (typeof fields.toJSON === 'function') throw invalidEvent('The event must not have a toJSON of its own');
  return fields;
}

/** Its JSON, if the log can give it back, and the views of a release that is named can apply it. */
export function checkedJson(fields: object, viewsOf?: Release): string {
  const json = toJson(fields);
  callNow(() => native().checkEvent(json, viewsOf));
  return json;
}

/** For files that may be damaged. */
export function parseOrNull(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

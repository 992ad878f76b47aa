// Checks tags and metadata, and the filters over them.

import { codedError, wrongType } from '../../../common/lib/errors.js';
import type { Metadata } from '../index.js';
import * as check from './arguments.js';

const kindOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

/** A copy through JSON. What JSON would turn into something else without a word is refused. */
function asJson(name: string, value: unknown, kinds: string[]): Metadata {
  if (kindOf(value) !== 'Object') throw wrongType(name, 'an object', value);
  function refuseLoss(this: Metadata, key: string, field: unknown): unknown {
    const given = this[key];
    const becomesNull =
      (typeof field === 'number' && !Number.isFinite(field)) ||
      (field === undefined && Array.isArray(this)) ||
      (field === null && kindOf(given) === 'Date');
    if (becomesNull || !kinds.includes(kindOf(field)))
      throw wrongType(`The key ${JSON.stringify(key)} of ${name}`, 'a JSON value', given);
    return field;
  }
  try {
    const copy = JSON.parse(JSON.stringify(value, refuseLoss));
    if (kindOf(copy) !== 'Object') throw wrongType(`The JSON of ${name}`, 'an object', copy);
    return Object.fromEntries(Object.entries(copy).map(([key, field]) => [check.text(name, key), field]));
  } catch (error) {
    if (Object(error).code) throw error;
    throw codedError('ERR_INVALID_ARG_VALUE', `${name} is not JSON: ${Object(error).message}`, TypeError);
  }
}

const JSON_KINDS = ['Object', 'Array', 'String', 'Number', 'Boolean', 'Null'];

export const metadata = (name: string, value: unknown): Metadata =>
  asJson(name, value, [...JSON_KINDS, 'Undefined']);

export const tags = check.listOf(check.text);

export function filters(name: string, value: unknown): object {
  return check.fields(name, value, {
    category: check.oneOrListOf(check.category),
    mediaType: check.oneOrListOf((name, type) =>
      check.text(name, type).replace(/;.*/s, '').trim().toLowerCase(),
    ),
    contentId: check.oneOrListOf(check.text),
    tags,
    anyTags: tags,
    // A key whose value is `undefined` would vanish, and the filter would let every item pass.
    metadata: (name, wanted) => asJson(name, wanted, JSON_KINDS),
    bbox: check.bbox,
  });
}

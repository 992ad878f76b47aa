// Asks for arrays in words, and reads replies that must be arrays.

import type { ElementSchema } from '../../index.js';
import { isRecord } from '../arguments.js';
import { StructuredReadError } from '../errors.js';
import { findList, parseList } from '../replies/lists.js';
import { type Reply, rejectIfDiscarded, wasCut } from './call.js';

export function askingForArray(prompt: string, elementSchema?: ElementSchema): string {
  const shape = elementSchema
    ? ` Each element must fit this JSON Schema: ${JSON.stringify(elementSchema)}`
    : '';
  return `${prompt}\n\nReply with a JSON array and nothing else.${shape}`;
}

export function itemsOf(reply: Reply, elementSchema: ElementSchema): unknown[] {
  const { stopReason } = reply;
  const text = textOf(reply);
  if (!reply.isUnchecked) return parseList(text, stopReason);

  const { Validator }: typeof import('@cfworker/json-schema') = require('@cfworker/json-schema');
  // The validator writes into the schema that it is given.
  const validator = new Validator(JSON.parse(JSON.stringify(elementSchema)), '2020-12');
  const fits = (element: unknown) => validator.validate(element).valid;
  const { elements, isCut, lost } = findList(text, fits, stopReason);
  if (isCut || lost > 0) throw new StructuredReadError('response is not valid JSON', stopReason);
  if (!elements.every(fits)) throw new StructuredReadError('an element does not fit the schema', stopReason);
  return elements;
}

/** The reply as a bare array. It lacks elements only if its stop reason says so. */
export function arrayTextOf(reply: Reply): string {
  const { stopReason } = reply;
  const text = textOf(reply);
  try {
    parseList(text, stopReason);
    return text.trim();
  } catch {
    // `{"items": […]}` is a wrapper, and `[1]` amid prose is a footnote.
    const isWrapper = (it: object) => Object.values(it).length === 1 && Array.isArray(Object.values(it)[0]);
    const isElement = (it: unknown) => (isRecord(it) ? !isWrapper(it) : typeof it === 'string');
    const { elements, isCut, lost } = findList(text, isElement, stopReason);
    if (lost === 0 && (!isCut || wasCut(stopReason))) return JSON.stringify(elements);
    throw new StructuredReadError('response is not valid JSON', stopReason);
  }
}

function textOf({ text, stopReason }: Reply): string {
  if (!text) throw new StructuredReadError('response is empty', stopReason);
  rejectIfDiscarded(stopReason);
  return text;
}

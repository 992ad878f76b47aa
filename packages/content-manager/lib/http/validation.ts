// Checks a request's values against a schema, and names the field that does not fit.

import { z } from 'zod';
import { parseJson } from './body.js';
import { quoted, Refusal } from './failure.js';

export type JsonSchema = z.core.JSONSchema.JSONSchema;

export function jsonSchemaOf(schema: z.ZodType): JsonSchema {
  // With 'input', an answer's schema allows more fields, so that a later release may add some.
  const { $schema, ...rest } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  return rest;
}

/** `whole` names the value itself. */
export function validated<T>(whole: string, schema: z.ZodType<T>, value: unknown): T {
  const result = schema.safeParse(value, { error: describeUnknownKey });
  if (result.success) return result.data;
  const [first] = result.error.issues;
  throw new Refusal(400, `${first?.path.join('.') || whole}: ${first?.message}`);
}

function describeUnknownKey(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code !== 'unrecognized_keys' || !(issue.inst instanceof z.ZodObject)) return undefined;
  return `${quoted(issue.keys[0] ?? '')} is not one of ${Object.keys(issue.inst.shape).join(', ')}`;
}

/** Text that is not of the type stays text, for the schema to refuse. */
function fromText(name: string, { type, items }: JsonSchema, text: string): unknown {
  if (type === 'object') return parseJson(name, text);
  if (type === 'array')
    return (
      jsonStrings(text) ?? text.split(',').map((part) => fromText(name, items as JsonSchema, part.trim()))
    );
  if (type === 'boolean') return /^(true|false)$/i.test(text) ? text.toLowerCase() === 'true' : text;
  const isNumber = (type === 'integer' || type === 'number') && /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text);
  return isNumber ? Number(text) : text;
}

/** The only way to write a value that has a comma in it. */
export function jsonStrings(text: string): string[] | undefined {
  try {
    const list: unknown = JSON.parse(text);
    return Array.isArray(list) && list.every((it) => typeof it === 'string') ? list : undefined;
  } catch {
    return undefined;
  }
}

/** Gives the function that reads a query's or a form's fields, in which every value is text. */
export function fieldReader<T>(
  whole: string,
  schema: z.ZodType<T>,
): (fields: Iterable<[name: string, text: string]>) => T {
  const known = new Map(Object.entries(jsonSchemaOf(schema).properties as Record<string, JsonSchema>));
  return (fields) => {
    const values = new Map<string, unknown>();
    for (const [name, text] of fields) {
      const field = known.get(name) ?? {};
      const [before, value] = [values.get(name), fromText(name, field, text)];
      if (values.has(name) && field.type !== 'array')
        throw new Refusal(400, `${quoted(name)} is given twice`);
      values.set(name, Array.isArray(before) ? before.concat(value) : value);
    }
    return validated(whole, schema, Object.fromEntries(values));
  };
}

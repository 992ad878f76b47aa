// The OpenAPI document of a list of routes.

import type { z } from 'zod';
import { native } from '../native.js';
import { REFUSALS, type RefusalStatus } from './failure.js';
import type { Route } from './route.js';
import * as schemas from './schemas.js';
import { type JsonSchema, jsonSchemaOf } from './validation.js';

const JSON_TYPE = 'application/json';
const NAMES = new Map<z.ZodType, string>(Object.entries(schemas).map(([name, schema]) => [schema, name]));

/** A body's schema stands once among the components, so that a generated client has a name for it. */
class Components {
  readonly schemas: Record<string, JsonSchema> = {};

  content(type: string, schema: z.ZodType, more: object = {}): object {
    const name = NAMES.get(schema);
    if (!name) return { [type]: { schema: jsonSchemaOf(schema), ...more } };
    this.schemas[name] ??= jsonSchemaOf(schema);
    return { [type]: { schema: { $ref: `#/components/schemas/${name}` }, ...more } };
  }
}

function fieldsOf(schema: z.ZodType | undefined): [string, JsonSchema][] {
  return Object.entries((schema ? jsonSchemaOf(schema).properties : {}) as Record<string, JsonSchema>);
}

function parametersOf({ path, query }: Route): object[] {
  const id = { name: 'id', in: 'path', required: true, schema: { type: 'string', minLength: 1 } };
  const inQuery = fieldsOf(query).map(([name, { description, ...schema }]) => ({
    name,
    in: 'query',
    description,
    ...(schema.type === 'object' ? { content: { [JSON_TYPE]: { schema } } } : { schema }),
    ...(schema.type === 'array' && { explode: false }),
  }));
  return path.includes(':id') ? [id, ...inQuery] : inQuery;
}

function requestBodyOf({ json, form }: Route, components: Components): object | undefined {
  if (json) return { required: true, content: components.content(JSON_TYPE, json) };
  if (!form) return undefined;
  const objects = fieldsOf(form).filter(([, { type }]) => type === 'object');
  const encoding = Object.fromEntries(objects.map(([name]) => [name, { contentType: JSON_TYPE }]));
  return { required: true, content: components.content('multipart/form-data', form, { encoding }) };
}

function refusalsOf({ isOpen, atOnce, path, query, json, form, refuses = [] }: Route): RefusalStatus[] {
  const when = (condition: unknown, ...statuses: RefusalStatus[]): RefusalStatus[] =>
    condition ? statuses : [];
  return [
    403,
    ...when(!isOpen, 401),
    ...when(query, 400),
    ...when(json ?? form, 400, 408, 413, 415),
    ...when(path.includes(':id'), 404),
    ...when(atOnce, 429),
    ...refuses,
  ];
}

function responsesOf(route: Route, components: Components): object {
  const failure = components.content(JSON_TYPE, schemas.Failure);
  const answers: NonNullable<Route['alsoGives']> = { 200: ['Success', route.gives], ...route.alsoGives };
  const contentOf = (body: z.ZodType | string): object =>
    typeof body === 'string' ? { [body]: {} } : components.content(JSON_TYPE, body);
  return Object.fromEntries([
    ...Object.entries(answers).map(([status, [description, body]]) => [
      status,
      { description, content: body && contentOf(body) },
    ]),
    ...refusalsOf(route).map((status) => [
      status,
      { description: REFUSALS[status].meaning, content: failure },
    ]),
    ['5XX', { description: 'The library, its disk or its model failed', content: failure }],
  ]);
}

export function openApiDocument(routes: Route[], hasToken: boolean): object {
  const components = new Components();
  const paths: Record<string, object> = {};
  for (const route of routes) {
    const path = route.path.replace(':id', '{id}');
    const operation = {
      operationId: route.name,
      summary: route.summary,
      security: hasToken && !route.isOpen ? [{ token: [] }] : [],
      parameters: parametersOf(route),
      requestBody: requestBodyOf(route, components),
      responses: responsesOf(route, components),
    };
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: operation };
  }
  return {
    openapi: '3.1.0',
    info: { title: 'semiont-content-manager', version: native.version() },
    paths,
    components: {
      schemas: components.schemas,
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
    },
  };
}

// A route as data, from which both its handler and its part of /openapi.json follow.

import type { Context } from 'hono';
import type { z } from 'zod';
import type { Inside } from '../inside.js';
import { type Env, jsonBody } from './body.js';
import type { RefusalStatus } from './failure.js';
import { fieldReader, validated } from './validation.js';

export interface Call<Query = unknown, Body = unknown> extends Inside {
  context: Context<Env>;
  /** The path's `:id`. */
  id: string;
  query: Query;
  body: Body;
}

interface Description {
  /** The operation's name in a generated client. */
  name: string;
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  path: string;
  summary: string;
  /** Whether it needs no token. */
  isOpen?: boolean;
  /** Whether the key of a link may stand for the token. */
  isLinked?: boolean;
  /** How many may be under way, and what they are called. */
  atOnce?: [most: number, what: string];
  query?: z.ZodType;
  json?: z.ZodType;
  /** A multipart body, which the route reads itself. */
  form?: z.ZodType;
  /** The schema of the JSON that comes with status 200. */
  gives?: z.ZodType;
  /** Its other answers by status: a meaning, and a schema or a media type if there is a body. */
  alsoGives?: Record<number, [meaning: string, body?: z.ZodType | string]>;
  /** Beyond those that follow from the other fields. */
  refuses?: RefusalStatus[];
}

export interface Route extends Description {
  respond(inside: Inside, context: Context<Env>): Promise<Response>;
}

export function route<Query, Body, Answer = never>(
  description: Description & { query?: z.ZodType<Query>; json?: z.ZodType<Body>; gives?: z.ZodType<Answer> },
  answer: (call: Call<Query, Body>) => Promise<NoInfer<Answer> | Response>,
): Route {
  const readQuery = description.query && fieldReader<Query>('The query', description.query);
  return {
    ...description,
    async respond(inside, context) {
      const query = readQuery?.(new URL(context.req.url).searchParams) as Query;
      const body = (description.json &&
        validated('The body', description.json, await jsonBody(context))) as Body;
      const given = await answer({ ...inside, context, id: context.req.param('id') ?? '', query, body });
      return given instanceof Response ? given : Response.json(given);
    },
  };
}

// Turns what was thrown into `{ ok: false, code, message }` with the fitting status.

import type { Logger } from '../../index.js';

export const REFUSALS = {
  400: { code: 'ERR_INVALID_REQUEST', meaning: 'The request does not fit its schema' },
  401: { code: 'ERR_UNAUTHORIZED', meaning: 'The token is missing or wrong' },
  403: { code: 'ERR_FORBIDDEN', meaning: 'There is no token, and the Host or the Origin is foreign' },
  404: { code: 'ENOENT', meaning: 'There is no such thing' },
  405: { code: 'ERR_METHOD_NOT_ALLOWED', meaning: 'The path takes other methods' },
  408: { code: 'ERR_REQUEST_TIMEOUT', meaning: 'The body has stalled' },
  412: { code: 'ERR_PRECONDITION_FAILED', meaning: 'If-Match names other content' },
  413: { code: 'ERR_CONTENT_TOO_LARGE', meaning: 'The body is past a limit' },
  415: { code: 'ERR_UNSUPPORTED_MEDIA_TYPE', meaning: 'The body is of the wrong type' },
  416: { code: 'ERR_OUT_OF_RANGE', meaning: 'The range lies outside the content' },
  422: {
    code: 'ERR_INVALID_ARG_VALUE',
    meaning: 'The request fits its schema, but the library refuses a value',
  },
  429: { code: 'ERR_TOO_MANY_REQUESTS', meaning: 'Too many requests are under way' },
};

export type RefusalStatus = keyof typeof REFUSALS;

export class Refusal extends Error {
  constructor(
    readonly status: RefusalStatus,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}

const STATUS_BY_CODE = new Map(
  Object.entries({
    // As nginx counts a client that has left.
    ABORT_ERR: 499,
    ERR_CONTENT_TOO_LARGE: 413,
    ERR_INVALID_ARG_TYPE: 422,
    ERR_INVALID_ARG_VALUE: 422,
    ERR_INVALID_MEDIA_TYPE: 422,
    ERR_NO_MODEL: 422,
    ERR_OUT_OF_RANGE: 422,
    ERR_EMBEDDING_FAILED: 502,
    ERR_INVALID_STATE: 503,
    ERR_MODEL_MISMATCH: 503,
    ERR_CATALOG_UNAVAILABLE: 503,
    ERR_CATALOG_UNSUPPORTED: 503,
    ERR_CATALOG_TOO_NEW: 503,
    EBUSY: 503,
    // Of a store in S3.
    ECONNREFUSED: 503,
    ECONNRESET: 503,
    EHOSTUNREACH: 503,
    ENETUNREACH: 503,
    ENOTFOUND: 503,
    ERR_S3_REQUEST: 503,
    ETIMEDOUT: 503,
    EDQUOT: 507,
    ENOSPC: 507,
  }),
);

/** The library's messages start with its own name of a field. */
function inOurNames(code: string, message: string): string {
  if (code === 'ERR_NO_MODEL') return `mode cannot be 'vector'. ${message}`;
  if (code === 'ERR_INVALID_MEDIA_TYPE') return `mime_type is invalid. ${message}`;
  return message.replace(/^chunkOverlap/, 'config.chunk_overlap').replace('chunkSize', 'config.chunk_size');
}

function codeOf(thrown: Error): string {
  const { code } = Object(thrown);
  return typeof code === 'string' ? code : 'ERR_INTERNAL';
}

export function logFailure(thrown: Error, { method, url }: Request, logger: Logger | undefined): void {
  // The query is left out, since it may hold the key of a link.
  const facts = { method, path: new URL(url).pathname, code: codeOf(thrown) };
  try {
    logger?.error('A request failed', { ...facts, error: Object(thrown.cause).message ?? thrown.message });
  } catch {
    // The client must get its answer all the same.
  }
}

export function refusalResponse({ status, message, headers }: Refusal): Response {
  return Response.json({ ok: false, code: REFUSALS[status].code, message }, { status, headers });
}

export function failureResponse(thrown: Error, request: Request, logger: Logger | undefined): Response {
  if (thrown instanceof Refusal) return refusalResponse(thrown);
  const code = codeOf(thrown);
  const status = STATUS_BY_CODE.get(code) ?? 500;
  const message = status === 422 ? inOurNames(code, thrown.message) : thrown.message;
  if (status >= 500) logFailure(thrown, request, logger);
  return Response.json({ ok: false, code, message }, { status });
}

/** A part of what a client sent, short enough for a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 100 ? `${text.slice(0, 100)}…` : text);
}

export function found<T>(kind: string, id: string, value: T | undefined): T {
  if (value === undefined) throw new Refusal(404, `There is no ${kind} ${quoted(id)}`);
  return value;
}

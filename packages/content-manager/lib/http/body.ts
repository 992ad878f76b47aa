// Reads a request's body, in pieces or as JSON.

import type { IncomingMessage } from 'node:http';
import { clearTimeout, setTimeout } from 'node:timers';
import type { Context } from 'hono';
import { codedError } from '../../../../common/lib/errors.js';
import { openSource, type Source } from '../../../../common/lib/sources.js';
import { Refusal } from './failure.js';

/** Of a JSON body, and of a form's field. */
export const MAX_TEXT_BYTES = 1 << 20;
const LONGEST_PAUSE_MS = 60_000;

/** Our own server passes Node's stream, which costs less than the web stream around it. */
export type Env = { Bindings: { body?: IncomingMessage } };

export function statedLength({ req }: Context<Env>): number {
  return Number(req.header('content-length')) || 0;
}

async function nextPiece(source: Source): Promise<IteratorResult<unknown>> {
  let timer: NodeJS.Timeout | undefined;
  return new Promise<IteratorResult<unknown>>((resolve, reject) => {
    const stall = (): void => reject(new Refusal(408, 'No more of the body came for a minute'));
    timer = setTimeout(stall, LONGEST_PAUSE_MS);
    Promise.resolve(source.next()).then(resolve, () => reject(new Refusal(400, 'The body was cut off')));
  }).finally(() => clearTimeout(timer));
}

export async function* bodyPieces({ req, env }: Context<Env>): AsyncGenerator<Uint8Array> {
  if ((req.header('content-encoding') ?? 'identity') !== 'identity')
    throw new Refusal(415, 'The body must have no Content-Encoding');
  const source = openSource('The body', env.body ?? req.raw.body ?? []);
  let hasEnded = false;
  try {
    for (let next = await nextPiece(source); !next.done; next = await nextPiece(source))
      yield next.value as Uint8Array;
    hasEnded = true;
  } finally {
    if (!hasEnded) source.release(true);
  }
}

export function parseJson(name: string, bytes: Uint8Array | string): unknown {
  try {
    return JSON.parse(
      typeof bytes === 'string' ? bytes : new TextDecoder('utf-8', { fatal: true }).decode(bytes),
    );
  } catch (error) {
    throw new Refusal(400, `${name} is not JSON: ${Object(error).message}`);
  }
}

/** Whatever its stated type, since `curl -d` states that of a form. */
export async function jsonBody(context: Context<Env>): Promise<unknown> {
  const admit = (size: number): void => {
    if (size > MAX_TEXT_BYTES) throw new Refusal(413, `The body must be at most ${MAX_TEXT_BYTES} bytes`);
  };
  admit(statedLength(context));
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of bodyPieces(context)) {
    size += piece.length;
    admit(size);
    pieces.push(piece);
  }
  if (size === 0 && statedLength(context) > 0)
    throw codedError(
      'ERR_INVALID_STATE',
      'The body was read before it reached the handler. Mount that before any body parser',
    );
  return parseJson('The body', Buffer.concat(pieces));
}

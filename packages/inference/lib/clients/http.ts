// What both kinds of server need of `fetch`.

import { tooLong } from '../arguments.js';
import { configError } from '../errors.js';

/** Room for the longest reply with every character escaped, or streamed a token at a time. */
const MOST_BYTES = { whole: 16 << 20, streamed: 64 << 20 };

export interface Endpoint {
  /** Without a user, a password or a final slash. */
  url: string;
  headers: Record<string, string>;
  secrets: string[];
}

/** `fetch` refuses a URL with a password, in an error that shows it, so that goes into a header. */
export function endpointOf(address: string): Endpoint {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') {
    throw configError('The inference endpoint must be a URL that starts with http:// or https://');
  }
  const bare = (url.origin + url.pathname).replace(/\/+$/, '');
  if (!url.username && !url.password) return { url: bare, headers: {}, secrets: [] };
  const { unescape: decode }: typeof import('node:querystring') = require('node:querystring');
  const token = Buffer.from(`${decode(url.username)}:${decode(url.password)}`).toString('base64');
  const secret = url.password || url.username;
  return {
    url: bare,
    headers: { authorization: `Basic ${token}` },
    secrets: [token, secret, decode(secret)],
  };
}

type Timeouts = { headersTimeout?: 0; bodyTimeout?: 0 };
type Dispatcher = { dispatch(options: object, handler: object): boolean };

/** A `fetch` without the given timeouts, whose body fails once it is too large. */
export function patientFetch(timeouts: Timeouts): typeof fetch {
  return async (url, init) => {
    const response = await fetch(url, { ...init, ...withoutTimeouts(timeouts) });
    // An application's tests may put a plain object in the place of a response.
    if (typeof response.body?.pipeThrough !== 'function') return response;
    const isStreamed = response.headers.get('content-type')?.includes('event-stream');
    const limit = isStreamed ? MOST_BYTES.streamed : MOST_BYTES.whole;
    let received = 0;
    const refuseOver = (bytes: number) => {
      if (bytes > limit) throw tooLong("The model server's response", limit, 'bytes');
    };
    const counter = new TransformStream<Uint8Array, Uint8Array>({
      start: async () => refuseOver(Number(response.headers.get('content-length'))),
      transform(chunk, output) {
        received += chunk.length;
        refuseOver(received);
        output.enqueue(chunk);
      },
    });
    return new Response(response.body.pipeThrough(counter), response);
  };
}

/**
 * Node's `fetch` gives up after five minutes, and only its dispatcher can be told otherwise. Going
 * through the application's own keeps its proxy. Other runtimes have none.
 */
function withoutTimeouts(timeouts: Timeouts): object {
  // Node makes the dispatcher when one of the classes of `fetch` is first used.
  void new Headers();
  const contract = Number.parseInt(process.versions.undici ?? '', 10) >= 8 ? 2 : 1;
  const shared: Dispatcher | undefined = Reflect.get(
    globalThis,
    Symbol.for(`undici.globalDispatcher.${contract}`),
  );
  if (!shared) return {};
  const dispatch: Dispatcher['dispatch'] = (options, handler) =>
    shared.dispatch({ ...options, ...timeouts }, handler);
  return { dispatcher: { dispatch, isMockActive: Reflect.get(shared, 'isMockActive') } };
}

// Requests to the server, with the token if it wants one.

import { ask } from './dialogs.js';
import { h } from './dom.js';

/** The page is the API's root, wherever that is mounted, and with or without a slash at its end. */
const ROOT = location.origin + location.pathname.replace(/\/?$/, '/');
const TOKEN_KEY = `token ${ROOT}`;

class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const isRefusal = (error: unknown, status: number): boolean =>
  error instanceof Refusal && error.status === status;

export interface Call {
  method?: string;
  body?: object;
  signal?: AbortSignal;
  /** The share of the body that has been sent. */
  onProgress?(share: number): void;
}

interface Answer {
  status: number;
  body: unknown;
}

let token = remembered((storage) => storage.getItem(TOKEN_KEY));
let asking: Promise<boolean> | undefined;

/** A browser that blocks storage throws. The token then lasts until the page is reloaded. */
function remembered<Value>(use: (storage: Storage) => Value | null): Value | undefined {
  try {
    return use(sessionStorage) ?? undefined;
  } catch {
    return undefined;
  }
}

export const urlOf = (path: string): string => ROOT + path;
export const hasToken = (): boolean => token !== undefined;

export async function request<Body>(path: string, call: Call = {}): Promise<Body> {
  for (;;) {
    const tried = token;
    const answer = await send(path, call, tried);
    if (answer.status !== 401) return bodyOf(answer) as Body;
    if (tried === token && !(await askForToken())) throw new Refusal(401, 'This library needs its token.');
  }
}

/** `fetch` cannot tell how far an upload has come. */
function send(
  path: string,
  { method = 'GET', body, signal, onProgress }: Call,
  key?: string,
): Promise<Answer> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const exchange = new XMLHttpRequest();
    const abort = (): void => exchange.abort();
    exchange.open(method, urlOf(path));
    exchange.responseType = 'json';
    if (key !== undefined) exchange.setRequestHeader('Authorization', `Bearer ${key}`);
    exchange.upload.onprogress = ({ loaded, total }) => onProgress?.(loaded / total);
    exchange.onload = () => resolve({ status: exchange.status, body: exchange.response });
    exchange.onerror = () => reject(new Error('The server did not answer. Check that it is running.'));
    exchange.onabort = () => reject(signal?.reason);
    exchange.onloadend = () => signal?.removeEventListener('abort', abort);
    signal?.addEventListener('abort', abort);
    if (!body || body instanceof FormData) return exchange.send(body);
    exchange.setRequestHeader('Content-Type', 'application/json');
    exchange.send(JSON.stringify(body));
  });
}

function bodyOf({ status, body }: Answer): unknown {
  if (status < 300 && body !== null) return body;
  const { message } = (body ?? {}) as { message?: string };
  throw new Refusal(status, message ?? `The server gave an unexpected answer, with the status ${status}.`);
}

/** All requests that were refused wait for the same dialog. */
function askForToken(): Promise<boolean> {
  const input = h('input', { type: 'password', required: true, autocomplete: 'current-password' });
  asking ??= ask({
    title: 'This library needs a token',
    body: [
      h('p', {}, 'Enter the token that the server was started with. It is kept until you close this tab.'),
      h('label', { className: 'field' }, 'Token', input),
    ],
    accept: 'Unlock',
    async action() {
      const typed = input.value.trim();
      const answer = /^[ -~]+$/.test(typed) && (await send('content/config', {}, typed));
      input.select();
      if (!answer || answer.status === 401) throw new Error('That is not the right token.');
      bodyOf(answer);
      token = typed;
      remembered((storage) => storage.setItem(TOKEN_KEY, typed));
    },
  }).finally(() => {
    asking = undefined;
  });
  return asking;
}

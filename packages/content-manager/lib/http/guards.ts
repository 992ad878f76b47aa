// Keeps out whoever was not meant to get in.

import { createHash, timingSafeEqual } from 'node:crypto';
import { BlockList, isIP } from 'node:net';
import type { MiddlewareHandler } from 'hono';
import { Refusal } from './failure.js';

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

/** A route may set its own. With these, a browser runs nothing, and lends nothing to another site. */
const SAFE_HEADERS = Object.entries({
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'; sandbox",
  'x-content-type-options': 'nosniff',
  'cross-origin-resource-policy': 'same-origin',
  'cache-control': 'no-store',
});

export function isLoopback(address: string): boolean {
  const version = isIP(address);
  return version > 0 && LOOPBACK.check(address, version === 6 ? 'ipv6' : 'ipv4');
}

function isLocal(host: string): boolean {
  const [, bracketed, plain] = /^(?:\[(.+)\]|([^:]+))(?::\d+)?$/.exec(host) ?? [];
  const name = bracketed ?? plain ?? '';
  return name.toLowerCase() === 'localhost' || isLoopback(name);
}

export const safeHeaders: MiddlewareHandler = async (context, next) => {
  await next();
  const { headers } = context.res;
  for (const [name, value] of SAFE_HEADERS) if (!headers.has(name)) headers.set(name, value);
};

/** Any page in the user's browser can send requests to localhost, or point a name of its own at it. */
export const localOnly: MiddlewareHandler = ({ req }, next) => {
  const inUrl = new URL(req.url).host;
  const host = req.header('host') ?? inUrl;
  if (!isLocal(host) || !isLocal(inUrl))
    throw new Refusal(403, 'The Host must be localhost, since the server has no token');
  const origin = req.header('origin');
  const isWrite = req.method !== 'GET' && req.method !== 'HEAD';
  if (isWrite && origin !== undefined && origin.replace(/^https?:\/\//, '') !== host.toLowerCase())
    throw new Refusal(403, "The Origin must be the server's own, since the server has no token");
  return next();
};

export function tokenOnly(token: string): MiddlewareHandler {
  // Digests have one length, so the time of a comparison tells nothing about the token.
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  const expected = digest(token);
  return ({ req }, next) => {
    const [, given = ''] = /^Bearer +(.+)$/i.exec(req.header('authorization') ?? '') ?? [];
    if (!timingSafeEqual(digest(given), expected))
      throw new Refusal(401, "The Authorization header must be 'Bearer' and the server's token", {
        'www-authenticate': 'Bearer',
      });
    return next();
  };
}

/** Refuses at once what would otherwise wait in a line of any length. */
export function atMost(most: number, what: string): MiddlewareHandler {
  let running = 0;
  return async (_context, next) => {
    if (running >= most)
      throw new Refusal(429, `The server takes ${most} ${what} at once. Try again shortly`, {
        'retry-after': '1',
      });
    running++;
    await next().finally(() => running--);
  };
}

// Links that give one item's bytes without the token, which a browser's player or download cannot send.

import { createHmac, scryptSync, timingSafeEqual } from 'node:crypto';
import type { MiddlewareHandler } from 'hono';
import { found } from './failure.js';
import { type Route, route } from './route.js';
import { BlobLink } from './schemas.js';

/** A player asks again at each jump, for as long as its page is open. */
const LIFE_SECONDS = 12 * 60 * 60;

const now = (): number => Math.floor(Date.now() / 1000);

export class Links {
  readonly #secret: Buffer | undefined;

  constructor(token: string | undefined) {
    // Each server with the token gets the same secret, and guessing the token from a link is slow.
    this.#secret = token === undefined ? undefined : scryptSync(token, 'links to blobs', 32);
  }

  readonly route: Route = route(
    {
      name: 'getBlobLink',
      method: 'GET',
      path: '/content/:id/link',
      summary: "Gives a link to an item's bytes that needs no token for twelve hours",
      gives: BlobLink,
    },
    async ({ manager, id }) => {
      const item = found('item', id, await manager.get(id));
      const key = this.#keyOf(item.id, now() + LIFE_SECONDS);
      return { path: `content/${item.id}/blob${key && `?key=${key}`}` };
    },
  );

  /** Leaves each request without a valid key to `guard`. */
  or(guard: MiddlewareHandler): MiddlewareHandler {
    return (context, next) => {
      const key = context.req.query('key') ?? '';
      const expires = Number.parseInt(key, 10);
      const [given, right] = [
        Buffer.from(key),
        Buffer.from(this.#keyOf(context.req.param('id') ?? '', expires)),
      ];
      const isValid = expires > now() && given.length === right.length && timingSafeEqual(given, right);
      return isValid ? next() : guard(context, next);
    };
  }

  #keyOf(id: string, expires: number): string {
    if (!this.#secret) return '';
    return `${expires}.${createHmac('sha256', this.#secret).update(`${expires} ${id}`).digest('base64url')}`;
  }
}

// What a browser gets at `/`. It holds none of the library's content, so it needs no token.

import type { Hono } from 'hono';
import type { Env } from './body.js';

export function mountPage(app: Hono<Env>): void {
  app.get('/', (context) => context.redirect('openapi.json'));
}

// The web page at `/`. It holds none of the library's content, so it needs no token.

import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Hono } from 'hono';
import type { Env } from './body.js';

/** Only the page's own script and style count. With `'self'`, a stored script would count too. */
function policyOf(html: string): string {
  const hashOf = (tag: string): string => {
    const [, source = ''] = new RegExp(`<${tag}[^>]*>(.*?)</${tag}>`, 's').exec(html) ?? [];
    return `'sha256-${createHash('sha256').update(source).digest('base64')}'`;
  };
  return [
    "default-src 'none'",
    `script-src ${hashOf('script')}`,
    `style-src ${hashOf('style')}`,
    "connect-src 'self'",
    "img-src 'self' data:",
    "media-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; ');
}

export function mountPage(app: Hono<Env>): void {
  app.get('/', async () => {
    // The build puts it beside this bundle.
    const html = await readFile(join(__dirname, 'page.html'), 'utf8');
    return new Response(html, {
      headers: { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': policyOf(html) },
    });
  });
}

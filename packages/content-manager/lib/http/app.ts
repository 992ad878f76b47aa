// Puts the guards, the page and the routes together.

import { Hono } from 'hono';
import { z } from 'zod';
import type { Inside } from '../inside.js';
import type { Env } from './body.js';
import { failureResponse, quoted, Refusal, refusalResponse } from './failure.js';
import { atMost, localOnly, safeHeaders, tokenOnly } from './guards.js';
import { healthRoute } from './health.js';
import { Links } from './links.js';
import { Metrics } from './metrics.js';
import { openApiDocument } from './openapi.js';
import { mountPage } from './page.js';
import { type Route, route } from './route.js';
import { CONTENT_ROUTES } from './routes.js';

function allRoutes(metrics: Metrics, links: Links, hasToken: boolean): Route[] {
  const routes: Route[] = [
    ...CONTENT_ROUTES,
    links.route,
    healthRoute(),
    route(
      {
        name: 'getMetrics',
        method: 'GET',
        path: '/metrics',
        summary: 'Gives figures for Prometheus',
        alsoGives: { 200: ['The figures', 'text/plain'] },
      },
      async ({ manager }) =>
        new Response(metrics.text(await manager.stats()), {
          headers: { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' },
        }),
    ),
    route(
      {
        name: 'getOpenApi',
        method: 'GET',
        path: '/openapi.json',
        summary: 'Gives this document',
        gives: z.object({ openapi: z.string() }),
      },
      async () => Response.json(openApiDocument(routes, hasToken)),
    ),
  ];
  return routes;
}

export function createApp(inside: Inside, token: string | undefined): Hono<Env> {
  const app = new Hono<Env>({ strict: false });
  const metrics = new Metrics();
  app.onError((error, { req }) => failureResponse(error, req.raw, inside.library.logger));
  app.use(safeHeaders);
  if (token === undefined) app.use(localOnly);
  mountPage(app);

  const links = new Links(token);
  const routes = allRoutes(metrics, links, token !== undefined);
  for (const path of new Set(routes.map((it) => it.path))) {
    const here = routes.filter((it) => it.path === path);
    for (const { method, isOpen, isLinked, atOnce, respond } of here) {
      app.on(method, path, metrics.counting(method, path));
      if (token !== undefined && !isOpen)
        app.on(method, path, isLinked ? links.or(tokenOnly(token)) : tokenOnly(token));
      if (atOnce) app.on(method, path, atMost(...atOnce));
      app.on(method, path, (context) => respond(inside, context));
    }
    const allow = here.flatMap(({ method }) => (method === 'GET' ? ['GET', 'HEAD'] : method)).join(', ');
    app.all(path, () => {
      throw new Refusal(405, `The method must be one of ${allow}`, { allow });
    });
  }
  app.notFound(({ req }) => refusalResponse(new Refusal(404, `There is no route ${quoted(req.path)}`)));
  return app;
}

import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename } from 'node:path';
import { json } from 'node:stream/consumers';
import { manifestOf } from './packing.mjs';

/** Serves tarballs on loopback as an npm registry does. It lists what is published to it, if `accepts` the name. */
export async function startRegistry(tarballs, { accepts = () => true } = {}) {
  const routes = new Map();
  const published = [];
  const server = createServer(async (request, response) => {
    const name = decodeURIComponent(request.url.slice(1));
    const answer = (status, body = '{}') =>
      response.writeHead(status, { 'content-type': 'application/json' }).end(body);
    if (request.method !== 'PUT') return answer(routes.has(name) ? 200 : 404, routes.get(name));
    const listing = await json(request);
    if (routes.has(name) || !accepts(name)) return answer(403);
    routes.set(name, JSON.stringify(listing));
    published.push(listing);
    answer(200);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}/`;

  for (const path of tarballs) {
    const bytes = readFileSync(path);
    const manifest = await manifestOf(path);
    const { name, version } = manifest;
    const route = `${name}/-/${basename(path)}`;
    const integrity = `sha512-${createHash('sha512').update(bytes).digest('base64')}`;
    const listing = {
      name,
      'dist-tags': { latest: version },
      versions: { [version]: { ...manifest, dist: { tarball: url + route, integrity } } },
      // pnpm holds back what was published only just now.
      time: { [version]: new Date(0).toISOString() },
    };
    routes.set(route, bytes).set(name, JSON.stringify(listing));
  }
  return { url, published, stop: () => server.close().closeAllConnections() };
}

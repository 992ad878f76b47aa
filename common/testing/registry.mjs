import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename } from 'node:path';
import { manifestOf } from './packing.mjs';

/** Serves tarballs on loopback as an npm registry does. */
export async function startRegistry(tarballs) {
  const routes = new Map();
  const server = createServer((request, response) => {
    const name = decodeURIComponent(request.url.slice(1));
    response.writeHead(routes.has(name) ? 200 : 404, { 'content-type': 'application/json' });
    response.end(routes.get(name) ?? '{}');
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
  return { url, stop: () => server.close().closeAllConnections() };
}

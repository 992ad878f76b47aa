// The HTTP API on a server of its own.

import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { type AddressInfo, isIPv6, type Socket } from 'node:net';
import { clearTimeout, setTimeout } from 'node:timers';
import { getRequestListener } from '@hono/node-server';
import { wrongValue } from '../../../../common/lib/errors.js';
import type { ServeOptions, Server } from '../../index.js';
import type { Inside } from '../inside.js';
import { createApp } from './app.js';
import { Refusal, refusalResponse } from './failure.js';
import { isLoopback } from './guards.js';

const LOOPBACK = '127.0.0.1';
const CLOSING_MS = 10_000;
const TIMEOUTS = {
  // A large upload may take any time, so only a pause in a body is limited.
  requestTimeout: 0,
  headersTimeout: 60_000,
  // Longer than that of common proxies, which could otherwise send on a connection as it closes.
  keepAliveTimeout: 75_000,
};

export async function listen(
  inside: Inside,
  { port = 0, host = LOOPBACK, token }: ServeOptions,
): Promise<Server> {
  // A name could resolve to any address, so this one is not looked up.
  const address = host.toLowerCase() === 'localhost' ? LOOPBACK : host.replace(/^\[(.+)\]$/, '$1');
  if (token === undefined && !isLoopback(address))
    throw wrongValue('host', `a loopback address such as ${LOOPBACK} unless there is a token`, host);

  const app = createApp(inside, token);
  const respond = getRequestListener(
    (request, { incoming }) => app.fetch(request, { body: incoming as IncomingMessage }),
    {
      overrideGlobalObjects: false,
      hostname: 'localhost',
      // The app answers for its own failures, so these are of making a Request.
      errorHandler: () => refusalResponse(new Refusal(400, 'The Host, the path or the method is malformed')),
    },
  );
  let closed: Promise<void> | undefined;
  const server = createServer(TIMEOUTS, (request: IncomingMessage, response: ServerResponse) => {
    response.once('close', () => closed && server.closeIdleConnections());
    respond(request, response);
  });
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => sockets.add(socket.once('close', () => sockets.delete(socket))));
  await once(server.listen(port, address), 'listening');
  server.on('error', (error) => inside.library.logger?.error('The server failed', { error: error.message }));

  async function close(): Promise<void> {
    const timer = setTimeout(() => server.closeAllConnections(), CLOSING_MS);
    // Browsers connect ahead of their requests, and Node does not count such a connection as idle.
    for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
    await new Promise((resolve) => server.close(resolve));
    clearTimeout(timer);
  }
  const bound = server.address() as AddressInfo;
  const reachable = { '0.0.0.0': LOOPBACK, '::': '::1' }[bound.address] ?? bound.address;
  return {
    url: `http://${isIPv6(reachable) ? `[${reachable}]` : reachable}:${bound.port}`,
    close: () => (closed ??= close()),
  };
}

// A loopback proxy before PostgreSQL, which lets a test spoil commits.

import { once } from 'node:events';
import net from 'node:net';
import { onTestFinished } from 'vitest';

/** Set `onCommit({ isWrite, client, server, send })` to handle each COMMIT. `send` passes it on. */
export async function startPostgresProxy(port) {
  const proxy = { onCommit: undefined, rollbacks: 0 };
  const sockets = new Set();
  const listener = net.createServer({ noDelay: true }, (client) => {
    const server = net.connect({ port, host: '127.0.0.1', noDelay: true });
    let isWrite = false;
    for (const socket of [client, server]) sockets.add(socket.on('error', () => {}));
    client.on('close', () => server.outlivesClient || server.end());
    server.on('close', () => client.destroy());
    server.on('data', (bytes) => client.write(bytes));
    client.on('data', (bytes) => {
      const send = () => server.write(bytes);
      if (bytes.includes('BEGIN ISOLATION')) isWrite = !bytes.includes('READ ONLY');
      if (bytes.includes('ROLLBACK\0')) proxy.rollbacks++;
      if (bytes.includes('COMMIT\0') && proxy.onCommit) proxy.onCommit({ isWrite, client, server, send });
      else send();
    });
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    listener.close();
    for (const socket of sockets) socket.destroy();
  });
  return Object.assign(proxy, { port: listener.address().port });
}

/** The server never hears of the commit. */
export function dropCommit({ client }) {
  client.destroy();
}

/** The server commits, and the client never hears of it. */
export function dropAnswer({ client, server, send }) {
  server.removeAllListeners('data').once('data', () => client.destroy());
  send();
}

/** The client is cut off, and the commit stays on its way until the function that this gives is called. */
export function delayCommit({ client, server, send }) {
  server.outlivesClient = true;
  client.destroy();
  return () => {
    send();
    server.end();
  };
}

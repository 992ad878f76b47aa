// Reads on in a refused upload, so that the connection it came by can serve its next request.

import { Readable, Transform } from 'node:stream';

/** Bounds what is spent on a stream that only may have a request behind it. */
const MOST = { bytes: 64 << 20, ms: 5000 };
/** A chunk counts as this much at least, so that tiny ones which are always ready cannot hold the loop. */
const LEAST_BYTES_A_CHUNK = 1024;

/** Of HTTP/1 or HTTP/2. To destroy one would leave its client without an answer, or its connection stuck. */
export function isServerRequest(
  stream: Readable & { socket?: unknown; method?: unknown; respond?: unknown },
): boolean {
  const isRequest =
    (typeof stream.method === 'string' && stream.socket) || typeof stream.respond === 'function';
  return Boolean(isRequest) && stream instanceof Readable;
}

/** `pipe` listens for this event on its destination. Nothing tells what the origin is. */
export function isEndOfPipe(stream: Readable): boolean {
  return stream instanceof Transform && stream.listenerCount('unpipe') > 0;
}

/** As Node does with a body that nobody reads. */
export function discardRest(request: Readable): void {
  const ignore = (): void => {};
  request.on('error', ignore).on('data', ignore).resume();
}

/** Resolves when the source has ended or failed, or a bound is reached. It keeps no process alive. */
export function discardSome(
  next: () => Promise<{ done?: boolean | undefined; value?: unknown }>,
): Promise<void> {
  return new Promise((resolve) => {
    let bytesLeft = MOST.bytes;
    const timer = setTimeout(stop, MOST.ms);
    timer.unref?.();
    function stop(): void {
      bytesLeft = 0;
      clearTimeout(timer);
      resolve();
    }
    async function read(): Promise<void> {
      while (bytesLeft > 0) {
        const { done, value } = await next();
        if (done) return;
        const { byteLength, length } = Object(value);
        bytesLeft -= Math.max(byteLength ?? length ?? 0, LEAST_BYTES_A_CHUNK);
      }
    }
    read().then(stop, stop);
  });
}

// Turns what the binding opened into a `Buffer` or a stream.

import { constants } from 'node:buffer';
import { Readable } from 'node:stream';
import { call, codedError, outOfRange } from '../common/lib/errors.js';
import type { ReadOptions } from '../index.js';
import * as check from './arguments.js';
import { type Control, type Download, native, type Opened } from './native.js';

const CHUNK = 512 << 10;

export function isDownload(content: Opened[0]): content is Download {
  return !ArrayBuffer.isView(content);
}

/** `remedy` says what to do about content that no `Buffer` can hold. */
export async function readWhole(download: Download, path: string, remedy: string): Promise<Buffer> {
  let buffer: Buffer;
  try {
    // It owns its memory, so the caller can transfer it and V8 knows its size.
    buffer = Buffer.allocUnsafeSlow(download.size);
  } catch {
    const limit = download.size > constants.MAX_LENGTH ? 'a Buffer can hold' : 'there is memory for';
    const message = `The content at '${path}' has ${download.size} bytes, more than ${limit}. ${remedy}`;
    throw Object.assign(codedError('ERR_CONTENT_TOO_LARGE', message), { path });
  }
  await call(() => download.fill(buffer));
  return buffer;
}

/** What a stream needs from its store. */
export interface StreamOrigin {
  /** `end` is exclusive. */
  open(start: number | undefined, end: number | undefined, control: Control): Promise<Opened>;
  onEnd(byteSize: number, path: string): void;
  onError(error: unknown): void;
}

/** Opens nothing until it is read. */
export function readStream(origin: StreamOrigin, options: ReadOptions | undefined): Readable {
  const given = check.options(options);
  const start = check.optional(check.byteCount, 'start', given.start);
  const last = check.optional(check.byteCount, 'end', given.end);
  if (start === Infinity || (start ?? 0) > (last ?? Infinity))
    throw outOfRange('start', 'finite and at most end', start);
  const signal = check.optional(check.signal, 'signal', given.signal);

  const control = new native.Control();
  const chunks = readChunks(origin, start, last === undefined ? last : last + 1, control);
  return new Readable({
    ...(signal && { signal }),
    read(): void {
      chunks.next().then(
        ({ value }) => this.push(value ?? null),
        (error) => this.destroy(error),
      );
    },
    destroy(error, done): void {
      control.cancel();
      done(error);
    },
  });
}

async function* readChunks(
  origin: StreamOrigin,
  start: number | undefined,
  end: number | undefined,
  control: Control,
): AsyncGenerator<Buffer, undefined> {
  try {
    const [content, path] = await origin.open(start, end, control);
    if (!isDownload(content)) {
      if (content.length > 0) yield content;
      return void origin.onEnd(content.length, path);
    }
    for (let remaining = content.size; remaining > 0; remaining -= CHUNK) {
      const chunk = Buffer.allocUnsafeSlow(Math.min(remaining, CHUNK));
      await call(() => content.fill(chunk));
      yield chunk;
    }
    origin.onEnd(content.size, path);
  } catch (error) {
    origin.onError(error);
    throw error;
  }
}

// An item's bytes as a stream.

import { Readable } from 'node:stream';
import { call, outOfRange } from '../../../common/lib/errors.js';
import * as check from './arguments.js';
import { type Control, type NativeBlob, native } from './native.js';

/** `end` is exclusive. */
type Open = (start: number, end: number, control: Control) => Promise<NativeBlob>;

/** Opens nothing until it is read. */
export function blobStream(open: Open, options: unknown): Readable {
  const {
    start = 0,
    end = Infinity,
    signal,
  } = check.fields('options', options, {
    start: check.byteCount,
    end: check.byteCount,
    signal: check.signal,
  });
  if (start === Infinity || start > end) throw outOfRange('start', 'finite and at most end', start);
  const control = new native.Control();
  async function* pieces(): AsyncGenerator<Buffer> {
    const blob = await call(() => open(start, end + 1, control));
    for (let isLast = false; !isLast; ) {
      const [piece, hasEnded] = await call(() => blob.next());
      isLast = hasEnded;
      if (piece.length > 0) yield piece;
    }
  }
  return Readable.from(pieces(), { objectMode: false, signal }).once('close', () => control.cancel());
}

// An item's bytes, whole or in part, and always as an attachment.

import type { Readable } from 'node:stream';
import type { HonoRequest } from 'hono';
import type { Item } from '../../index.js';
import { found, logFailure, Refusal } from './failure.js';
import { route } from './route.js';

/** Longer than any file system takes, and short enough for every client's limit on headers. */
const LONGEST_NAME = 255;

interface Range {
  start: number;
  /** Inclusive. */
  end: number;
}

function attachment({ filename, id }: Item): string {
  // A client must find no path in the name, and no mark that turns its ending around.
  const safe = (filename || id).replace(/[\p{Cc}\p{Bidi_Control}/\\]/gu, '_');
  const name = [...safe].slice(-LONGEST_NAME).join('');
  const ascii = name.replace(/[^ -~]|["%;]/gu, '_');
  const encoded = encodeURIComponent(name).replace(/['()*]/g, (it) => `%${it.charCodeAt(0).toString(16)}`);
  return `attachment; filename="${ascii}"${ascii === name ? '' : `; filename*=UTF-8''${encoded}`}`;
}

function isAmong(etag: string, list: string): boolean {
  return list.split(',').some((it) => ['*', etag].includes(it.trim()));
}

/** Nothing stands for the whole, which is also the answer to several ranges or a malformed one. */
function rangeOf(request: HonoRequest, etag: string, size: number): Range | undefined {
  if (request.method !== 'GET' || (request.header('if-range') ?? etag) !== etag) return undefined;
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(request.header('range') ?? '') ?? [];
  if (first ? last && Number(last) < Number(first) : !last || size === 0) return undefined;
  const start = first ? Number(first) : Math.max(size - Number(last), 0);
  if (start >= size)
    throw new Refusal(416, `The Range must start within the content's ${size} bytes`, {
      'content-range': `bytes */${size}`,
    });
  return { start, end: Math.min(first && last ? Number(last) : size, size - 1) };
}

/** Reads the first piece before the status is sent, so that a missing blob is an error and no cut answer. */
async function bodyOf(blob: Readable, onCut: (error: Error) => void): Promise<ReadableStream<Uint8Array>> {
  const pieces = blob[Symbol.asyncIterator]();
  let first: IteratorResult<Buffer> | undefined = await pieces.next();
  blob.once('error', onCut);
  return new ReadableStream({
    async pull(controller) {
      const next = first ?? (await pieces.next());
      first = undefined;
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
    cancel: () => void blob.destroy(),
  });
}

export const download = route(
  {
    name: 'getBlob',
    method: 'GET',
    path: '/content/:id/blob',
    summary: "Gives an item's bytes. It honours Range, If-Range, If-Match and If-None-Match",
    isLinked: true,
    alsoGives: {
      200: ['The bytes', '*/*'],
      206: ['The bytes of the range', '*/*'],
      304: ['The client has these bytes'],
    },
    refuses: [412, 416],
  },
  async ({ manager, library, id, context: { req } }) => {
    const item = found('item', id, await manager.get(id));
    if (!item.hasBlob) throw new Refusal(404, `The item ${item.id} was ingested without its blob`);
    const etag = `"${item.id}"`;
    const ofCache = { etag, 'cache-control': 'private, no-cache' };
    if (!isAmong(etag, req.header('if-match') ?? '*')) throw new Refusal(412, `If-Match must name ${etag}`);
    if (isAmong(etag, req.header('if-none-match')?.replaceAll('W/', '') ?? ''))
      return new Response(null, { status: 304, headers: ofCache });

    const range = rangeOf(req, etag, item.byteSize);
    const headers = {
      ...ofCache,
      'accept-ranges': 'bytes',
      'content-type': item.mediaType,
      'content-disposition': attachment(item),
      'content-length': String(range ? range.end - range.start + 1 : item.byteSize),
      ...(range && { 'content-range': `bytes ${range.start}-${range.end}/${item.byteSize}` }),
    };
    if (req.method === 'HEAD') return new Response(null, { headers });
    const log = (error: Error): void => logFailure(error, req.raw, library.logger);
    const body = await bodyOf(manager.blob(id, range), log).catch(async (error) => {
      // It may have been deleted meanwhile.
      found('item', id, await manager.get(id));
      throw error;
    });
    return new Response(body, { status: range ? 206 : 200, headers });
  },
);

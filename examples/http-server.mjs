// Serves a store over HTTP, with streaming uploads, ranges and ETags.
//
//   node examples/http-server.mjs FOLDER [PORT]
//   curl --data-binary @talk.mp4 -H 'Content-Type: video/mp4' http://127.0.0.1:8080/
//   curl -r 0-99 'http://127.0.0.1:8080/CHECKSUM?name=My%20talk.mp4'

import { once } from 'node:events';
import { createServer } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { FilesystemRepresentationStore, suggestExtension } from 'semiont-content-native';

/** @import { IncomingMessage, ServerResponse } from 'node:http' */

const [, , basePath = 'data', port = '8080'] = process.argv;
const maxBytes = Number(process.env.MAX_BYTES ?? 2 ** 30);
const store = new FilesystemRepresentationStore({ basePath });

/** @type {Record<string, number>} */
const STATUS_BY_CODE = { ENOENT: 404, ERR_CONTENT_TOO_LARGE: 413, ERR_INVALID_MEDIA_TYPE: 415 };

/** @type {(request: IncomingMessage, response: ServerResponse) => Promise<unknown>} */
async function upload(request, response) {
  const mediaType = request.headers['content-type'] || 'application/octet-stream';
  const stored = await store.storeStream(request, { mediaType }, { maxBytes });
  response.writeHead(201, { Location: `/${stored.checksum}`, 'Content-Type': 'application/json' });
  return response.end(JSON.stringify(stored));
}

/** @type {(request: IncomingMessage, response: ServerResponse) => Promise<unknown>} */
async function download(request, response) {
  const url = new URL(`http://localhost/${request.url?.slice(1)}`);
  const [entry] = /^\/\w{64}$/.test(url.pathname) ? await store.find(url.pathname.slice(1)) : [];
  if (!entry) return response.writeHead(404).end();

  const { checksum, mediaType, byteSize } = entry;
  const ETag = `"${checksum}"`;
  const cached = request.headers['if-none-match'];
  if (cached === '*' || cached?.includes(ETag)) return response.writeHead(304, { ETag }).end();
  const isSameContent = (request.headers['if-range'] ?? ETag) === ETag;
  const range = isSameContent ? parseRange(request.headers.range ?? '', byteSize) : undefined;
  if (range && range.start > range.end) {
    return response.writeHead(416, { 'Content-Range': `bytes */${byteSize}` }).end();
  }

  const body = store.retrieveStream(checksum, mediaType, range);
  // Until the first chunk, a failure can still become a status.
  if (request.method === 'GET') await once(body, 'readable');
  const name = url.searchParams.get('name') || checksum + (suggestExtension(mediaType) ?? '');
  response.writeHead(range ? 206 : 200, {
    ETag,
    'Accept-Ranges': 'bytes',
    'Content-Type': mediaType || 'application/octet-stream',
    'X-Content-Type-Options': 'nosniff',
    'Content-Disposition': attachment(name),
    'Content-Length': range ? range.end - range.start + 1 : byteSize,
    ...(range && { 'Content-Range': `bytes ${range.start}-${range.end}/${byteSize}` }),
  });
  return request.method === 'GET' ? pipeline(body, response) : response.end();
}

/**
 * HTTP lets a server ignore all but one well-formed range.
 * @type {(header: string, size: number) => { start: number, end: number } | undefined}
 */
function parseRange(header, size) {
  const [, first, last] = header.match(/^bytes=(\d*)-(\d*)$/) ?? [];
  if (!first) return last ? { start: Math.max(size - Number(last), 0), end: size - 1 } : undefined;
  const [start, end] = [Number(first), last ? Number(last) : Infinity];
  return start <= end ? { start, end: Math.min(end, size - 1) } : undefined;
}

/**
 * The plain name is for old clients. Neither form can hold a quote, a line break or a path.
 * @type {(name: string) => string}
 */
function attachment(name) {
  const safe = name.replace(/[\p{Cc}/\\]/gu, '_');
  const encoded = encodeURIComponent(safe).replace(
    /['()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16)}`,
  );
  return `attachment; filename="${safe.replace(/[^\w. -]/gu, '_')}"; filename*=UTF-8''${encoded}`;
}

const server = createServer(async (request, response) => {
  try {
    if (request.method === 'POST') await upload(request, response);
    else if (request.method === 'GET' || request.method === 'HEAD') await download(request, response);
    else response.writeHead(405, { Allow: 'GET, HEAD, POST' }).end();
  } catch (error) {
    const { code = '', message } = /** @type {NodeJS.ErrnoException} */ (error);
    if (!STATUS_BY_CODE[code]) console.error(message);
    // A cut connection is the only way left to tell the client that the body is not whole.
    if (response.headersSent) response.destroy();
    else response.writeHead(STATUS_BY_CODE[code] ?? 500).end(code);
  }
});

await once(server.listen(Number(port), '127.0.0.1'), 'listening');
console.log(`http://127.0.0.1:${/** @type {import('node:net').AddressInfo} */ (server.address()).port}/`);

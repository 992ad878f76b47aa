// The three ways to store content, with their options, log lines and result.

import { basename, isAbsolute, resolve } from 'node:path';
import { attemptBehind, call } from '../common/lib/errors.js';
import { openSource } from '../common/lib/sources.js';
import type { RepresentationMetadata, StoredRepresentation, WriteOptions } from '../index.js';
import * as check from './arguments.js';
import { controlled } from './control.js';
import { type Committed, type Control, type Limits, type NativeStore, parse } from './native.js';
import type { Attempted, StoreLog } from './store-log.js';
import { type Destination, sendStream, type Uploader } from './upload.js';

/** What a store consists of. */
export interface Parts {
  handle: NativeStore;
  uploader: Uploader;
  log: StoreLog | undefined;
}

type Write = (limits: Limits | undefined, control?: Control, signal?: AbortSignal) => Promise<Committed>;

export async function storeContent(
  parts: Parts,
  content: unknown,
  metadata: RepresentationMetadata,
  options?: WriteOptions,
): Promise<StoredRepresentation> {
  const bytes = check.content('content', content);
  const mediaType = mediaTypeOf(metadata);
  return record(parts, { ...metadata }, mediaType, options, (limits, control, signal) =>
    parts.uploader.send(bytes, destination(parts, mediaType, limits, control), signal),
  );
}

export async function storeStream(
  parts: Parts,
  source: unknown,
  metadata: RepresentationMetadata,
  options?: WriteOptions,
): Promise<StoredRepresentation> {
  const opened = openSource('source', source);
  try {
    const mediaType = mediaTypeOf(metadata);
    return await record(parts, { ...metadata }, mediaType, options, (limits, control, signal) =>
      sendStream(opened, destination(parts, mediaType, limits, control), limits?.maxBytes, signal),
    );
  } catch (error) {
    opened.release(!options?.signal?.aborted);
    throw error;
  }
}

export async function storeFile(
  parts: Parts,
  path: string | URL,
  metadata?: Partial<RepresentationMetadata>,
  options?: WriteOptions,
): Promise<StoredRepresentation> {
  const file = absolute(check.path('path', path));
  const given = { ...check.optional(check.object, 'metadata', metadata) };
  const mediaType = check.optional(check.string, 'metadata.mediaType', given.mediaType);
  const filename = check.string('metadata.filename', given.filename ?? basename(file));
  const described = { ...given, mediaType: mediaType ?? '', filename };
  const stored = await withWriteOptions(options, async (limits, control, signal) => {
    const done = parse(
      await call(() => parts.handle.putFile(file, filename, mediaType, limits, control), signal),
    );
    described.mediaType = done.mediaType;
    return [done.checksum, done.byteSize, done.path];
  });
  return acknowledge(parts, stored, described, described.mediaType);
}

function destination({ handle }: Parts, mediaType: string, limits?: Limits, control?: Control): Destination {
  return {
    put: (content) => handle.put(content, mediaType, limits, control),
    upload: (sizeHint) => handle.upload(mediaType, { ...limits, sizeHint }, control),
  };
}

async function record(
  parts: Parts,
  metadata: RepresentationMetadata,
  mediaType: string,
  options: WriteOptions | undefined,
  write: Write,
): Promise<StoredRepresentation> {
  let stored: Committed;
  try {
    stored = await withWriteOptions(options, write);
  } catch (error) {
    const attempted = attemptBehind<Attempted>(error);
    if (attempted) parts.log?.storing(attempted, { ...metadata, mediaType });
    throw error;
  }
  return acknowledge(parts, stored, metadata, mediaType);
}

function acknowledge(
  { log }: Parts,
  [checksum, byteSize, path]: Committed,
  metadata: RepresentationMetadata,
  mediaType: string,
): StoredRepresentation {
  // The checksum is only known once the write is over, so both lines come after it.
  log?.storing({ checksum, byteSize }, { ...metadata, mediaType });
  log?.stored(checksum, mediaType, byteSize, path);
  return { '@id': checksum, ...metadata, byteSize, checksum, created: new Date().toISOString() };
}

function withWriteOptions(options: WriteOptions | undefined, write: Write): Promise<Committed> {
  if (options === undefined) return write(undefined);
  const given = check.options(options);
  const limits = {
    expectedChecksum: check.optional(check.string, 'expectedChecksum', given.expectedChecksum),
    maxBytes: check.optional(check.byteCount, 'maxBytes', given.maxBytes),
  };
  const signal = check.optional(check.signal, 'signal', given.signal);
  return signal ? controlled(signal, (control) => write(limits, control, signal)) : write(limits);
}

function mediaTypeOf(metadata: RepresentationMetadata): string {
  return check.string('metadata.mediaType', check.object('metadata', metadata).mediaType);
}

// `resolve` drops a `..` with the name before it, which is wrong if that name is a link.
function absolute(path: string): string {
  if (process.platform === 'win32') return resolve(path);
  return isAbsolute(path) ? path : `${process.cwd()}/${path}`;
}

// The synchronous functions.

import { callNow, wrongType, wrongValue } from '../common/lib/errors.js';
import type { Content, RepresentationJsonLd, StoredRepresentation } from '../index.js';
import * as check from './arguments.js';
import { native } from './native.js';

/** No more of the content than this is looked at to detect its type. */
const HEAD = 64 << 10;

export function calculateChecksum(content: Content | ArrayBufferLike): string {
  const checked = check.content('content', content);
  return typeof checked === 'string' ? native.checksumOfText(checked) : native.checksumOfBytes(checked);
}

export function verifyChecksum(content: Content | ArrayBufferLike, checksum: string): boolean {
  return calculateChecksum(content) === checksum;
}

export function getExtensionForMimeType(mediaType: string): string {
  return native.storedExtension(check.string('mediaType', mediaType));
}

export function hasKnownExtension(mediaType: string): boolean {
  return native.hasKnownExtension(check.string('mediaType', mediaType));
}

export function suggestExtension(mediaType: string): string | undefined {
  return native.suggestExtension(check.string('mediaType', mediaType)) ?? undefined;
}

export function detectMediaType(file: {
  filename?: string | undefined;
  content?: Content | ArrayBufferLike | undefined;
}): string {
  if (check.isBinary(file)) throw wrongType('file', 'an object such as { content }', file);
  const filename = check.optional(check.string, 'filename', check.object('file', file).filename);
  const content = check.optional(check.content, 'content', file.content);
  const bytes = typeof content === 'string' ? Buffer.from(content.slice(0, HEAD)) : content;
  return callNow(() => native.detectMediaType(filename, bytes));
}

export function toJsonLd(stored: StoredRepresentation): RepresentationJsonLd {
  const digits = check.string('checksum', check.object('stored', stored).checksum).toLowerCase();
  if (!/^[0-9a-f]{64}$/.test(digits))
    throw wrongValue('checksum', '64 hex digits with no prefix', stored.checksum);
  const identity = {
    '@id': `urn:sha256:${digits}`,
    '@type': 'Representation',
    checksum: `sha256:${digits}`,
  } as const;
  // Spread twice, so that these keys come first and also win.
  return { ...identity, ...(stored as Omit<StoredRepresentation, keyof typeof identity>), ...identity };
}

// The log lines of a content-addressed store. Dashboards depend on their words and fields.

import type { CodedError } from '../common/lib/errors.js';
import type { Logger, RepresentationMetadata } from '../index.js';

/** The content that a failed write was about. The log names it, and the error does not. */
export interface Attempted {
  checksum: string;
  byteSize: number;
}

export class StoreLog {
  constructor(private readonly logger: Logger) {}

  storing({ checksum, byteSize }: Attempted, { mediaType, filename }: RepresentationMetadata): void {
    this.logger.debug('Storing representation', { checksum, mediaType: bare(mediaType), byteSize, filename });
  }

  stored(checksum: string, mediaType: string, byteSize: number, path: string): void {
    this.logger.info('Representation stored', { checksum, mediaType: bare(mediaType), byteSize, path });
  }

  retrieving(checksum: string, mediaType: string): void {
    this.logger.debug('Retrieving representation', { checksum, mediaType: bare(mediaType) });
  }

  retrieved(checksum: string, mediaType: string, byteSize: number, path: string): void {
    this.logger.info('Representation retrieved', { checksum, mediaType: bare(mediaType), byteSize, path });
  }

  retrieveFailed(checksum: string, mediaType: string, error: unknown): void {
    const { code, message, path } = error as CodedError;
    const content = { checksum, mediaType: bare(mediaType) };
    if (code === 'ENOENT') this.logger.warn('Representation not found', { ...content, path });
    else if (code !== 'ABORT_ERR')
      this.logger.error('Failed to retrieve representation', { ...content, error: message, path });
  }
}

function bare(mediaType: string): string {
  return mediaType.replace(/;.*/s, '').trim();
}

// Checks the hash chain that logs have up to Semiont 0.4.18.

import * as check from '../../../common/lib/arguments.js';
import type * as api from '../index.js';
import { fieldsOf } from './events.js';
import { sha256 } from './helpers.js';

export class EventValidator implements api.EventValidator {
  validateEventChecksum(stored: api.EventLike): boolean {
    return hashOf(stored) === metadataOf(stored).checksum;
  }

  validateEventLink(stored: api.EventLike, previous: api.EventLike | null): boolean {
    const link = metadataOf(stored).prevEventHash;
    return previous ? link === metadataOf(previous).checksum : !link;
  }

  validateEventChain(events: readonly api.EventLike[]): api.ValidationResult {
    const errors: string[] = [];
    for (const [index, stored] of check.object('events', events).entries()) {
      const { sequenceNumber, prevEventHash, checksum } = metadataOf(stored);
      const previous = events[index - 1];
      if (previous && !this.validateEventLink(stored, previous)) {
        const found = `prevEventHash=${prevEventHash} but previous checksum=${metadataOf(previous).checksum}`;
        errors.push(`Event chain broken at sequence ${sequenceNumber}: ${found}`);
      }
      const hash = hashOf(stored);
      if (hash !== checksum) {
        errors.push(
          `Checksum mismatch at sequence ${sequenceNumber}: calculated=${hash} but stored=${checksum}`,
        );
      }
    }
    return { valid: errors.length === 0, errors };
  }

  validateChain(events: readonly api.EventLike[]): api.ValidationResult {
    return this.validateEventChain(events);
  }
}

function metadataOf(stored: api.EventLike): Partial<api.EventMetadata> {
  return (check.object('event', stored) as { metadata?: api.EventMetadata }).metadata ?? {};
}

function hashOf(stored: api.EventLike): string {
  const fields = fieldsOf(check.object('event', stored));
  return sha256(fields === stored ? { ...stored, metadata: undefined, signature: undefined } : fields);
}

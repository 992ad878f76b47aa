import { createHash, randomBytes } from 'node:crypto';
import * as check from '../../../common/lib/arguments.js';
import { outOfRange, wrongType } from '../../../common/lib/errors.js';
import { messageOf } from './logging.js';
import { callNow, native } from './native.js';

export const ALL_SHARDS = 65_536;
/** What macOS reports for a file that iCloud has taken off the disk. */
const EVICTED = -35;

export function sha256(data: unknown): string {
  const text = typeof data === 'string' ? data : JSON.stringify(data);
  if (text === undefined) throw wrongType('data', 'a string or a value that has JSON', data);
  return createHash('sha256').update(text).digest('hex');
}

export function jumpConsistentHash(key: string, buckets: number = ALL_SHARDS): number {
  if (!Number.isInteger(buckets) || buckets < 1)
    throw outOfRange('numBuckets', 'a whole number above 0', buckets);
  return native().hashOfKey(check.string('key', key)) % buckets;
}

export function getShardPath(key: string, buckets: number = ALL_SHARDS): [string, string] {
  const number = jumpConsistentHash(key, buckets);
  return callNow(() => native().spellShard(number)).split('/') as [string, string];
}

export function generateAnnotationId(): string {
  return randomBytes(16).toString('base64url').slice(0, 21);
}

export function wrapEventReadError(path: string, error: unknown): Error {
  const { code = 'ERR_INVALID_EVENT_LOG', errno, syscall } = Object(error) as NodeJS.ErrnoException;
  const hint =
    errno === EVICTED
      ? '. Files in iCloud-synced folders can be taken off the disk, so move the KB to a non-synced path.'
      : '';
  const wrapper = new Error(`failed to read event log entry ${path}: ${messageOf(error)}${hint}`, {
    cause: error,
  });
  return Object.assign(wrapper, { code, errno, syscall, path });
}

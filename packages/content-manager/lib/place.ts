// Checks the options that say where a library is. No error shows a URL or a store, which hold secrets.

import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { callNow, codedError, wrongType } from '../../../common/lib/errors.js';
import { s3Config } from '../../../common/lib/s3-config.js';
import type { Place, S3Config } from '../index.js';
import * as check from './arguments.js';
import type { NativePlace, NativeStore } from './binding.js';
import { folder } from './model.js';
import { native } from './native.js';

const misplaced = (message: string): Error => codedError('ERR_INVALID_ARG_VALUE', message, TypeError);
const mistyped = (message: string): Error => codedError('ERR_INVALID_ARG_TYPE', message, TypeError);

/** As a folder, a server's URL would take files that their owner believes to be on that server. */
function localFolder(name: string, value: string | URL, advice: string): string {
  if (/^\s*(?!file:)[a-z][\w+]+:\/\//i.test(Object(value).href ?? (typeof value === 'string' ? value : '')))
    throw misplaced(`${name} must be a folder. ${advice}`);
  return folder(name, value);
}

export const PLACE_OPTIONS = {
  path: (name: string, value: string | URL): string =>
    localFolder(name, value, 'Give a postgres:// URL as catalog'),
  catalog(name: string, value: string | URL): string {
    const url: unknown = Object(value).href ?? value;
    if (typeof url !== 'string') throw mistyped(`${name} must be a postgres:// URL`);
    return url;
  },
  store(name: string, value: NonNullable<Place['store']>): NativeStore {
    const given: { basePath?: string | URL } & S3Config = Object(value);
    if (given.basePath !== undefined && given.bucket === undefined)
      return native.folderStore(
        localFolder(`${name}.basePath`, given.basePath, 'Give S3 as { bucket, prefix }'),
      );
    if (given.bucket === undefined || given.basePath !== undefined)
      throw mistyped(`${name} must be { basePath } or { bucket }`);
    const taken = (_: string, field: unknown): unknown => field;
    check.fields(name, value, Object.fromEntries(S3_FIELDS.map((field) => [field, taken])));
    const { settings, variables, askForKeys } = s3Config(given);
    return callNow(() => native.s3Store(settings, variables, askForKeys));
  },
};

/** The store's `verifyOnRead` passes too, so that one config serves both. Reads are always verified. */
const S3_FIELDS =
  'bucket prefix endpoint region credentials forcePathStyle allowHttp idleTimeoutMs maxRetries verifyOnRead'.split(
    ' ',
  );

export function placeOf({
  path,
  catalog,
  store,
}: {
  path?: string;
  catalog?: string;
  store?: NativeStore;
}): NativePlace {
  if (catalog === undefined && store === undefined) {
    if (path === undefined) throw wrongType('path', "the library's folder", path);
    return native.folderPlace(path);
  }
  if (path !== undefined || catalog === undefined || store === undefined)
    throw misplaced('Give either a path, or a catalog together with a store');
  const scratch = join(tmpdir(), `semiont-content-manager-${process.getuid?.() ?? 0}`);
  return callNow(() => native.sharedPlace(catalog, JSON.stringify({ ...process.env }), store, scratch));
}

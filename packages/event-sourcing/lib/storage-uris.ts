// The index from storage URIs to resources.

import * as check from '../../../common/lib/arguments.js';
import type { StorageUriEntry } from '../index.js';
import { isObject, parseOrNull, resourceId } from './events.js';
import { call, native } from './native.js';

export class ResourceNotFoundError extends Error {
  override readonly name = 'ResourceNotFoundError';
  readonly code = 'ENOENT';

  constructor(readonly uri: string) {
    super(`No resource found for URI: ${uri}`);
  }
}

export async function resolveStorageUri(projectionsDir: string, uri: string): Promise<string> {
  const holder = await call(() => native().holderOfUri(...placeOf(projectionsDir, uri)));
  if (typeof holder !== 'string') throw new ResourceNotFoundError(uri);
  return holder;
}

export async function writeStorageUriEntry(projectionsDir: string, uri: string, id: string): Promise<void> {
  await call(() => native().writeUriEntry(...placeOf(projectionsDir, uri), resourceId(id)));
}

export async function removeStorageUriEntry(projectionsDir: string, uri: string): Promise<void> {
  await call(() => native().removeUriEntry(...placeOf(projectionsDir, uri)));
}

export async function listStorageUriEntries(projectionsDir: string): Promise<StorageUriEntry[]> {
  const texts = await call(() => native().readUriEntries(check.string('projectionsDir', projectionsDir)));
  return texts.map(parseOrNull).filter(isEntry);
}

function isEntry(value: unknown): value is StorageUriEntry {
  return isObject(value) && typeof value.uri === 'string' && typeof value.resourceId === 'string';
}

function placeOf(projectionsDir: string, uri: string): [folder: string, uriAsJson: string] {
  return [check.string('projectionsDir', projectionsDir), JSON.stringify(check.string('uri', uri))];
}

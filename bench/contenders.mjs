// The stores that are compared, behind one shape.

import { hash } from 'node:crypto';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { FilesystemRepresentationStore } from 'semiont-content-native';
import { safeNode } from './safe-node.mjs';

/**
 * @typedef {{ content: Buffer, checksum: string }} Item
 * @import { RepresentationStore, StoreOptions } from 'semiont-content-native'
 *
 * @typedef {object} Contender
 * @property {(item: Item) => unknown} store
 * @property {(item: Item) => Promise<Buffer>} retrieve
 * @property {(item: Item) => unknown} [plant] stores as another process would, so that the next read is a first one
 */

export const METADATA = { mediaType: 'application/octet-stream' };

/** @type {(content: Buffer) => Item} */
export function itemOf(content) {
  return { content, checksum: hash('sha256', content) };
}

/**
 * Each gets a folder of its own below `folder`.
 * @type {(folder: string, originalPath: string | undefined) => Promise<Record<string, Contender>>}
 */
export async function openContenders(folder, originalPath) {
  const original = originalPath && (await import(pathToFileURL(resolve(originalPath)).href));
  /** @type {(name: string, options: StoreOptions) => Contender} */
  function ours(name, options) {
    const basePath = join(folder, name);
    // A store that does not verify leaves no fingerprints.
    const stranger = new FilesystemRepresentationStore({
      basePath,
      durability: 'relaxed',
      verifyOnRead: false,
    });
    return {
      ...adapt(new FilesystemRepresentationStore({ basePath, ...options })),
      plant: adapt(stranger).store,
    };
  }
  return {
    default: ours('default', { durability: 'full' }),
    relaxed: ours('relaxed', { durability: 'relaxed', verifyOnRead: false }),
    ...(original && {
      original: adapt(new original.FilesystemRepresentationStore({ basePath: join(folder, 'original') })),
    }),
    safe: safeNode(join(folder, 'safe')),
  };
}

/** @type {(store: RepresentationStore) => Contender} */
function adapt(store) {
  return {
    store: ({ content }) => store.store(content, METADATA),
    retrieve: ({ checksum }) => store.retrieve(checksum, METADATA.mediaType),
  };
}

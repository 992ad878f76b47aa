// A caller as it would be written against the types of `@semiont/content` 0.2.28.

import {
  FilesystemRepresentationStore,
  getExtensionForMimeType,
  hasKnownExtension,
  type RepresentationMetadata,
  type RepresentationStore,
  type StoredRepresentation,
} from '@semiont/content';

export class InMemory implements RepresentationStore {
  async store(content: Buffer, metadata: RepresentationMetadata): Promise<StoredRepresentation> {
    return { ...metadata, '@id': 'id', byteSize: content.length, checksum: 'sum', created: 'now' };
  }

  async retrieve(checksum: string, mediaType: string): Promise<Buffer> {
    return Buffer.from(checksum + mediaType);
  }
}

export class Measuring extends FilesystemRepresentationStore {
  bytes = 0;

  override async store(content: Buffer, metadata: RepresentationMetadata): Promise<StoredRepresentation> {
    this.bytes += content.readUInt8(0);
    return super.store(content, metadata);
  }
}

type Config = ConstructorParameters<typeof FilesystemRepresentationStore>[0];
const config: Config = { basePath: 'data' };

export const stores: RepresentationStore[] = [
  new InMemory(),
  new Measuring(config),
  new FilesystemRepresentationStore({ basePath: 'data' }, process.env.ROOT),
];

export async function use(store: FilesystemRepresentationStore): Promise<string> {
  const stored = await store.store(Buffer.from('a'), { mediaType: 'a/b', rel: 'thumbnail', language: 'en' });
  const content: Buffer = await store.retrieve(stored['@id'], stored.mediaType);
  // @ts-expect-error `rel` is one of six words.
  await store.store(content, { mediaType: 'a/b', rel: 'sibling' });
  return hasKnownExtension(stored.mediaType) ? getExtensionForMimeType(stored.mediaType) : content.toString();
}

// A caller of the later constructors and of what this package adds.

import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import {
  type Content,
  type ContentStore,
  calculateChecksum,
  FilesystemRepresentationStore,
  type S3Config,
  S3RepresentationStore,
  toJsonLd,
} from '@semiont/content';

interface SemiontLogger {
  debug(message: string, meta?: Record<string, unknown>): void;
  info(message: string, meta?: Record<string, unknown>): void;
  warn(message: string, meta?: Record<string, unknown>): void;
  error(message: string, meta?: Record<string, unknown>): void;
  child(meta: Record<string, unknown>): SemiontLogger;
}
declare const logger: SemiontLogger;

declare class Project {
  private secret: string;
  readonly root: string;
  readonly dataDir: string;
}

export const stores: ContentStore[] = [
  new FilesystemRepresentationStore({ basePath: 'data', durability: 'relaxed' }, undefined, logger),
  new FilesystemRepresentationStore(new Project(), logger, { verifyOnRead: false }),
  new FilesystemRepresentationStore({ representationsDir: 'data' }, console),
];

export async function use(store: ContentStore, response: Response): Promise<string> {
  const metadata = { mediaType: 'a/b' };
  await store.store(await response.arrayBuffer(), metadata);
  if (response.body) await store.storeStream(response.body, metadata);
  await store.storeStream(Readable.toWeb(createReadStream('a')), metadata);
  const stored = await store.storeStream(createReadStream('a'), metadata, { maxBytes: 1 });
  for await (const { checksum } of store.list()) await store.collectGarbage({ keep: new Set([checksum]) });
  // @ts-expect-error `keep` is required.
  await store.collectGarbage({});
  return toJsonLd(stored)['@id'];
}

// Parameters take more than the exported types hold, since callers also read values of those types.
export const offsetOf = (content: Content): number => (typeof content === 'string' ? 0 : content.byteOffset);
export const keyOf = ({ credentials }: S3Config): string | undefined =>
  credentials === 'instance' ? undefined : credentials?.accessKeyId;
export const checksum = calculateChecksum(new ArrayBuffer(1));
export const buckets = (config: S3Config): ContentStore[] => [
  new S3RepresentationStore(config),
  new S3RepresentationStore({
    ...config,
    credentials: async () => ({ accessKeyId: 'a', secretAccessKey: 'b' }),
  }),
];

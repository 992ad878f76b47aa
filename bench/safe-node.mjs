// A store in plain Node with the guarantees of ours: the fair rival for flushed writes and checked reads.

import { hash, randomBytes } from 'node:crypto';
import { mkdir, open, readFile, rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';

/** @typedef {{ content: Buffer, checksum: string }} Item */

/** @type {(path: string, flags: string, content?: Buffer) => Promise<void>} */
async function flush(path, flags, content) {
  const file = await open(path, flags);
  try {
    if (content) await file.writeFile(content);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** @type {(root: string) => { store(item: Item): Promise<void>, retrieve(item: Item): Promise<Buffer> }} */
export function safeNode(root) {
  /** @type {(checksum: string) => string} */
  const pathOf = (checksum) => join(root, checksum.slice(0, 2), checksum.slice(2, 4), `rep-${checksum}.dat`);
  return {
    async store({ content }) {
      const path = pathOf(hash('sha256', content));
      const folder = dirname(path);
      const firstMade = await mkdir(folder, { recursive: true });
      const temporary = join(folder, `.tmp-${randomBytes(12).toString('hex')}`);
      await flush(temporary, 'wx', content);
      await rename(temporary, path);
      await flush(folder, 'r');
      for (let made = folder; firstMade && made.length >= firstMade.length; made = dirname(made)) {
        await flush(dirname(made), 'r');
      }
    },
    async retrieve({ checksum }) {
      const content = await readFile(pathOf(checksum));
      if (hash('sha256', content) !== checksum) throw new Error(`Damaged content: ${checksum}`);
      return content;
    },
  };
}

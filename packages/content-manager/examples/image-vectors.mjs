// Finds pictures by what they show. An outside service, such as one that runs CLIP, turns both pictures
// and questions into vectors of one space. No such model is built in.
// IMAGE_SERVICE_URL=… IMAGE_SERVICE_MODEL=… [IMAGE_SERVICE_KEY=…] node image-vectors.mjs FOLDER QUESTION…

import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ContentManager } from 'semiont-content-manager';

const { IMAGE_SERVICE_URL: url = '', IMAGE_SERVICE_MODEL: model, IMAGE_SERVICE_KEY: key } = process.env;
const [folder, ...questions] = process.argv.slice(2);
if (!url || !model || !folder) {
  console.error('Set IMAGE_SERVICE_URL and IMAGE_SERVICE_MODEL, and name a folder of pictures.');
  process.exit(2);
}
// The vectors of two models cannot be compared, so each model gets a space of its own.
const space = `images-${model}`;

/**
 * Change this function to suit your service.
 * @param {{ image: string } | { text: string }} input A picture in Base64, or words.
 * @param {AbortSignal} [signal]
 * @returns {Promise<number[]>}
 */
async function vectorOf(input, signal) {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...(key && { authorization: `Bearer ${key}` }) },
    body: JSON.stringify({ model, input: [input] }),
    signal,
  });
  if (!response.ok) throw new Error(`The image service answered with status ${response.status}`);
  return (await response.json()).data[0].embedding;
}

const path = mkdtempSync(join(tmpdir(), 'semiont-example-'));
process.on('exit', () => rmSync(path, { recursive: true, force: true }));
const manager = await ContentManager.open({ path, embedding: false });

// With no `extract` of its own, the processor keeps the built-in description, metadata and position.
manager.registerProcessor({
  mediaTypes: ['image/jpeg', 'image/png', 'image/webp', 'image/gif'],
  space,
  async embed(texts, { content, signal }) {
    const vector = await vectorOf({ image: content.toString('base64') }, signal);
    // A picture has one chunk, unless its caption is very long.
    return texts.map(() => vector);
  },
});

const printable = (/** @type {string} */ text) => text.replace(/\p{Cc}+/gu, ' ');

for (const { name } of readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isFile())) {
  try {
    await manager.ingestFile(join(folder, name));
  } catch (error) {
    // Nothing of the file is kept, so it can simply be ingested again.
    console.error(printable(`${name}: ${error instanceof Error ? error.message : error}`));
    process.exitCode = 1;
  }
}

for (const text of questions) {
  console.log(text);
  for (const hit of await manager.search({ vector: await vectorOf({ text }), space }, { k: 3 })) {
    const item = await manager.get(hit.contentId);
    const { width, height, camera = 'an unknown camera' } = item?.extractedMetadata ?? {};
    console.log(printable(`  ${hit.score.toFixed(2)} ${hit.filename}: ${width} × ${height}, by ${camera}`));
  }
}
await manager.close();

// Ingests a folder of documents, by default this repository's docs, and asks it questions.
// node tour.mjs [FOLDER [QUESTION…]]

import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ContentManager } from 'semiont-content-manager';

const QUESTIONS = [
  'What happens to my files if the power goes out during a write?',
  'How do I give it the keys to a bucket?',
  'Which operating systems does it run on?',
];
const [folder = fileURLToPath(new URL('../../../docs', import.meta.url)), ...asked] = process.argv.slice(2);

const path = mkdtempSync(join(tmpdir(), 'semiont-example-'));
process.on('exit', () => rmSync(path, { recursive: true, force: true }));
let shownTenth = -1;
const manager = await ContentManager.open({
  path,
  onDownload({ bytes, totalBytes }) {
    const tenth = Math.floor((10 * bytes) / totalBytes);
    if (tenth > shownTenth) console.log(`Downloading the model, once: ${10 * tenth}%`);
    shownTenth = tenth;
  },
});

for (const { name } of readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isFile())) {
  const { chunkCount, warnings } = await manager.ingestFile(join(folder, name));
  console.log(`Ingested ${name}: ${chunkCount} chunks`, ...warnings);
}

for (const question of asked.length > 0 ? asked : QUESTIONS) {
  console.log(`\n${question}`);
  for (const { score, filename, page, text } of await manager.search(question, { k: 2 })) {
    const start = text.replace(/[\s\p{Cc}]+/gu, ' ').slice(0, 200);
    console.log(`  ${score.toFixed(2)} ${filename}${page ? `, page ${page}` : ''}: ${start}…`);
  }
}
await manager.close();

// In a process of its own: how far memory grows when a library is opened and searched.

import { ContentManager } from 'semiont-content-manager';
import { DIMENSION } from './synthetic.mjs';

const [path = '', space] = process.argv.slice(2);
const [before, start] = [process.memoryUsage.rss(), performance.now()];
const manager = await ContentManager.open({ path, embedding: false });
const query = { vector: new Float32Array(DIMENSION).fill(1), space };
await manager.search(query);
const firstMs = performance.now() - start;
let most = 0;
for (let round = 0; round < 10; round++) {
  await manager.search(query);
  await manager.search('w100 w200 w300');
  most = Math.max(most, process.memoryUsage.rss());
}
console.log(JSON.stringify({ growth: most - before, firstMs }));

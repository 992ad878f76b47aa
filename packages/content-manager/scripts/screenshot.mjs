// Makes docs/page.png: the web page, searching a few invented documents with the default model.

import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { launchChromium } from '../__test__/support/chromium.mjs';
import { ContentManager, serve } from '../index.mjs';

const DOCUMENTS = {
  'garden/tomatoes.md':
    'Water tomatoes deeply twice a week, and in the morning. In a heat wave, those in pots need watering every day. A layer of straw keeps the soil damp for longer.',
  'garden/while-we-are-away.txt':
    'The key to the shed is under the blue pot. Please water the seedlings each evening, and open the greenhouse before noon.',
  'garden/beds.csv': 'Bed,Crop,Water\n1,Tomatoes,Twice a week\n2,Beans,Weekly\n3,Lettuce,Daily\n',
  'manuals/drip-irrigation.html':
    '<p>Set the timer to run for twenty minutes at dawn. Each dripper gives a plant two litres an hour, so shorten the run after rain.</p>',
  'manuals/bicycle.md': 'Oil the chain once a month, and check the brakes before a long ride.',
  'house/meter-readings.csv': 'Month,Electricity\nMay,212\nJune,187\n',
  'house/floor-plan.svg':
    '<svg xmlns="http://www.w3.org/2000/svg" width="400" height="300"><text y="20">Kitchen and hall</text></svg>',
};

const path = await mkdtemp(join(tmpdir(), 'screenshot-'));
const manager = await ContentManager.open({ path });
const server = await serve(manager);
const browser = await launchChromium();
try {
  for (const [filename, content] of Object.entries(DOCUMENTS)) await manager.ingest(content, { filename });
  const page = await browser.newPage({ viewport: { width: 1000, height: 606 } });
  await page.goto(`${server.url}/#/?q=How often should I water tomatoes?`);
  await page.waitForSelector('mark');
  await page.screenshot({ path: fileURLToPath(new URL('../../../docs/page.png', import.meta.url)) });
} finally {
  await browser.close();
  await server.close();
  await manager.close();
  await rm(path, { recursive: true });
}

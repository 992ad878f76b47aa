import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, it } from 'vitest';
import { packageRoot, TEXT } from '../../common/testing/fixtures.mjs';
import { createFolderPlace, HOUR } from '../support/folder-place.mjs';

// Each writer makes its file old and stores it again at once, while other processes collect.
// Until the writer makes it old again, the file must be there.
it('a store that resolved during a collection in another process keeps its file', async () => {
  const place = createFolderPlace();
  const store = place.open({ durability: 'relaxed' });
  let collected = 0;
  const collectors = [1, 2].map(() => {
    const script = join(packageRoot, '__test__/support/collector.mjs');
    const child = spawn(process.execPath, [script, place.basePath], { stdio: ['pipe', 'pipe', 'inherit'] });
    createInterface(child.stdout).on('line', (removed) => {
      collected += Number(removed);
    });
    return child;
  });

  let lost = 0;
  async function keepStoring(content) {
    const { checksum } = await store.store(content, TEXT);
    const path = place.locate(place.files().find((name) => name.includes(checksum)));
    const old = new Date(Date.now() - 2 * HOUR);
    while (collected < 1500 && collectors.every((child) => child.exitCode === null)) {
      if (existsSync(path)) utimesSync(path, old, old);
      else lost++;
      await store.store(content, TEXT);
      // Gives a collector that is about to make a mistake the time to make it.
      await new Promise((resolve) => setTimeout(resolve, 1));
    }
  }
  try {
    await Promise.all(['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h'].map(keepStoring));
  } finally {
    const running = collectors.filter((child) => child.exitCode === null);
    await Promise.all(running.map((child) => child.stdin.end() && once(child, 'exit')));
  }
  expect(collected).toBeGreaterThanOrEqual(1500);
  expect(lost).toBe(0);
});

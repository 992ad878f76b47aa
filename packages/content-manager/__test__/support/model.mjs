import { mkdtempSync, rmSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { ContentManager } from '../../index.mjs';

export const MODEL_IN_CACHE = 'semiont-content-manager/all-MiniLM-L6-v2';

/** The real model's folder in the user's cache. The first call downloads it. */
export async function cachedModel() {
  const path = mkdtempSync(join(tmpdir(), 'semiont-test-'));
  await (await ContentManager.open({ path })).close();
  rmSync(path, { recursive: true });
  const ofSystem = { win32: process.env.LOCALAPPDATA, darwin: join(homedir(), 'Library/Caches') }[
    process.platform
  ];
  return join(process.env.XDG_CACHE_HOME || ofSystem || join(homedir(), '.cache'), MODEL_IN_CACHE);
}

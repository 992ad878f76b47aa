// The Vitest settings of every package.

import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';

/**
 * For the package whose config file is at `configUrl`. The tests in `__test__/faults` and
 * `__test__/callers` are projects of their own, as they need root or large downloads.
 */
export function testConfig(configUrl, settingsByProject = {}) {
  const root = fileURLToPath(new URL('.', configUrl));
  const project = (name, settings) => ({
    test: {
      name,
      root,
      env: { TESTED_PACKAGE: root },
      // The limits only end a hang. No test depends on how fast the machine is.
      testTimeout: 120_000,
      hookTimeout: 120_000,
      // Node loads the package itself, as it does for users.
      server: { deps: { external: [/\/index\.m?js$/] } },
      ...settings,
      ...settingsByProject[name],
    },
  });
  const projects = [
    project('main', {
      include: ['__test__/**/*.test.mjs'],
      exclude: ['__test__/{faults,callers}/**', '**/node_modules/**'],
    }),
    project('faults', { include: ['__test__/faults/*.test.mjs'], testTimeout: 600_000 }),
    project('callers', { include: ['__test__/callers/*.test.mjs'] }),
  ];
  // Vitest would leave one core idle, which on two cores doubles the time.
  return { test: { projects, maxWorkers: availableParallelism() } };
}

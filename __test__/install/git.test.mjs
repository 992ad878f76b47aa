import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SWITCHED, switchCommands, TARBALL, useBackends } from '../support/backend.mjs';
import { BUILD_TIMEOUT_MS, createRepository } from '../support/repository.mjs';

const backends = useBackends();

test('a git URL builds from source and replaces every copy', { timeout: BUILD_TIMEOUT_MS }, async () => {
  const { url, variables } = await createRepository();
  const backend = await backends.create({ variables });
  rmSync(join(backend.root, TARBALL));
  await backend.run(...switchCommands.npm(url));
  expect(await backend.start()).toEqual(SWITCHED);
});

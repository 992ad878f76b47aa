import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { failureOf, repositoryRoot, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { pack, shell, writeFiles } from '../../common/testing/packing.mjs';
import { startRegistry } from '../../common/testing/registry.mjs';

const PLATFORMS = ['@example/store-darwin-x64', '@example/store-win32-x64-msvc'];

async function smallRelease(version) {
  const release = temporaryFolder();
  for (const [kind, names] of Object.entries({ platforms: PLATFORMS, packages: ['a-store'] })) {
    mkdirSync(join(release, kind));
    for (const name of names) {
      await pack(writeFiles(temporaryFolder(), { 'package.json': { name, version } }), join(release, kind));
    }
  }
  return release;
}

test.skipIf(process.platform === 'win32').each([
  ['1.2.3', 'latest'],
  ['1.2.3-rc.1', 'next'],
])(
  'publishing %s sends the platforms first, and carries on after a refusal',
  async (version, tag) => {
    let refused = PLATFORMS[1];
    const registry = await startRegistry([], { accepts: (name) => name !== refused });
    onTestFinished(registry.stop);
    const home = writeFiles(temporaryFolder(), {
      npmrc: `${registry.url.replace('http:', '')}:_authToken=test`,
    });
    const release = await smallRelease(version);
    const publish = () =>
      shell(`scripts/publish.sh "${release}"`, repositoryRoot, {
        npm_config_registry: registry.url,
        npm_config_userconfig: join(home, 'npmrc'),
        npm_config_cache: join(home, 'cache'),
      });

    expect((await failureOf(publish())).message).toContain('403');
    expect(registry.published.map(({ name }) => name)).toEqual([PLATFORMS[0]]);

    refused = undefined;
    await publish();
    expect(registry.published).toMatchObject(
      [...PLATFORMS, 'a-store'].map((name) => ({ name, 'dist-tags': { [tag]: version } })),
    );
  },
  600_000,
);

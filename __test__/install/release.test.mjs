import { copyFileSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { failureOf, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import {
  BINARY,
  copyBuiltCheckout,
  filesIn,
  manifest,
  manifestOf,
  PLATFORM,
  shell,
  writeFiles,
} from '../../common/testing/packing.mjs';
import { startRegistry } from '../../common/testing/registry.mjs';
import { TARBALL } from '../support/backend.mjs';

const PLATFORMS = [
  'darwin-arm64',
  'darwin-x64',
  'linux-arm64-gnu',
  'linux-arm64-musl',
  'linux-x64-gnu',
  'linux-x64-musl',
  'win32-x64-msvc',
];
const binaryOf = (platform) => `npm/${platform}/${manifest.name}.${platform}.node`;

/** A built checkout in which only this platform's binary is real. */
async function checkoutWithBinaries() {
  const folder = await copyBuiltCheckout(temporaryFolder());
  writeFiles(folder, Object.fromEntries(PLATFORMS.map((platform) => [binaryOf(platform), platform])));
  copyFileSync(join(folder, BINARY), join(folder, binaryOf(PLATFORM)));
  return folder;
}

test("a release installs from a registry with this platform's binary alone", async () => {
  const checkout = await checkoutWithBinaries();
  await shell('node scripts/release.mjs release', checkout);
  const release = join(checkout, 'release');
  expect(await filesIn(join(release, TARBALL))).not.toContain(BINARY);
  const { optionalDependencies, scripts } = await manifestOf(join(release, TARBALL));
  expect(scripts).toBeUndefined();
  expect(optionalDependencies).toEqual(
    Object.fromEntries(PLATFORMS.map((platform) => [`${manifest.name}-${platform}`, manifest.version])),
  );

  const registry = await startRegistry(readdirSync(release).map((name) => join(release, name)));
  onTestFinished(registry.stop);
  const user = writeFiles(temporaryFolder(), {
    'package.json': { dependencies: { '@semiont/content': `npm:${manifest.name}@${manifest.version}` } },
    'main.cjs': "process.stdout.write(require('@semiont/content').calculateChecksum('released'))",
  });
  await shell(`npm install --registry ${registry.url} --cache cache`, user);
  const installed = readdirSync(join(user, 'node_modules')).filter((name) => name.startsWith(manifest.name));
  expect(installed).toEqual([`${manifest.name}-${PLATFORM}`]);
  expect((await shell('node main.cjs', user)).stdout).toBe(sha256('released'));
});

test('a release that lacks a binary is refused', async () => {
  const checkout = await checkoutWithBinaries();
  rmSync(join(checkout, binaryOf('win32-x64-msvc')));
  const { message } = await failureOf(shell('node scripts/release.mjs release', checkout));
  expect(message).toMatch(/missing:\n.*win32-x64-msvc\.node/);
  expect(existsSync(join(checkout, 'release'))).toBe(false);
});

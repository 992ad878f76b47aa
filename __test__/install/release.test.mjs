import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { failureOf, repositoryRoot, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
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
import { allPackages, manifestOf as manifestIn } from '../../scripts/workspace.mjs';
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
const RELEASE = 'node scripts/release.mjs binaries release';
const manifests = allPackages().map(manifestIn);
const addons = manifests.filter(({ napi }) => napi);
const binaryOf = (platform, { napi } = manifest) =>
  `binaries/${platform}/${napi.binaryName}.${platform}.node`;

/** A checkout with the workflow's artifacts, in which only the store for this platform is real. */
async function checkoutWithBinaries() {
  const folder = await copyBuiltCheckout(temporaryFolder());
  symlinkSync(join(repositoryRoot, 'node_modules'), join(folder, 'node_modules'), 'junction');
  for (const other of allPackages().slice(1)) {
    writeFiles(join(folder, relative(repositoryRoot, other)), { 'dist/index.js': '' });
  }
  for (const addon of addons) {
    writeFiles(
      folder,
      Object.fromEntries(PLATFORMS.map((platform) => [binaryOf(platform, addon), platform])),
    );
  }
  copyFileSync(join(folder, BINARY), join(folder, binaryOf(PLATFORM)));
  return folder;
}

test("a release has every package, and installs from a registry with this platform's binary alone", async () => {
  const checkout = await checkoutWithBinaries();
  await shell(RELEASE, checkout);
  const [platforms, packages] = ['platforms', 'packages'].map((kind) =>
    readdirSync(join(checkout, 'release', kind)).map((name) => join(checkout, 'release', kind, name)),
  );
  const namesOf = async (tarballs) =>
    (await Promise.all(tarballs.map(manifestOf))).map(({ name }) => name).sort();
  const platformPackagesOf = ({ napi }) => PLATFORMS.map((platform) => `${napi.packageName}-${platform}`);
  expect(await namesOf(packages)).toEqual(manifests.map(({ name }) => name).sort());
  expect(await namesOf(platforms)).toEqual(addons.flatMap(platformPackagesOf).sort());
  expect(await manifestOf(platforms[0])).toMatchObject({
    name: expect.stringMatching(/^@semiont-content-native\//),
    publishConfig: { access: 'public' },
  });

  const store = join(checkout, 'release/packages', TARBALL);
  expect((await filesIn(store)).filter((name) => name.endsWith('.node'))).toEqual([]);
  const { optionalDependencies, scripts } = await manifestOf(store);
  expect(scripts).toBeUndefined();
  expect(optionalDependencies).toEqual(
    Object.fromEntries(platformPackagesOf(manifest).map((name) => [name, manifest.version])),
  );

  const registry = await startRegistry([...platforms, store]);
  onTestFinished(registry.stop);
  const user = writeFiles(temporaryFolder(), {
    'package.json': { dependencies: { '@semiont/content': `npm:${manifest.name}@${manifest.version}` } },
    'main.cjs': "process.stdout.write(require('@semiont/content').calculateChecksum('released'))",
  });
  await shell(`npm install --registry ${registry.url} --cache cache`, user);
  expect(readdirSync(join(user, 'node_modules/@semiont-content-native'))).toEqual([`store-${PLATFORM}`]);
  expect((await shell('node main.cjs', user)).stdout).toBe(sha256('released'));
}, 600_000);

test('a release that lacks a binary is refused', async () => {
  const checkout = await checkoutWithBinaries();
  rmSync(join(checkout, binaryOf('win32-x64-msvc')));
  const { message } = await failureOf(shell(RELEASE, checkout));
  expect(message).toMatch(/missing.*win32-x64-msvc/is);
  expect(existsSync(join(checkout, 'release'))).toBe(false);
});

test('the packages and the crates have one version', () => {
  const [, crates] = readFileSync(join(repositoryRoot, 'Cargo.toml'), 'utf8').match(/^version = "(.*)"/m);
  expect(new Set(manifests.map(({ version }) => version))).toEqual(new Set([crates]));
});

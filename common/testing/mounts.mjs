// Real file systems for the fault tests. Each is unmounted when its test ends.

import { execFileSync, spawnSync } from 'node:child_process';
import { constants, copyFileSync, mkdirSync, rmSync, statfsSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, onTestFinished } from 'vitest';
import { MIB, temporaryFolder } from './fixtures.mjs';

const FILE_SYSTEMS = {
  ext4: { format: ['-q', '-b', '4096', '-E', 'lazy_itable_init=0'], options: 'loop,commit=1' },
  xfs: { format: ['-q', '-m', 'reflink=1'], options: 'loop,nouuid' },
  btrfs: { format: ['-q'], options: 'loop' },
  exfat: { format: [] },
};

/** Skips the suite's tests, with a notice, unless `isMet`. Under CI they fail instead. */
export function requires(need, isMet) {
  if (isMet) return;
  beforeEach(({ skip, task }) => {
    if (process.env.CI) throw new Error(`This test needs ${need}, and may not be skipped under CI`);
    process.stderr.write(`SKIPPED, since it needs ${need}: ${task.name}\n`);
    skip(`needs ${need}`);
  });
}

export function requiresRoot() {
  requires('root on Linux', process.platform === 'linux' && process.getuid() === 0);
}

export function requiresTool(name) {
  requires(name, !spawnSync(name, ['-V']).error);
}

export function requiresFileSystem(type) {
  requiresTool(`mkfs.${type}`);
}

/** Returns a function that unmounts it early. */
function mount(folder, ...args) {
  mkdirSync(folder, { recursive: true });
  execFileSync('mount', [...args, folder]);
  let isMounted = true;
  const unmount = () => {
    // After a failed test, calls may still be running in it.
    if (isMounted && spawnSync('umount', [folder]).status !== 0) execFileSync('umount', ['--lazy', folder]);
    isMounted = false;
  };
  onTestFinished(unmount);
  return unmount;
}

export function mountTmpfs(size, folder = temporaryFolder()) {
  mount(folder, '-t', 'tmpfs', '-o', `size=${size}`, 'tmpfs');
  return folder;
}

/** FUSE file systems. Each has the `tool` that it needs, and a function that mounts one and gives its folder. */
export const FUSE = {
  bindfs: { tool: 'bindfs', mount: () => mountFuse('-t', 'fuse.bindfs', temporaryFolder()) },
  'exfat-fuse': {
    tool: 'mount.exfat-fuse',
    mount: () =>
      mountFuse(
        '-t',
        'exfat-fuse',
        '-o',
        'loop',
        makeImage('exfat', join(temporaryFolder(), 'disk'), 64 * MIB),
      ),
  },
};

function mountFuse(...args) {
  const folder = temporaryFolder();
  mount(folder, ...args);
  return folder;
}

export function remount(folder, options) {
  execFileSync('mount', ['-o', `remount,${options}`, folder]);
}

function makeImage(type, image, size, ...options) {
  writeFileSync(image, '');
  truncateSync(image, size);
  execFileSync(`mkfs.${type}`, [...FILE_SYSTEMS[type].format, ...options, image]);
  return image;
}

function mountImage(type, image, options = FILE_SYSTEMS[type].options) {
  const folder = temporaryFolder();
  return { folder, unmount: mount(folder, '-t', type, '-o', options, image) };
}

/** A disk that accepts writes to its cache, and fails to flush them until `mend` is called. */
export function mountFailingDisk() {
  // The image is sparse, so with no room below it the device refuses blocks that it has not had yet.
  const below = mountTmpfs('64m');
  const image = makeImage('ext4', join(below, 'disk'), 128 * MIB, '-O', '^has_journal');
  const { folder, unmount } = mountImage('ext4', image, 'loop,errors=continue');
  const filler = join(below, 'filler');
  return {
    folder,
    fail: () => execFileSync('fallocate', ['-l', String(statfsSync(below).bavail * 4096), filler]),
    mend: () => rmSync(filler),
    /** Returns the disk's folder, with nothing cached. */
    restart() {
      unmount();
      return mountImage('ext4', image, 'loop').folder;
    },
  };
}

/**
 * A mounted disk whose power can be cut. A cut copies the image, which holds only what the file
 * system has sent to its device. A plain copy of a busy image would mix several moments, so the
 * image lies on XFS, which clones a file in one step.
 */
export function mountDisk(type) {
  const shelf = mountImage('xfs', makeImage('xfs', join(mountTmpfs('4g'), 'shelf'), 4096 * MIB)).folder;
  const image = makeImage(type, join(shelf, 'disk'), 1024 * MIB);
  const { folder, unmount } = mountImage(type, image);
  let cuts = 0;

  /** Returns a function that starts the machine again, and calls `inspect` with the disk's folder. */
  function cutPower() {
    const copy = join(shelf, `cut-${cuts++}`);
    copyFileSync(image, copy, constants.COPYFILE_FICLONE_FORCE);
    return async (inspect) => {
      unmount();
      const restarted = mountImage(type, copy);
      return await inspect(restarted.folder).finally(restarted.unmount);
    };
  }

  return { folder, cutPower };
}

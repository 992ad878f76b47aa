// Each system call of a working tree's overwrite and move fails in turn.

import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { filesUnder, packageRoot, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { canShim, failEachCall, startShimmedChild } from '../../common/testing/shim.mjs';
import { contentOf, SIZES } from '../support/workload.mjs';

const OLD = { 'docs/a.md': sha256('old') };

function plant(root) {
  mkdirSync(join(root, 'docs'));
  writeFileSync(join(root, 'docs/a.md'), 'old');
}

function checksumsUnder(root) {
  const paths = filesUnder(root).filter((path) => !path.startsWith('.git/'));
  return Object.fromEntries(paths.map((path) => [path, sha256(readFileSync(join(root, path)))]));
}

describe.skipIf(!canShim)('a working tree', () => {
  it.for([
    ['small content', SIZES.small, false],
    ['small content in a git repository', SIZES.small, true],
    ['content over 4 MiB', SIZES.large, false],
  ])('keeps the old or the new file whichever step of an overwrite fails: %s', async ([, size, hasGit]) => {
    const child = startShimmedChild();
    const fresh = { 'docs/a.md': sha256(contentOf(1, size)) };
    const { fatal, survived } = await failEachCall(child, (root) => {
      plant(root);
      if (hasGit) execFileSync('git', ['init', '--quiet', '--template=', root]);
      return {
        act: () =>
          child.run(
            (t, root, size) => t.openTree(root).store(t.contentOf(1, size), 'file://docs/a.md'),
            root,
            size,
          ),
        check(hasFailed, step) {
          const found = checksumsUnder(root);
          if (step === 'unlink temporary') expect(found).toMatchObject(fresh);
          else expect(hasFailed ? [OLD, fresh] : [fresh], step).toContainEqual(found);
        },
      };
    });
    const steps = ['create temporary', 'write temporary', 'fsync temporary', 'rename file', 'fsync folder'];
    expect(fatal).toEqual(expect.arrayContaining([...steps, 'close temporary']));
    expect(survived.filter((step) => steps.includes(step))).toEqual([]);
  });

  describe('in relaxed mode', () => {
    const fresh = { 'docs/a.md': sha256('new') };
    const store = (child, root) =>
      child.run(
        (t, root) => t.openTree(root, { durability: 'relaxed' }).store('new', 'file://docs/a.md'),
        root,
      );

    it.for([false, true])('keeps all whole whichever step fails (overwrite %s)', async (isOverwrite) => {
      const [child, before] = [startShimmedChild(), isOverwrite ? OLD : {}];
      const { fatal, survived } = await failEachCall(child, (root) => {
        if (isOverwrite) plant(root);
        return {
          act: () => store(child, root),
          check: (hasFailed, step) => expect(checksumsUnder(root), step).toEqual(hasFailed ? before : fresh),
        };
      });
      const calls = (steps) => steps.map((step) => step.split(' ')[0]);
      expect(calls(fatal)).toEqual(expect.arrayContaining(['write', 'close']));
      // The write starts again with a named file.
      expect(calls(survived)).toEqual(expect.arrayContaining(['tmpfile', 'link']));
    });

    it('gives a new file no other name than its own, and the usual mode', async () => {
      const [child, root] = [startShimmedChild(), temporaryFolder()];
      mkdirSync(join(root, '.git'));
      writeFileSync(join(root, '.git/model'), '');
      await store(child, root);
      expect(child.calls().filter(({ path }) => path.includes('.tmp-semiont-'))).toEqual([]);
      expect(checksumsUnder(root)).toEqual(fresh);
      expect(statSync(join(root, 'docs/a.md')).mode).toBe(statSync(join(root, '.git/model')).mode);
    });
  });

  // Windows refuses in this way to open for a flush what Word has open.
  it('registers a file that another program lets it only read', async () => {
    const [child, root] = [startShimmedChild(), temporaryFolder()];
    plant(root);
    child.inject({ calls: ['open'], path: 'a.md', skip: 1, action: 'EBUSY' });
    const { checksum } = await child.run((t, root) => t.openTree(root).register('file://docs/a.md'), root);
    expect([checksum, child.hits().length]).toEqual([sha256('old'), 1]);
  });

  it('keeps the file under one name whichever step of a move fails', async () => {
    const child = startShimmedChild();
    const moved = { 'new/folder/b.md': sha256('old') };
    const { fatal, survived } = await failEachCall(child, (root) => {
      plant(root);
      return {
        act: () =>
          child.run((t, root) => t.openTree(root).move('file://docs/a.md', 'file://new/folder/b.md'), root),
        check: (hasFailed, step) =>
          expect(hasFailed ? [OLD, moved] : [moved], step).toContainEqual(checksumsUnder(root)),
      };
    });
    const steps = ['mkdir folder', 'rename file', 'fsync folder'];
    expect(fatal).toEqual(expect.arrayContaining(steps));
    expect(survived.filter((step) => step === 'rename file' || step === 'fsync folder')).toEqual([]);
  });

  it('is written while its owner holds a lock on the folder', () => {
    const root = temporaryFolder();
    const script = `new (require(process.argv[1]).WorkingTreeStore)({ root: '.' }).store('new', 'file://a.md')`;
    const command = ['--no-fork', root, process.execPath, '-e', script, packageRoot];
    execFileSync('flock', command, { cwd: root, timeout: 30_000 });
    expect(checksumsUnder(root)).toEqual({ 'a.md': sha256('new') });
  });
});

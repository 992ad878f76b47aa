import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { filesUnder, recordingLogger } from '../../../common/testing/fixtures.mjs';
import { WorkingTreeStore } from '../../../index.mjs';
import { annotationsIn, git, newGitProject, newProject, read, write } from './support/project.mjs';
import { marked, openStore, times, typeAdded } from './support/workload.mjs';

/** Every file is staged as it is on disk. */
function expectStaged(project, count) {
  const states = git(project, 'status', '--porcelain', '--untracked-files=all').match(/^../gm);
  expect(states).toEqual(Array(count).fill('A '));
}

test('a log is staged before its append resolves, whatever its name, and nothing is committed', async () => {
  const project = newGitProject();
  const store = openStore(project);
  for (const [index, input] of [marked('-a [b]*', 1), marked(':é', 1), typeAdded('A')].entries()) {
    await store.appendEvent(input);
    expectStaged(project, index + 1);
  }
  await store.appendEvent(typeAdded('B'));
  expectStaged(project, 3);
  expect(git(project, 'rev-list', '--all')).toBe('');
  expect(filesUnder(project.eventsDir)).toHaveLength(3);
});

test('appends that are ready together share a command', async () => {
  const project = newGitProject();
  const trace = join(project.root, '.git/trace');
  vi.stubEnv('GIT_TRACE', trace);
  onTestFinished(() => vi.unstubAllEnvs());
  const store = openStore(project);
  await times(64, (index) => store.appendEvent(marked(index < 32 ? 'one' : `doc${index}`, index)));
  // At worst each stream has its own.
  expect(read(trace).match(/built-in: git add/g).length).toBeLessThanOrEqual(33);
  expectStaged(project, 33);
});

test("another's lock is waited for while the event loop runs", async () => {
  const [project, logger] = [newGitProject(), recordingLogger()];
  const lock = join(project.root, '.git/index.lock');
  write(lock, '');
  const store = openStore(project, { logger });
  const appending = store.appendEvent(marked('doc', 1));
  expect(await store.log.getEvents('doc')).toHaveLength(1);
  await sleep(100);
  rmSync(lock);
  await appending;
  expectStaged(project, 1);
  expect(logger.lines).toEqual([]);
});

test('if git fails, that is logged, the append ends, and the next one stages both', async () => {
  const [project, logger] = [newProject({ gitSync: true }), recordingLogger()];
  write(join(project.root, '.git'), 'not a repository');
  const store = openStore(project, { logger });
  await store.appendEvent(marked('one', 1));
  expect(annotationsIn(await store.viewStorage.get('one'))).toEqual([1]);
  expect(logger.lines).toMatchObject([
    ['error', expect.stringContaining('Git'), { code: expect.any(String) }],
  ]);

  rmSync(join(project.root, '.git'));
  git(project, 'init', '-q');
  write(join(project.root, '.git/info/exclude'), '/state\n');
  await store.appendEvent(marked('two', 1));
  expectStaged(project, 2);
});

test('it runs beside our store, and beside a host that runs git synchronously', async () => {
  const [project, logger] = [newGitProject(), recordingLogger()];
  const [store, tree] = [openStore(project, { logger }), new WorkingTreeStore(project)];
  await times(4, async (writer) => {
    for (let step = 0; step < 5; step++) {
      const name = `${writer}-${step}`;
      await Promise.all([
        store.appendEvent(marked(name, 1)),
        tree.store(Buffer.from(name), `file://${name}`),
      ]);
      write(join(project.root, `host-${name}`), name);
      execFileSync('git', ['add', `host-${name}`], { cwd: project.root });
    }
  });
  expectStaged(project, 60);
  expect(logger.lines).toEqual([]);
});

// What file servers, operating systems and sync tools leave beside the logs.

import { appendFileSync, cpSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { failureOf, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { auditProject, referencedChecksums } from '../../index.mjs';
import { Project, write } from '../support/project.mjs';

const BINARY = '\0\u0005\u0016\u0007\0\u0002\0\0';

function newProject(release) {
  const project = new Project(temporaryFolder(), release);
  const system = project.log('__system__', 'frame:entity-type-added', { entityType: 'Person' });
  const notes = project.create('Notes', 'first');
  const [folder, top] = [dirname(notes.log), join(project.root, project.layout.logs)];
  const levels = [folder, dirname(folder), dirname(dirname(folder)), top, dirname(system)];
  return { project, root: project.root, notes, folder, top, levels };
}

test.each([
  '@eaDir/events-000001.jsonl/SYNOINDEX_MEDIA_INFO',
  '@eaDir/events-000002.jsonl@SynoEAStream',
  '.@__thumb/events-000001.jsonl/thumb',
  '.AppleDouble/.Parent',
  '.ipynb_checkpoints/events-000001-checkpoint.jsonl',
  '.svn/text-base/events-000001.jsonl.svn-base',
  '#recycle/desktop.ini',
  '$RECYCLE.BIN/desktop.ini',
  '~snapshot/hourly/events-000003.jsonl',
  'System Volume Information/tracking.log',
  'lost+found/#1234',
  '__MACOSX/ab/cd/abcd/._events-000001.jsonl',
  'Thumbs.db',
  'Icon\r',
])('%j at every level is no fault', async (litter) => {
  const { root, levels } = newProject('0.3.4');
  const clean = [await auditProject(root), await referencedChecksums(root)];
  // In a shard, a folder that holds a log's file is a resource's, whatever its name.
  const isLogInShard = (level) => level === levels[1] && /^[^/]+\/events-[^/]+$/.test(litter);
  for (const level of levels.filter((it) => !isLogInShard(it))) write(join(level, litter), BINARY);
  expect([await auditProject(root), await referencedChecksums(root)]).toEqual(clean);
});

test('nor is any folder or dead link inside a resource’s folder', async () => {
  const { root, folder, top } = newProject('0.4.16');
  write(join(folder, '.AppleDouble/events-000001.jsonl'), BINARY);
  write(join(folder, 'old/events-000004.jsonl'), BINARY);
  symlinkSync('nowhere', join(folder, 'latest'));
  symlinkSync('nowhere', join(top, '.snapshot'));
  expect(await auditProject(root)).toMatchObject({ sound: true, resources: 1, events: 2 });
});

test.each([
  ['a snapshot', ({ top, folder }) => join(top, '.snapshot/daily', relative(top, folder))],
  ['a recycle bin', ({ top, folder }) => join(top, '#recycle', relative(top, folder))],
  ['a backup', ({ top, folder }) => join(top, 'zz backup', relative(top, folder))],
  ['a doubled shard', ({ folder }) => join(`${dirname(folder)} 2`, basename(folder))],
  ['a doubled folder', ({ folder }) => `${folder} (Ada’s conflicted copy)`],
])('an old log in %s is not replayed, but what it names is kept', async (_, placeOf) => {
  const made = newProject('0.4.16');
  const { project, root, notes, folder } = made;
  cpSync(folder, placeOf(made), { recursive: true });
  appendFileSync(join(placeOf(made), basename(notes.log)), `{"type":"a","payload":"${sha256('other')}"}\n`);
  project.update(notes, 'second');

  expect(await auditProject(root)).toMatchObject({ sound: true, resources: 1, events: 3 });
  expect(await referencedChecksums(root)).toEqual(new Set(['first', 'second', 'other'].map(sha256)));
});

test.each([
  ['in a folder of litter', (log) => join(dirname(log), '.stversions', basename(log))],
  ['in a doubled folder', (log) => join(`${dirname(log)} 2`, basename(log))],
])('a log that is left only %s is missing', async (_, placeOf) => {
  const { root, notes, folder } = newProject('0.4.19');
  write(placeOf(notes.log), readFileSync(notes.log));
  rmSync(notes.log);
  mkdirSync(join(folder, '@eaDir', basename(notes.log)), { recursive: true });
  expect(await failureOf(referencedChecksums(root))).toMatchObject({ kind: 'missing-log', path: folder });
});

test('a log’s newest file is missing when iCloud has taken it away', async () => {
  const { project, root, notes, folder } = newProject('0.4.19');
  write(join(folder, '.events-000002.jsonl.icloud'), BINARY);
  expect(await failureOf(referencedChecksums(root))).toMatchObject({
    kind: 'missing-log',
    path: project.logOf(notes.id, 2),
  });
});

import {
  appendFileSync,
  cpSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { failureOf, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { auditProject, referencedChecksums } from '../../index.mjs';
import { Project, RELEASES, write } from '../support/project.mjs';

const newProject = (release) => new Project(temporaryFolder(), release);
const CLEAN = { missing: [], damaged: [], changed: [], unreadable: [], unreferenced: [], logProblems: [] };

async function expectFindings(project, findings = {}) {
  const sound = Object.keys(findings).every((list) => list === 'unreferenced');
  const report = await auditProject(project.root);
  expect(report).toMatchObject({ ...CLEAN, ...findings, sound });
  return report;
}

function findingFor({ id, name, checksum, format, path }, more) {
  return { resourceId: id, name, checksum, mediaType: format, path, ...more };
}

describe.each(Object.keys(RELEASES))('a project of Semiont %s', (release) => {
  test('audits clean, with its counts', async () => {
    const project = newProject(release);
    project.log('__system__', 'mark:entity-type-added', { entityType: 'Person' });
    project.create('Menu', 'soup', { format: 'text/plain; charset=iso-8859-1' });
    project.create('Empty clone', '', { type: 'yield:cloned' });
    project.update(project.create('Notes', 'draft', { format: 'text/markdown' }), 'final!');

    expect(await auditProject(project.root)).toEqual({
      ...CLEAN,
      sound: true,
      resources: 3,
      events: 5,
      checked: 3,
      bytes: 10,
    });
    expect(await referencedChecksums(project.root)).toEqual(
      new Set(['soup', '', 'draft', 'final!'].map(sha256)),
    );
  });

  test('names the resource of missing and of different content', async () => {
    const project = newProject(release);
    const [lost, edited] = [
      project.create('Lost', 'one'),
      project.create('Edited', 'two', { type: 'yield:cloned' }),
    ];
    rmSync(lost.path);
    writeFileSync(edited.path, 'twO');

    await expectFindings(project, {
      missing: [findingFor(lost)],
      [RELEASES[release].store ? 'damaged' : 'changed']: [findingFor(edited, { actual: sha256('twO') })],
    });
  });
});

describe.each([
  ['0.3.4', 'damaged'],
  ['0.4.19', 'changed'],
])('a file of Semiont %s', (release, list) => {
  const long = 'a line\n'.repeat(100_000);
  const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${sha256('text')}\nsize 4\n`;

  test.each([
    ['has CRLF for LF', long, long.replaceAll('\n', '\r\n'), 'line-endings'],
    ['has LF for CRLF', 'a\r\n\r\nb', 'a\n\nb', 'line-endings'],
    ['has mixed endings', 'a\nb\nc\n', 'a\r\nb\nc\r', 'line-endings'],
    ['is a git-lfs pointer', 'text', pointer, 'git-lfs-pointer'],
    ['is a git-lfs pointer with CRLF', 'text', pointer.replaceAll('\n', '\r\n'), 'git-lfs-pointer'],
    ['has other endings and an edit', 'a\nb\n', 'a\r\nB\r\n', undefined],
    ['has a line more', 'a\n', 'a\n\n', undefined],
    ['quotes a pointer', 'text', pointer + long, undefined],
    ['is empty', 'text', '', undefined],
  ])(`that %s is ${list}, with what is known of how`, async (_, stored, found, difference) => {
    const project = newProject(release);
    writeFileSync(project.create('Notes', stored).path, found);
    const report = await expectFindings(project, { [list]: [{ actual: sha256(found) }] });
    expect([report[list][0].difference, report.checked]).toEqual([difference, 1]);
  });
});

describe('a content-addressed store', () => {
  test('reads a shared file once, and names each resource that needs it', async () => {
    const project = newProject('0.3.4');
    const sharers = [project.create('A', 'same'), project.create('B', 'same')].sort((a, b) =>
      a.id.localeCompare(b.id),
    );
    project.create('Other type', 'same', { format: 'text/markdown' });
    writeFileSync(sharers[0].path, '\0\0\0\0');

    const report = await expectFindings(project, { damaged: sharers.map((it) => findingFor(it)) });
    expect(report.checked).toBe(2);
  });

  test('reports content that no event names, and stays sound', async () => {
    const project = newProject('0.3.4');
    project.update(project.create('Notes', 'superseded'), 'current');
    const { checksum, path } = project.store('orphan');
    write(join(project.root, 'representations/.DS_Store'), '');

    await expectFindings(project, {
      unreferenced: [{ checksum, path, mediaType: 'text/plain', byteSize: 6 }],
    });
  });

  test('calls nothing unreferenced while a line that may name it cannot be read', async () => {
    const project = newProject('0.3.4');
    const { log } = project.create('Notes', 'text');
    appendFileSync(log, `{"event":{"payload":{"checksum":"${project.store('new').checksum}`);

    await expectFindings(project, { logProblems: [{ kind: 'half-written-line' }] });
  });

  test('needs an added representation until it is removed', async () => {
    const project = newProject('0.3.4');
    const { id } = project.create('Photo', 'large');
    const { checksum, path } = project.store('thumbnail', 'image/png');
    project.log(id, 'yield:representation-added', { representation: { checksum, mediaType: 'image/png' } });
    await expectFindings(project);

    rmSync(path);
    await expectFindings(project, { missing: [{ resourceId: id, name: 'Photo', checksum, path }] });

    project.log(id, 'yield:representation-removed', { checksum });
    await expectFindings(project);
  });

  test('still needs the content of an archived resource', async () => {
    const project = newProject('0.3.4');
    const resource = project.create('Old', 'text');
    project.log(resource.id, 'mark:archived');
    rmSync(join(project.root, 'representations'), { recursive: true });

    await expectFindings(project, { missing: [findingFor(resource)] });
  });

  test('finds content under its type in any letter case, and not under another type', async () => {
    const project = newProject('0.3.4');
    const contentChecksum = project.store('text').checksum;
    project.log('aaaa', 'yield:created', { name: 'Upper', format: 'TEXT/Plain', contentChecksum });
    project.log('bbbb', 'yield:created', { name: 'Other', format: 'text/markdown', contentChecksum });

    await expectFindings(project, { missing: [{ name: 'Other' }] });
  });
});

describe.each(['0.3.8', '0.4.19'])('a working tree of Semiont %s', (release) => {
  test('is followed through updates and moves', async () => {
    const project = newProject(release);
    const notes = project.create('Notes', 'first', { file: 'notes.txt' });
    project.update(notes, 'second');
    project.move(notes, 'old/a%20b 報告.txt');
    project.update(notes, 'third');
    write(join(project.root, 'notes.txt'), 'now the user’s');
    await expectFindings(project);

    writeFileSync(notes.path, 'second');
    const details = { actual: sha256('second'), storageUri: 'file://old/a%20b 報告.txt' };
    await expectFindings(project, { changed: [findingFor(notes, details)] });
  });

  test('leaves an archived resource’s file to its owner, until it is restored', async () => {
    const project = newProject(release);
    const map = project.create('Map', 'text');
    project.log(map.id, 'mark:archived');
    writeFileSync(map.path, 'edited');
    await expectFindings(project);
    rmSync(map.path);
    await expectFindings(project);
    mkdirSync(map.path);
    await expectFindings(project);

    project.log(map.id, 'mark:unarchived');
    rmSync(map.path, { recursive: true });
    await expectFindings(project, { missing: [findingFor(map)] });
    writeFileSync(map.path, 'edited');
    await expectFindings(project, { changed: [findingFor(map)] });
  });

  test('reports a resource that another has overwritten, unless it is archived', async () => {
    const project = newProject(release);
    const first = project.create('報告書', 'one', { file: '.md' });
    project.create('Отчёт', 'two', { file: '.md' });
    await expectFindings(project, { changed: [findingFor(first)] });

    project.log(first.id, 'mark:archived');
    await expectFindings(project);
  });

  test('has no unreferenced files, even where they look like a store', async () => {
    const project = newProject(release);
    project.create('Notes', 'text');
    project.store('the user’s own');

    await expectFindings(project);
  });

  test('reports a folder in a file’s place and a URI that leaves the project', async () => {
    const project = newProject(release);
    const notes = project.create('Notes', 'text');
    rmSync(notes.path);
    mkdirSync(notes.path);
    const outside = { format: 'text/plain', contentChecksum: sha256(''), storageUri: 'file://../outside' };
    project.log('zzzz', 'yield:created', { name: 'Outside', ...outside });

    await expectFindings(project, {
      unreadable: [
        { resourceId: notes.id, name: 'Notes', code: 'EISDIR', path: notes.path },
        { resourceId: 'zzzz', name: 'Outside', code: 'ERR_INVALID_STORAGE_URI', path: 'file://../outside' },
      ],
    });
  });
});

describe('finding the logs', () => {
  test('reads every layout of a project that was upgraded, from any of its roots', async () => {
    const project = newProject('0.3.4');
    for (const release of Object.keys(RELEASES)) {
      project.upgradeTo(release);
      project.create(release, release);
    }

    expect(await expectFindings(project)).toMatchObject({ resources: 6, events: 6, checked: 6 });
    for (const inner of ['.', '.semiont', '.semiont/data']) {
      expect(await referencedChecksums(join(project.root, inner))).toEqual(
        new Set(Object.keys(RELEASES).map(sha256)),
      );
    }
  });

  test('believes the newer of two copies of a log', async () => {
    const project = newProject('0.3.4');
    const notes = project.create('Notes', 'text');
    cpSync(join(project.root, 'events/events'), join(project.root, '.semiont/events'), { recursive: true });
    project.upgradeTo('0.4.19');
    project.move(notes, 'notes.txt');

    expect(await expectFindings(project)).toMatchObject({ resources: 1, checked: 1 });
  });

  test('follows links, and survives a loop and an editor’s leftovers', async () => {
    const project = newProject('0.4.16');
    const { log } = project.create('Notes', 'text');
    const [shard, elsewhere] = [dirname(dirname(log)), join(temporaryFolder(), 'shard')];
    cpSync(shard, elsewhere, { recursive: true });
    rmSync(shard, { recursive: true });
    symlinkSync(elsewhere, shard);
    symlinkSync(join(project.root, '.semiont/events'), join(elsewhere, 'loop'));
    symlinkSync('ada@host.1234', join(dirname(log), '.#events-000001.jsonl'));
    for (const name of ['._events-000001.jsonl', '.DS_Store', 'events-000001.jsonl.orig']) {
      writeFileSync(join(dirname(log), name), '<<<<<<< \0');
    }

    expect(await expectFindings(project)).toMatchObject({ events: 1 });
    expect(await referencedChecksums(project.root)).toEqual(new Set([sha256('text')]));
  });

  test.each(['.semiont/events/ab', 'events'])(
    'does not pass over %s as a link that leads nowhere',
    async (link) => {
      const project = newProject('0.4.16');
      project.create('Notes', 'text');
      symlinkSync(join(project.root, 'unmounted'), join(project.root, link));

      const path = expect.stringContaining(join(project.root, link));
      await expectFindings(project, { logProblems: [{ kind: 'unreadable-log', path }] });
      expect(await failureOf(referencedChecksums(project.root))).toMatchObject({ code: 'ENOENT', path });
    },
  );
});

describe('a log without a hash chain', () => {
  test('is reported when it was emptied', async () => {
    const project = newProject('0.4.19');
    project.create('Kept', 'one');
    const path = write(project.create('Emptied', 'two').log, '');
    await expectFindings(project, { logProblems: [{ kind: 'missing-log', path }] });
    expect(await failureOf(referencedChecksums(project.root))).toMatchObject({ kind: 'missing-log', path });
  });

  test('is reported when its start was lost', async () => {
    const project = newProject('0.4.19');
    const event = { type: 'mark:archived', payload: {}, metadata: { sequenceNumber: 2 } };
    const path = write(project.create('Cut', 'one').log, JSON.stringify(event));
    await expectFindings(project, { logProblems: [{ kind: 'invalid-event', path, line: 1 }] });
  });
});

test('a user’s own file is not taken for a log, nor a linked folder for a fault', async () => {
  const project = newProject('0.3.4');
  project.create('Notes', 'text');
  write(join(project.root, 'events/events/events-2024.csv'), 'date,name');
  const [folder, elsewhere] = [
    join(project.root, 'representations/text~1plain'),
    join(temporaryFolder(), 'text'),
  ];
  renameSync(folder, elsewhere);
  symlinkSync(elsewhere, folder);
  expect(await expectFindings(project)).toMatchObject({ checked: 1 });
});

describe.each([auditProject, referencedChecksums])('$name', (read) => {
  test('rejects a folder without events, and names it', async () => {
    const root = temporaryFolder();
    const refusal = { code: 'ERR_NO_EVENT_LOG', path: root, message: expect.stringContaining(root) };
    expect(await failureOf(read(root))).toMatchObject(refusal);

    write(join(root, '.semiont/events/__system__/events-000001.jsonl'), '\n');
    expect(await failureOf(read(root))).toMatchObject(refusal);
    expect(await failureOf(read(join(root, 'typo')))).toMatchObject({
      code: 'ENOENT',
      path: join(root, 'typo'),
    });
  });

  test('rejects what is no path', async () => {
    expect(await failureOf(read())).toMatchObject({ name: 'TypeError', code: 'ERR_INVALID_ARG_TYPE' });
    expect(await failureOf(read(''))).toMatchObject({ name: 'TypeError', code: 'ERR_INVALID_ARG_VALUE' });
  });

  test('takes a URL, reports progress, can be aborted and writes nothing', async () => {
    const project = newProject('0.3.4');
    writeFileSync(project.create('Notes', 'text').path, 'damaged');
    const snapshot = () =>
      ['.', ...readdirSync(project.root, { recursive: true })].map((name) => [
        name,
        statSync(join(project.root, name)).ctimeMs,
      ]);
    const before = snapshot();

    const seen = [];
    await read(pathToFileURL(project.root), { onProgress: ({ files }) => seen.push(files) });
    expect(seen.at(-1)).toBe(read === auditProject ? 2 : 1);
    expect(await failureOf(read(project.root, { signal: AbortSignal.abort() }))).toMatchObject({
      code: 'ABORT_ERR',
    });
    expect(snapshot()).toEqual(before);
  });
});

// Logs that Semiont itself has forked or migrated are sound, and damage to them is still found.

import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { auditProject } from '../../index.mjs';
import { problemsOf } from '../support/audit.mjs';
import { editLines, migrate, OLD_NAMES, Project } from '../support/project.mjs';

/** Writes a log from `[sequence number, the line that it follows]` for each line. */
function forked(release, lines) {
  const project = new Project(temporaryFolder(), release);
  const checksums = [];
  for (const [line, [sequenceNumber, follows]] of lines.entries()) {
    const stale = { sequenceNumber, prevEventHash: checksums[follows - 1] };
    project.log('__system__', 'frame:entity-type-added', { entityType: `Type${line}` }, 1, stale);
    checksums.push(project.lastOf('__system__').checksum);
  }
  return { project, root: project.root, log: project.logOf('__system__') };
}

const parse = (text) => text.split(' ').map((line) => line.split('>').map(Number));
const wide = Array.from({ length: 200 }, (_, index) => `${index + 2}>1`).join(' ');

describe.each(['0.3.4', '0.4.16'])('a forked chain of Semiont %s', (release) => {
  test.each([
    ['two appends overlapped', '1 2>1 3>1 4>3'],
    ['200 did', `1 ${wide} 202>201`],
    ['they share a number', '1 2>1 2>1 2>1 3>4'],
    ['they landed out of order', '1 4>1 2>1 3>1 5>4'],
    ['the first ones did', '1 1 2 3>3'],
    ['a first one landed late', '1 3>1 2 4>3'],
    ['a late first one has the highest number', '1 2>1 2 3 4>4'],
    ['two processes took turns', '1 2>1 2>1 3>2 3>3 4>4 4>5'],
  ])('is sound when %s, also once it is migrated', async (_, lines) => {
    const { root, log } = forked(release, parse(lines));
    expect(await problemsOf(root)).toEqual([]);
    migrate(log);
    expect(await problemsOf(root)).toEqual([]);
  });

  test('shows the removal of any line but the last, and any line that is repeated or edited', async () => {
    const { root, log } = forked(release, parse('1 2 3>2 5>2 4>2 6>5 7>5 8>7'));
    const whole = readFileSync(log);
    const problemsAfter = (edit) => {
      writeFileSync(log, whole);
      editLines(log, edit);
      return problemsOf(root);
    };
    for (let index = 0; index < 7; index++) {
      expect(await problemsAfter((lines) => lines.toSpliced(index, 1))).toEqual([
        expect.stringContaining('broken-link'),
      ]);
      expect(await problemsAfter((lines) => [...lines, lines[index]])).toEqual(['broken-link 9']);
      expect(await problemsAfter((lines) => lines.map((it) => it.replace(`Type${index}`, 'X')))).toEqual([
        `altered-event ${index + 1}`,
      ]);
    }
  });

  test('shows the removal of the end of a branch, after an upgrade too', async () => {
    const { project, root, log } = forked(release, parse('1 2>1 3>1 4>3'));
    project.upgradeTo('0.4.19');
    project.log('__system__', 'frame:entity-type-added', { entityType: 'Later' });
    editLines(log, (lines) => lines.toSpliced(1, 1));
    expect(await problemsOf(root)).toEqual(['broken-link 2']);
  });

  test('has one fault where the event that it forks from is unreadable', async () => {
    const { root, log } = forked(release, parse('1 2>1 3>2 4>2 5>2'));
    editLines(log, (lines) => lines.with(1, lines[1].slice(0, 40)));
    expect(await problemsOf(root)).toEqual(['half-written-line 2']);
  });
});

describe.each(['0.4.16', '0.4.19'])('in Semiont %s, an update', (release) => {
  test.each([
    ['that was overtaken counts where its number says', [3, 2], 'first'],
    ['whose number is repeated counts where it stands', [2, 1], 'second'],
  ])('%s', async (_, numbers, current) => {
    const project = new Project(temporaryFolder(), release);
    const { id, path } = project.create('Notes', 'text');
    const prevEventHash = project.lastOf(id).checksum;
    for (const [index, text] of ['first', 'second'].entries()) {
      const stale = { sequenceNumber: numbers[index], prevEventHash };
      project.log(id, 'yield:updated', { contentChecksum: sha256(text) }, 1, stale);
    }
    writeFileSync(path, current);
    expect(await auditProject(project.root)).toMatchObject({ changed: [], logProblems: [] });
  });
});

describe('a migrated log', () => {
  /** It has events of every old name, then of 0.4.16, and is migrated and appended to. */
  function migrated() {
    const project = new Project(temporaryFolder(), '0.3.8');
    const notes = project.create('Notes', 'text');
    const payload = { contentChecksum: notes.checksum, format: 'text/plain', storageUri: notes.storageUri };
    const representation = { checksum: notes.checksum, mediaType: 'text/plain' };
    for (const type of Object.keys(OLD_NAMES)) {
      project.log(notes.id, type, { ...payload, ...representation, representation, toUri: notes.storageUri });
    }
    project.upgradeTo('0.4.16');
    project.log(notes.id, 'mark:entity-type-added', { entityType: 'Person' });
    migrate(notes.log);
    project.log(notes.id, 'mark:added');
    project.upgradeTo('0.4.19');
    project.update(notes, 'newer');
    return { root: project.root, log: notes.log };
  }

  test('is sound', async () => {
    const { root, log } = migrated();
    expect(readFileSync(log, 'utf8')).not.toMatch(/"type":"\w+\.|mark:entity-type/);
    expect(await auditProject(root)).toMatchObject({ sound: true, checked: 1 });
  });

  test.each([
    ['an edit', (lines) => lines.with(0, lines[0].replace('Notes', 'Forged')), 'altered-event 1'],
    ['another type', (lines) => lines.with(0, lines[0].replace(':created', ':cloned')), 'altered-event 1'],
    ['a line taken out', (lines) => lines.toSpliced(10, 1), 'broken-link 11'],
  ])('still shows %s', async (_, edit, expected) => {
    const { root, log } = migrated();
    editLines(log, edit);
    expect(await problemsOf(root)).toEqual([expected]);
  });

  test('may have gaps in its numbers, as one without a chain may', async () => {
    const [old, unchained] = ['0.3.8', '0.4.19'].map((release) => forked(release, parse('1 5>1 9>2')));
    migrate(old.log);
    expect([await problemsOf(old.root), await problemsOf(unchained.root)]).toEqual([[], []]);
  });
});

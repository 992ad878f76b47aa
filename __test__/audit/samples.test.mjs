// Projects that real Semiont backends wrote.

import { execFileSync } from 'node:child_process';
import { appendFileSync, cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { filesUnder, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { auditProject, FilesystemRepresentationStore, referencedChecksums } from '../../index.mjs';
import { editLines } from '../support/project.mjs';

const samples = process.env.SEMIONT_SAMPLES;

function copyOf(sample) {
  const root = temporaryFolder();
  cpSync(join(samples, sample), root, { recursive: true });
  execFileSync('chmod', ['-R', 'u+w', root]);
  const files = filesUnder(root).map((file) => join(root, file));
  const textOf = (file) => readFileSync(file, 'utf8');
  /** The log, id and content file of the resource with this name. */
  const resource = (name) => {
    const log = files.find((file) => file.endsWith('.jsonl') && textOf(file).includes(`"name":"${name}"`));
    const line = JSON.parse(textOf(log).split('\n')[0]);
    const { contentChecksum, storageUri } = (line.event ?? line).payload;
    const path = storageUri
      ? join(root, storageUri.slice('file://'.length))
      : files.find((file) => file.includes(contentChecksum));
    return { log, owner: { resourceId: basename(dirname(log)), name }, path };
  };
  return { root, resource };
}

describe.skipIf(!samples).each([
  ['semiont-0.3.4', { checked: 7, checksums: 6, different: 'damaged' }],
  ['semiont-0.4.16', { checked: 8, checksums: 7, different: 'changed' }],
])('%s', (sample, { checked, checksums, different }) => {
  test('audits clean', async () => {
    const root = join(samples, sample);
    expect(await auditProject(root)).toMatchObject({ sound: true, resources: 8, checked, unreferenced: [] });
    expect((await referencedChecksums(root)).size).toBe(checksums);
  });

  test('has each kind of planted damage found and named', async () => {
    const { root, resource } = copyOf(sample);
    const names = ['Cafe Menu', 'Tiny Blob', 'Lighthouse Notes', 'Retired Map'];
    const [menu, blob, notes, map] = names.map(resource);
    rmSync(menu.path);
    writeFileSync(blob.path, readFileSync(blob.path).fill(0x55, 0, 1));
    editLines(notes.log, ([line]) => [line.replace('"isDraft":false', '"isDraft":true')]);
    editLines(map.log, ([created, archived]) => [created, archived, archived, '=======']);
    appendFileSync(map.log, '{"type":"mark:unarch');

    const report = await auditProject(root);
    expect(report).toMatchObject({
      missing: [{ ...menu.owner, path: menu.path }],
      [different]: [{ ...blob.owner, path: blob.path }],
    });
    expect(report.logProblems.toSorted((a, b) => a.line - b.line)).toMatchObject([
      { kind: 'altered-event', path: notes.log, line: 1, ...notes.owner },
      { kind: 'broken-link', path: map.log, line: 3, ...map.owner },
      { kind: 'merge-conflict', path: map.log, line: 4, ...map.owner },
      { kind: 'half-written-line', path: map.log, line: 5, ...map.owner },
    ]);
  });

  test('has planted content called unreferenced only in a content-addressed store', async () => {
    const { root } = copyOf(sample);
    const { checksum } = await new FilesystemRepresentationStore({ basePath: root }).store('orphan', {
      mediaType: 'text/plain',
    });
    expect((await auditProject(root)).unreferenced).toMatchObject(
      different === 'damaged' ? [{ checksum }] : [],
    );
  });
});

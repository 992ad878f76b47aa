import {
  appendFileSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { failureOf, filesUnder, MIB, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { auditProject, FilesystemRepresentationStore, referencedChecksums } from '../../index.mjs';
import { problemsOf } from '../support/audit.mjs';
import { editLines, Project } from '../support/project.mjs';

/** A project with one resource, whose log has four lines. */
function annotated(release = '0.4.16') {
  const project = new Project(temporaryFolder(), release);
  const resource = project.create('Café 😀', 'text');
  for (const exact of ['one', 'two', 'three']) project.log(resource.id, 'mark:added', { exact });
  return { project, root: project.root, ...resource };
}

const toAscii = (json) =>
  json.replace(
    /[\u007f-\uffff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0').toUpperCase()}`,
  );
const respell = (line) =>
  toAscii(JSON.stringify(JSON.parse(line), null, '\t'))
    .replaceAll('\n', ' ')
    .replaceAll('/', '\\/');

describe.each(['0.3.4', '0.4.16'])('the hash chain of Semiont %s', (release) => {
  test('names an altered event with its file, line and resource', async () => {
    const { root, log, id, name } = annotated(release);
    editLines(log, (lines) => lines.map((line) => line.replace('"two"', '"2"')));

    expect((await auditProject(root)).logProblems).toEqual([
      {
        kind: 'altered-event',
        path: log,
        line: 3,
        resourceId: id,
        name,
        message: expect.stringContaining('altered'),
      },
    ]);
  });

  test.each([
    ['a line taken out', ([a, b, , d]) => [a, b, d], ['broken-link 3']],
    ['the first line taken out', ([, ...rest]) => rest, ['broken-link 1']],
    ['a line twice', ([a, b, c, d]) => [a, b, b, c, d], ['broken-link 3']],
    ['two lines swapped', ([a, b, c, d]) => [a, c, b, d], ['broken-link 2']],
    [
      'a link taken out',
      (lines) => lines.with(2, lines[2].replace(/"prevEventHash":"\w+",/, '')),
      ['broken-link 3'],
    ],
    [
      'a checksum taken out',
      (lines) => lines.with(1, lines[1].replace(/,"checksum":"\w+"/, '')),
      ['altered-event 2', 'broken-link 3'],
    ],
    [
      'keys in another order',
      (lines) => lines.with(3, lines[3].replace(/("resourceId":"\w+"),("version":1)/, '$2,$1')),
      ['altered-event 4'],
    ],
    [
      'a second payload',
      (lines) => lines.with(3, lines[3].replace('"timestamp"', '"payload":{},"timestamp"')),
      ['altered-event 4'],
    ],
    ['a signature', (lines) => lines.map((line) => line.replace(/}$/, ',"signature":{"keyId":"k"}}')), []],
  ])('with %s', async (_, edit, expected) => {
    const { root, log } = annotated(release);
    editLines(log, edit);
    expect(await problemsOf(root)).toEqual(expected);
  });

  test('agrees with JSON.stringify on any value, however the line is spelled', async () => {
    const { project, root, id, log } = annotated(release);
    const anyText = fc.array(
      fc.oneof(fc.nat(0xffff), fc.nat(0x7f), fc.integer({ min: 0xdbfe, max: 0xdc01 })),
    );
    const texts = anyText.map((units) => String.fromCharCode(...units));
    const values = fc.oneof(fc.jsonValue({ stringUnit: 'binary' }), fc.double(), fc.dictionary(texts, texts));
    for (const value of fc.sample(values, { numRuns: 2000, seed: 1 }))
      project.log(id, 'any', { value, 7: 0 });
    expect(await problemsOf(root)).toEqual([]);

    editLines(log, (lines) => lines.map((line) => respell(line).replace('"version": 1', '"version": 1.0e0')));
    expect(await problemsOf(root)).toEqual([]);
  });
});

test('a chain runs through both line shapes and several files, and may end', async () => {
  const { project, root, id } = annotated('0.3.8');
  project.upgradeTo('0.4.16');
  for (let number = 1; number <= 11; number++) project.log(id, 'mark:added', { number }, number);
  project.upgradeTo('0.4.19');
  project.log(id, 'mark:added', {}, 11);
  expect(await auditProject(root)).toMatchObject({ sound: true, events: 16 });

  writeFileSync(project.logOf(id, 9), readFileSync(project.logOf(id, 7)));
  expect((await auditProject(root)).logProblems).toMatchObject([
    { kind: 'broken-link', path: project.logOf(id, 9), line: 1 },
    { kind: 'broken-link', path: project.logOf(id, 10), line: 1 },
  ]);
});

test.each([
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['CR', (text) => text.replaceAll('\n', '\r')],
  ['a byte-order mark', (text) => `\ufeff${text}`],
  ['a byte-order mark on every line', (text) => text.replace(/^/gm, '\ufeff')],
  ['blank lines', (text) => `\n${text.replaceAll('\n', ' \n\t\n\n')}`],
  ['no final newline', (text) => text.trimEnd()],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['big-endian UTF-16 without its mark', (text) => Buffer.from(text, 'utf16le').swap16()],
])('a log with %s reads as a clean one', async (_, save) => {
  const { root, log, path } = annotated();
  rmSync(path);
  const clean = [await auditProject(root), await referencedChecksums(root)];
  expect(clean[0]).toMatchObject({ events: 4, logProblems: [], missing: [{ name: 'Café 😀' }] });

  writeFileSync(log, save(readFileSync(log, 'utf8')));
  expect([await auditProject(root), await referencedChecksums(root)]).toEqual(clean);
});

describe('a line that cannot be read', () => {
  const nested = (depth) => `{"type":"a","payload":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}\n`;

  test.each([
    ['half an event', '{"type":"mark:added","payl', 'half-written-line', 'half-written'],
    [
      'half an event and a newline',
      '{"type":"mark:added","payload":{"a":"b\r\n',
      'half-written-line',
      'half-written',
    ],
    ['half a character', Buffer.from('{"type":"é').subarray(0, -1), 'half-written-line', 'half-written'],
    ['zeros', Buffer.alloc(300), 'half-written-line', 'power cut'],
    ['a conflict marker', '>>>>>>> main\n', 'merge-conflict', 'merge conflict marker'],
    ['half an event before a whole one', '{"type":"ma{"type":"a"}\n', 'invalid-line', 'not valid JSON'],
    ['a code page', Buffer.from('{"type":"café"}\n', 'latin1'), 'invalid-line', 'not UTF-8'],
    ['an array', '[{"type":"a"}]\n', 'invalid-line', 'not a JSON object'],
    ['an object that is no event', '{"metadata":{}}\n', 'invalid-line', 'no type'],
    ['513 levels', nested(513), 'over-limit', '512'],
    ['a million levels', nested(1e6), 'over-limit', '512'],
  ])('is named with its place: %s', async (_, tail, kind, words) => {
    const { root, log, id } = annotated();
    appendFileSync(log, tail);

    const problem = { kind, path: log, line: 5, message: expect.stringContaining(words) };
    expect(await auditProject(root)).toMatchObject({
      sound: false,
      checked: 1,
      logProblems: [{ ...problem, resourceId: id }],
    });
    const error = await failureOf(referencedChecksums(root));
    expect(error).toMatchObject({ ...problem, code: 'ERR_INVALID_EVENT_LOG' });
    expect(error.message).toContain(`'${log}', line 5`);
  });

  test('is the one fault, though later events lack what it said', async () => {
    const { project, root, log, ...resource } = annotated();
    project.move(resource, 'moved.txt');
    editLines(log, (lines) => lines.with(0, lines[0].replace('"version":1', '"version":NaN')));
    expect(await problemsOf(root)).toEqual(['invalid-line 1']);
  });

  test('is not one that is just within the limits', async () => {
    const { root, log } = annotated();
    appendFileSync(log, `${nested(512)}{"type":"${'x'.repeat(64 * MIB - 11)}"}\n`);
    expect(await auditProject(root)).toMatchObject({ sound: true, events: 6 });
  });

  test('is given up at the limit, though it is a terabyte long', async () => {
    const { root, log } = annotated();
    truncateSync(log, 2 ** 40);
    expect(await problemsOf(root)).toEqual(['over-limit 5']);
  });

  test('is reported for each marker of a real conflict, and for no more than 100 lines', async () => {
    const { root, log } = annotated();
    editLines(log, ([a, b, c, d]) => [a, b, '<<<<<<< HEAD', c, '||||||| base', '=======', d, '>>>>>>> main']);
    expect(await problemsOf(root)).toEqual([3, 5, 6, 8].map((line) => `merge-conflict ${line}`));

    appendFileSync(log, 'words\n'.repeat(1000));
    expect((await problemsOf(root)).slice(99)).toEqual(['invalid-line 104', 'over-limit 105']);
  });
});

test.each([
  ['is deleted before a later one', (log, next) => renameSync(log, next)],
  ['is compressed', (log) => renameSync(log, `${log}.gz`)],
])('a log file that %s is missing', async (_, remove) => {
  const { project, root, log, id } = annotated('0.4.19');
  remove(log, project.logOf(id, 2));

  const problem = { kind: 'missing-log', path: log };
  expect((await auditProject(root)).logProblems).toMatchObject([problem]);
  expect(await failureOf(referencedChecksums(root))).toMatchObject(problem);
});

test('a resource’s only log is not passed over when it is deleted, or is a folder', async () => {
  const { project, root, log, id } = annotated();
  project.create('Other', 'other');
  rmSync(log);
  const problem = { kind: 'missing-log', path: dirname(log) };
  expect((await auditProject(root)).logProblems).toMatchObject([{ ...problem, resourceId: id }]);
  expect(await failureOf(referencedChecksums(root))).toMatchObject(problem);

  mkdirSync(log);
  expect(await failureOf(referencedChecksums(root))).toMatchObject({ code: 'EISDIR', path: log });
});

test.each([
  ['yield:updated', { contentChecksum: 'abc123' }, '"abc123"'],
  ['yield:moved', { fromUri: 'file://a' }, 'no toUri'],
  ['yield:representation-added', {}, 'no checksum'],
])('a %s event that names no content is reported', async (type, payload, words) => {
  const { project, root, id } = annotated();
  project.log(id, type, payload);
  expect((await auditProject(root)).logProblems).toMatchObject([
    { kind: 'invalid-event', line: 5, message: expect.stringContaining(words) },
  ]);
});

describe('referencedChecksums', () => {
  const other = sha256('other');

  test.each([
    ['deep in an array', { a: [{ b: [[other]] }] }],
    ['as a key', { [other]: true }],
    ['in upper case', { a: other.toUpperCase() }],
    ['in a URN', { a: `urn:sha256:${other}` }],
    ['in a URL', { a: `https://example.test/get?id=sha256%3A${other}&b` }, `3a${other.slice(0, 62)}`],
    ['before more hex digits', { a: `${other}cafe` }, `${other.slice(4)}cafe`],
    ['after a control character', { a: `\u001f${other}\f` }],
    ['beside half an emoji', { a: `\ud83d${other}` }],
    ['in JSON within JSON', { a: JSON.stringify({ b: other }) }],
    ['as the whole payload', other],
  ])('counts a checksum %s, in an unknown event', async (_, payload, ...otherEnd) => {
    const { project, root, checksum } = annotated();
    project.log('__system__', 'plugin:invented', payload);
    expect(await referencedChecksums(root)).toEqual(new Set([checksum, other, ...otherEnd]));
  });

  test('counts one that is written with escapes, or only in a sync tool’s copy of a log', async () => {
    const { root, log, checksum } = annotated();
    const escaped = other.replace(/a/g, '\\u0061');
    writeFileSync(log.replace('.jsonl', ' (conflicted copy).jsonl'), `{"type":"a","payload":"${escaped}"}\n`);
    expect(await referencedChecksums(root)).toEqual(new Set([checksum, other]));
  });

  test('lets collectGarbage remove exactly what the audit calls unreferenced', async () => {
    const { project, root, id, path } = annotated('0.3.4');
    const [removed, orphan] = [project.store('removed'), project.store('orphan')];
    project.log(id, 'yield:representation-removed', { checksum: removed.checksum });
    for (const file of [path, removed.path, orphan.path]) utimesSync(file, 0, 0);
    expect((await auditProject(root)).unreferenced).toMatchObject([orphan]);

    const store = new FilesystemRepresentationStore({ basePath: root });
    expect(await store.collectGarbage({ keep: await referencedChecksums(root) })).toMatchObject({
      removed: 1,
      kept: 2,
    });
    expect(filesUnder(root).join()).not.toContain(orphan.checksum);
  });
});

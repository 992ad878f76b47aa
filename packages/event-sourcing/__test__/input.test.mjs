// Bad events and settings, and files as other programs save them.

import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { filesUnder, MIB, recordingLogger } from '../../../common/testing/fixtures.mjs';
import {
  annotationsIn,
  expectRebuildToChangeNothing,
  indexPath,
  logPath,
  newProject,
  read,
  readJson,
  viewPath,
  write,
} from './support/project.mjs';
import { api, created, event, marked, openStore, typeAdded } from './support/workload.mjs';

function nested(depth) {
  let value = 0;
  for (let level = 0; level < depth; level++) value = [value];
  return value;
}

const circle = {};
circle.self = circle;

test.for([
  ['null', () => null, 'ERR_INVALID_ARG_TYPE', /event must be an object/],
  ['no type', () => ({ resourceId: 'doc' }), 'ERR_INVALID_EVENT', /type/],
  ['a number for an id', () => marked(7, 'a'), 'ERR_INVALID_ARG_TYPE', /resourceId/],
  ['no annotation', () => event('mark:added', 'doc'), 'ERR_INVALID_EVENT', /payload.annotation/],
  ['no payload', () => event('yield:created', 'doc', null), 'ERR_INVALID_EVENT', /payload/],
  ['no entity type', () => typeAdded(undefined), 'ERR_INVALID_EVENT', /payload.entityType/],
  ['no schema', () => event('frame:tag-schema-added'), 'ERR_INVALID_EVENT', /payload.schema/],
  ['a circle', () => marked('doc', circle), 'ERR_INVALID_EVENT', /circular/],
  ['a BigInt', () => marked('doc', 1n), 'ERR_INVALID_EVENT', /BigInt/],
  ['257 levels', () => marked('doc', nested(254)), 'ERR_EVENT_TOO_LARGE', /256 levels/],
  ['more levels than the stack', () => marked('doc', nested(1e5)), 'ERR_EVENT_TOO_LARGE', /deep/],
  ['over 32 MiB', () => marked('doc', 'a'.repeat(32 * MIB)), 'ERR_EVENT_TOO_LARGE', /32 MiB/],
])('an event with %s is refused before anything is written', async ([, make, code, message]) => {
  const project = newProject();
  const store = openStore(project);
  const outcomes = await Promise.allSettled([store.appendEvent(make())]);
  expect(outcomes[0].reason).toMatchObject({ code, message: expect.stringMatching(message) });
  expect(filesUnder(project.root)).toEqual([]);
  expect((await store.appendEvent(marked('doc', 'a'))).metadata.sequenceNumber).toBe(1);
});

test('events at the limits are read back, applied and rebuilt', async () => {
  const [project, options] = [newProject(), { version: '0.4.14' }];
  const store = openStore(project, options);
  const values = [nested(253), 'a'.repeat(32 * MIB - 1000)];
  for (const value of values) await store.appendEvent(marked('doc', value));
  const logged = (await store.log.getEvents('doc')).map((it) => it.event.payload.annotation.id);
  const digest = api.sha256;
  expect([logged, annotationsIn(await store.viewStorage.get('doc'))].map(digest)).toEqual(
    [values, values].map(digest),
  );
  await expectRebuildToChangeNothing(project, options);
});

test('a file name cannot leave its stream', async () => {
  const { storage } = openStore(newProject()).log;
  await storage.initializeResourceStream('doc');
  await expect(storage.readEventsFromFile('doc', '../x')).rejects.toMatchObject({
    code: 'ERR_INVALID_ARG_VALUE',
  });
});

test('a bad durability or version is named', () => {
  onTestFinished(() => vi.unstubAllEnvs());
  const project = newProject();
  expect(() => openStore(project, { durability: 'some' })).toThrow(/durability must be 'full' or 'relaxed'/);
  for (const version of ['0.3.7', 'latest']) {
    expect(() => openStore(project, { version })).toThrow(
      new RegExp(`SEMIONT_COMPAT_VERSION is "${version}"`),
    );
  }
  vi.stubEnv('SEMIONT_CONTENT_DURABILITY', 'none');
  expect(() => openStore(project)).toThrow(/SEMIONT_CONTENT_DURABILITY/);
});

const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');

describe.each([
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['CR', (text) => text.replaceAll('\n', '\r')],
  ['a byte-order mark', (text) => `\ufeff${text}`],
  ['no final newline', (text) => text.trimEnd()],
  ['blank lines at the end', (text) => `${text}\n \n`],
  ['all of those', (text) => `\ufeff${text.trimEnd().replaceAll('\n', '\r\n')}`],
  ['UTF-16', utf16],
  ['UTF-16, big end first', (text) => utf16(text).swap16()],
])('files that were saved with %s', (_, save) => {
  test('read as clean ones do, and take appends', async () => {
    const [project, logger] = [newProject(), recordingLogger()];
    const options = { version: '0.4.16', logger };
    const store = openStore(project, options);
    const events = [await store.appendEvent(created('doc')), await store.appendEvent(marked('doc', 'é😀'))];
    await store.appendEvent(typeAdded('Café'));
    const view = await store.viewStorage.get('doc');
    const log = logPath(project, 'doc');
    const paths = [
      log,
      viewPath(project, 'doc'),
      logPath(project, '__system__'),
      indexPath(project, 'entitytypes'),
    ];
    for (const path of paths) write(path, save(read(path)));
    const saved = readFileSync(log);
    expect([await store.log.getEvents('doc'), await store.viewStorage.get('doc')]).toEqual([events, view]);

    events.push(await store.appendEvent(marked('doc', 'next')));
    await store.appendEvent(typeAdded('Dock'));
    expect(await store.log.getEvents('doc')).toEqual(events);
    expect(new api.EventValidator().validateEventChain(events).errors).toEqual([]);
    expect(readFileSync(log).subarray(0, saved.length)).toEqual(saved);
    expect(annotationsIn(readJson(viewPath(project, 'doc')))).toEqual(['é😀', 'next']);
    await expectRebuildToChangeNothing(project, options);
    expect(logger.lines).toEqual([]);
  });
});

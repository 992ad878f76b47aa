// The faults of the original, in the order of docs/event-store.md. Those of git are in git.test.mjs,
// and those of several processes and of flushing in processes.test.mjs.

import { appendFileSync, mkdirSync, rmSync } from 'node:fs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { filesUnder, recordingLogger } from '../../../common/testing/fixtures.mjs';
import {
  annotationsIn,
  derivedFiles,
  expectRebuildToChangeNothing,
  expectSoundLog,
  indexPath,
  logPath,
  newProject,
  numbersOf,
  oneTo,
  read,
  readJson,
  rebuild,
  recordingBus,
  viewPath,
  write,
} from './support/project.mjs';
import { api, created, event, marked, moved, openStore, times, typeAdded } from './support/workload.mjs';

afterEach(() => vi.useRealTimers());

describe.each(['0.4.16', '0.5.26'])('in %s', (version) => {
  function start(options) {
    const [project, logger] = [newProject(), recordingLogger()];
    const open = () => openStore(project, { version, logger, ...options });
    const store = open();
    const mark = (name) => store.appendEvent(marked('doc', name));
    const annotations = async () => annotationsIn(await store.viewStorage.get('doc'));
    return { project, logger, open, store, mark, annotations };
  }

  test('overlapping appends after a start are numbered, written, applied and published in call order', async () => {
    const bus = recordingBus();
    const { project, open, mark, annotations } = start({ bus });
    await mark(1);
    const restarted = open();
    const stored = await times(64, (index) => restarted.appendEvent(marked('doc', index + 2)));
    expect(numbersOf(stored)).toEqual(oneTo(65).slice(1));
    expect(expectSoundLog(project, 'doc', oneTo(65))).toEqual(oneTo(65));
    expect(await annotations()).toEqual(oneTo(65));
    expect(numbersOf(bus.heard.filter(([name]) => name === 'mark:added').map(([, it]) => it))).toEqual(
      oneTo(65),
    );
  });

  test('two stores share the numbers, the chain and the view', async () => {
    const { project, open, store, annotations } = start();
    await times(2, async (writer) => {
      const own = open();
      for (let step = 1; step <= 30; step++) await own.appendEvent(marked('doc', 30 * writer + step));
    });
    expect(await annotations()).toEqual(expectSoundLog(project, 'doc', oneTo(60)));
    const events = await store.log.getEvents('doc');
    if (version === '0.4.16') expect(new api.EventValidator().validateEventChain(events).errors).toEqual([]);
  });

  test('a view that is built from the log stops at its own event', async () => {
    const seen = [];
    const bus = recordingBus(() => seen.push(readJson(viewPath(project, 'doc')).annotations.version));
    const { project, store, mark, annotations } = start({ bus });
    await store.log.append(marked('doc', 1), 'doc');
    await times(3, (index) => mark(index + 2));
    expect(await annotations()).toEqual(oneTo(4));
    expect(seen).toEqual([2, 2, 3, 3, 4, 4]);
  });

  test('a view that missed events is caught up, and the URI index with it', async () => {
    const { project, store, mark, annotations } = start();
    await store.appendEvent(created('doc', { storageUri: 'file://a' }));
    for (const it of [marked('doc', 1), moved('doc', 'file://a', 'file://b')])
      await store.log.append(it, 'doc');
    await mark(2);
    expect(await annotations()).toEqual([1, 2]);
    await expectRebuildToChangeNothing(project, { version });
  });

  test('overlapping entity types all arrive, and a damaged index is made again from the log', async () => {
    const { project, open } = start();
    const names = oneTo(40).map((number) => `T${100 + number}`);
    await Promise.all(names.map((name) => open().appendEvent(typeAdded(name))));
    const path = indexPath(project, 'entitytypes');
    expect(readJson(path).entityTypes).toEqual(names);
    for (const mend of [() => open().appendEvent(typeAdded('Z')), () => rebuild(project, { version })]) {
      appendFileSync(path, '"\n]}');
      await mend();
      expect(readJson(path).entityTypes).toEqual([...names, 'Z']);
    }
  });

  test('overlapping saves of one view all succeed, and the last wins', async () => {
    const { project, open, annotations } = start();
    const viewOf = (id) => ({ resource: {}, annotations: { annotations: [{ id }] } });
    await times(30, (index) => open().viewStorage.save('doc', viewOf(index)));
    expect(await annotations()).toEqual([29]);
    expect(filesUnder(project.stateDir)).toHaveLength(1);
  });

  test.for(['{}', '{"resource": {"na', '', '\0\0\0', 'null'])(
    'a view of %j counts as missing',
    async (text) => {
      const { project, store, mark, annotations } = start();
      await mark(1);
      write(viewPath(project, 'doc'), text);
      expect([await store.viewStorage.get('doc'), await store.viewStorage.getAll()]).toEqual([null, []]);
      expect(read(viewPath(project, 'doc'))).toBe(text);
      await mark(2);
      expect(await annotations()).toEqual([1, 2]);
    },
  );

  test.for([
    ['torn', 20, [1, 3]],
    ['without its newline', 1, [1, 2, 3]],
  ])('a last line that is %s is ended, and keeps its bytes', async ([, cut, expected]) => {
    const { project, mark, annotations } = start();
    await times(2, (index) => mark(index + 1));
    const text = read(logPath(project, 'doc')).slice(0, -cut);
    write(logPath(project, 'doc'), text);
    const stored = await mark(3);
    expect(read(logPath(project, 'doc'))).toBe(`${text}\n${JSON.stringify(stored)}\n`);
    expect(await annotations()).toEqual(expected);
  });

  test('an empty newest file does not restart the numbering', async () => {
    const { project, open, mark } = start();
    const { metadata } = await mark(1);
    write(logPath(project, 'doc', 2), '');
    const next = await open().appendEvent(marked('doc', 2));
    expect([next.metadata.sequenceNumber, next.metadata.prevEventHash]).toEqual([2, metadata.checksum]);
    expect(readJson(logPath(project, 'doc', 2))).toEqual(next);
  });

  test('only LF and CR end a line', async () => {
    const { store, mark } = start();
    const stored = await mark('a\u2028b\u2029c\u0085d');
    expect(await store.log.getEvents('doc')).toEqual([stored]);
  });

  test.for([
    ['aaa', 'zzz'],
    ['zzz', 'aaa'],
  ])('a URI that %s had and %s took stays with the later', async ([first, second]) => {
    const { project, store } = start();
    const inputs = [
      created(first, { storageUri: 'left' }),
      moved(first, 'left', 'kept'),
      created(second, { storageUri: 'left' }),
      created(`${first}2`, { storageUri: 'shared' }),
      created(`${second}2`, { storageUri: 'shared' }),
      created(`${first}3`, { storageUri: 'taken' }),
      created(`${second}3`, { storageUri: 'taken' }),
      moved(`${first}3`, 'taken', 'away'),
    ];
    for (const [index, input] of inputs.entries()) {
      vi.setSystemTime(index);
      await store.appendEvent(input);
    }
    const holders = ['left', 'shared', 'taken'].map((uri) =>
      api.resolveStorageUri(project.projectionsDir, uri),
    );
    expect(await Promise.all(holders)).toEqual([second, `${second}2`, `${second}3`]);
    await expectRebuildToChangeNothing(project, { version });

    const live = derivedFiles(project);
    rmSync(project.stateDir, { recursive: true });
    const { log } = store;
    await store.views.rebuildAll({
      getEvents: (id) => log.getEvents(id),
      getAllResourceIds: () => log.getAllResourceIds(),
    });
    expect(derivedFiles(project)).toEqual(live);
  });

  test('views and indexes understand every name and both shapes of line', async () => {
    const { project, store, mark, annotations } = start();
    const older = openStore(project, { version: '0.4.14' });
    await older.log.append({ ...marked('doc', 1), type: 'annotation.added' }, 'doc');
    await older.log.append({ ...typeAdded('A'), type: 'entitytype.added' }, '__system__');
    await store.log.append({ ...typeAdded('B'), type: 'mark:entity-type-added' }, '__system__');
    await mark(2);
    await rebuild(project, { version });
    expect(await annotations()).toEqual([1, 2]);
    expect(readJson(indexPath(project, 'entitytypes')).entityTypes).toEqual(['A', 'B']);
  });

  test('an event that cannot be applied is refused, and one that is in a log only counts', async () => {
    const { project, logger, store, mark } = start();
    const bad = event('mark:body-updated', 'doc', { annotationId: 1 });
    await expect(store.appendEvent(bad)).rejects.toMatchObject({
      code: 'ERR_INVALID_EVENT',
      message: expect.stringContaining('payload.operations'),
    });
    expect(filesUnder(project.root)).toEqual([]);

    await store.appendEvent({ ...created('doc'), userId: 'did:web:x:users:100%' });
    await mark(1);
    await store.log.append(bad, 'doc');
    mkdirSync(logPath(project, 'broken'), { recursive: true });
    await store.views.rebuildAll(store.log);
    expect(await store.viewStorage.get('doc')).toMatchObject({
      resource: { wasAttributedTo: { name: '100%' } },
      annotations: { version: 3, annotations: [{ id: 1 }] },
    });
    const told = logger.lines.map(([level, , { resourceId }]) => `${level} ${resourceId}`);
    expect(told.sort()).toEqual(['error broken', 'warn doc']);
  });

  test.for(['../x', 'a\\b', 'a\0', 'a\n', '.', '..', '', 'a'.repeat(251), '\ud83d'])(
    'the id %j is refused',
    async (id) => {
      const { project, store } = start();
      const { log, viewStorage } = store;
      const calls = [
        log.append(marked(id, 1), id),
        log.getEvents(id),
        log.storage.initializeResourceStream(id),
        log.storage.createNewEventFile(id),
        viewStorage.save(id, { resource: {}, annotations: {} }),
        viewStorage.get(id),
        viewStorage.exists(id),
        viewStorage.delete(id),
        store.views.getOrMaterialize(id, [marked(id, 1)]),
        ...(id ? [store.appendEvent(marked(id, 1))] : []),
      ];
      const message =
        id === '../x' ? 'Expected ResourceId, got URI: ../x' : expect.stringMatching(/resource ?id/i);
      for (const { reason } of await Promise.allSettled(calls)) {
        expect(reason).toMatchObject({ name: 'TypeError', code: 'ERR_INVALID_ARG_VALUE', message });
      }
      expect(filesUnder(project.root)).toEqual([]);
    },
  );

  test('short ids are listed and rebuilt', async () => {
    const { project, store } = start();
    for (const input of [marked('a', 1), marked('00', 1), typeAdded('A')]) await store.appendEvent(input);
    expect((await store.log.getAllResourceIds()).sort()).toEqual(['00', '__system__', 'a']);
    await expectRebuildToChangeNothing(project, { version });
  });

  test('materialize leaves its events as they were', async () => {
    const events = [
      { ...event('mark:entity-tag-added', 'doc', { entityType: 'B' }), metadata: { sequenceNumber: 2 } },
      { ...created('doc', { entityTypes: ['A'] }), metadata: { sequenceNumber: 1 } },
    ];
    const before = structuredClone(events);
    const view = await start().store.views.materializer.materialize(events, 'doc');
    expect([view.resource.entityTypes, events]).toEqual([['A', 'B'], before]);
  });
});

test('the validator reports an altered first event', async () => {
  const stored = await openStore(newProject(), { version: '0.4.16' }).appendEvent(marked('doc', 1));
  expect(new api.EventValidator().validateEventChain([{ ...stored, userId: 'other' }])).toEqual({
    valid: false,
    errors: [expect.stringMatching(/^Checksum mismatch at sequence 1: calculated=\w{64} but stored=\w{64}$/)],
  });
});

test('up to 0.4.14, neither a subscriber that throws nor an event without a resource fails an append', async () => {
  const [logger, heard] = [recordingLogger(), []];
  const store = openStore(newProject(), { version: '0.4.14', logger });
  store.bus.subscribeGlobal(() => {
    throw new Error('down');
  });
  store.bus.subscribeGlobal((it) => heard.push(it));
  expect([await store.appendEvent(event('job.started'))]).toEqual(heard);
  expect(logger.lines).toMatchObject([['error', expect.any(String), { error: 'down' }]]);
});

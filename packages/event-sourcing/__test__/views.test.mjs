// What events make of views and indexes, through our own parts and a caller's.

import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { recordingLogger, sha256 } from '../../../common/testing/fixtures.mjs';
import {
  annotationsIn,
  derivedFiles,
  expectRebuildToChangeNothing,
  indexPath,
  logPath,
  memoryViews,
  newProject,
  read,
  readJson,
  rebuild,
  viewPath,
  write,
} from './support/project.mjs';
import {
  ANN,
  api,
  created,
  event,
  inVersion,
  marked,
  moved,
  openStore,
  times,
  typeAdded,
} from './support/workload.mjs';

const NOON = '2025-01-02T12:00:00.000Z';
const pretty = (value) => JSON.stringify(value, null, 2);
const openManager = (storage, basePath, logger) =>
  inVersion('0.5.26', () => new api.ViewManager(storage, { basePath }, logger));

afterEach(() => vi.useRealTimers());

const person = { '@type': 'Person', '@id': ANN, name: 'ann@example.org' };
const generated = { wasDerivedFrom: 'source', generator: { name: 'g' } };

test.for([
  ['0.3.8', { creationMethod: 'api' }, { type: 'Person', id: ANN, name: 'ann%40example.org' }, {}],
  ['0.4.16', { creationMethod: 'api' }, { type: 'Person', id: ANN, name: 'ann@example.org' }, {}],
  ['0.5.11', {}, person, {}],
  ['0.5.26', {}, person, { lastSequence: 9 }],
])('the bytes of a view of %s', async ([version, method, wasAttributedTo, last]) => {
  vi.setSystemTime(new Date(NOON));
  const project = newProject();
  const store = openStore(project, { version });
  const note = (value) => ({ type: 'TextualBody', value, purpose: 'commenting' });
  const generatedFrom = { resourceId: 'source', annotationId: 'n' };
  const operations = [
    { op: 'add', item: note('two') },
    { op: 'add', item: note('two') },
    { op: 'replace', oldItem: note('one'), newItem: note('uno') },
  ];
  for (const input of [
    created('doc', { storageUri: 'file://a', generatedFrom, generator: { name: 'g' }, language: 'en' }),
    marked('doc', 'a', { body: note('one') }),
    marked('doc', 'b'),
    event('mark:removed', 'doc', { annotationId: 'b' }),
    event('mark:body-updated', 'doc', { annotationId: 'a', operations }),
    event('mark:entity-tag-added', 'doc', { entityType: 'Place' }),
    moved('doc', 'file://a', 'file://b'),
    event('mark:archived', 'doc'),
    event('job:started', 'doc'),
  ]) {
    await store.appendEvent(input);
  }
  const resource = {
    '@context': 'https://schema.org/',
    '@id': 'doc',
    name: 'doc',
    representations: [{ mediaType: 'text/plain', checksum: 'c0', rel: 'original', language: 'en' }],
    archived: true,
    entityTypes: ['Place'],
    ...method,
    dateCreated: NOON,
    wasAttributedTo,
    ...(version === '0.3.8' ? { wasDerivedFrom: generatedFrom } : generated),
    storageUri: 'file://b',
    currentChecksum: 'c0',
    dateModified: NOON,
  };
  const list = [{ id: 'a', body: [note('uno'), note('two')], modified: NOON }];
  const annotations = { resourceId: 'doc', annotations: list, version: 9, updatedAt: NOON };
  const entry = `projections/storage-uri/${api.getShardPath('file://b').join('/')}/${sha256('file://b')}.json`;
  expect(derivedFiles(project)).toEqual({
    'resources/85/38/doc.json': pretty({ resource, annotations, ...last }),
    [entry]: pretty({ uri: 'file://b', resourceId: 'doc' }),
  });
});

describe('live views equal rebuilt ones', () => {
  const few = (...values) => fc.constantFrom(...values);
  const text = fc.oneof(fc.string({ unit: 'binary', maxLength: 6 }), few('\ud83d', '\u2028', '"\\'));
  const json = fc.jsonValue({ maxDepth: 2, stringUnit: 'binary' });
  const [name, tag] = [few('a', 'b', 'c'), few('Person', 'place', 'Zone')];
  const item = fc.record(
    { type: few('TextualBody', 'SpecificResource'), value: name, source: name, purpose: few('x', 'y') },
    { requiredKeys: ['type'] },
  );
  const operation = fc.record({ op: few('add', 'remove', 'replace'), item, oldItem: item, newItem: item });
  const payloads = {
    'yield:created': { name: text, storageUri: name, entityTypes: fc.array(tag), generator: json },
    'yield:cloned': { name: text, contentChecksum: name, parentResourceId: name },
    'yield:updated': { contentChecksum: name },
    'resource.moved': { fromUri: name, toUri: name },
    'mark:archived': {},
    'yield:representation-added': { representation: fc.record({ checksum: name, extra: json }) },
    'yield:representation-removed': { checksum: name },
    'mark:entity-tag-added': { entityType: tag },
    'entitytag.removed': { entityType: tag },
    'mark:added': { annotation: fc.record({ id: name, body: fc.oneof(item, fc.array(item)), extra: json }) },
    'mark:removed': { annotationId: name },
    'mark:body-updated': { annotationId: name, operations: fc.array(operation, { maxLength: 4 }) },
    'of:its-own': { extra: json },
  };
  const anyEvent = fc.oneof(
    tag.map(typeAdded),
    ...Object.entries(payloads).map(([type, fields]) =>
      fc.tuple(few('one', 'two'), fc.record(fields)).map(([id, payload]) => {
        // No two resources claim one URI, since they could do so in one millisecond.
        const own = ['storageUri', 'fromUri', 'toUri'].filter((key) => key in payload);
        return event(type, id, {
          ...payload,
          ...Object.fromEntries(own.map((it) => [it, id + payload[it]])),
        });
      }),
    ),
  );

  test.for(['0.4.3', '0.4.16', '0.5.26'])('in %s, however the appends overlap', async (version) => {
    const bursts = fc.array(fc.array(anyEvent, { maxLength: 8 }), { maxLength: 8, size: 'max' });
    const property = fc.asyncProperty(bursts, async (all) => {
      const [project, options] = [newProject(), { version, durability: 'relaxed' }];
      const [store, own] = [openStore(project, options), memoryViews()];
      for (const burst of all) await Promise.all(burst.map((it) => store.appendEvent(it)));
      for (const text of Object.values(derivedFiles(project))) expect(pretty(JSON.parse(text))).toBe(text);
      await expectRebuildToChangeNothing(project, options);

      // One event at a time, on a view that is parsed anew for each.
      const manager = inVersion(version, () => new api.ViewManager(own, { basePath: project.root }));
      for (const id of ['one', 'two']) {
        for (const it of await store.log.getEvents(id))
          await manager.materializeResource(id, it, async () => [it]);
        expect(pretty(await own.get(id))).toBe(pretty(await store.viewStorage.get(id)));
      }
    });
    await fc.assert(property, { numRuns: 25 });
  });
});

describe('rebuildAll', () => {
  test('rewrites only what is wrong, in a project large enough to be remembered', async () => {
    const project = newProject();
    const store = openStore(project, { durability: 'relaxed' });
    await times(120, (index) => store.appendEvent(created(`doc${index}`, { storageUri: `file://${index}` })));
    await rebuild(project);
    const untouched = statSync(viewPath(project, 'doc0')).ino;
    await store.log.append(marked('doc1', 'unseen'), 'doc1');
    rmSync(viewPath(project, 'doc2'));
    write(viewPath(project, 'doc3'), read(viewPath(project, 'doc3')).replace('false', 'true '));
    await api.removeStorageUriEntry(project.projectionsDir, 'file://4');
    await api.writeStorageUriEntry(project.projectionsDir, 'file://5', 'doc6');
    await rebuild(project);
    expect(statSync(viewPath(project, 'doc0')).ino).toBe(untouched);
    await expectRebuildToChangeNothing(project);

    write(join(project.stateDir, 'rebuild.memo'), '{"doc0":');
    await rebuild(project, { version: '0.4.16' });
    await expectRebuildToChangeNothing(project, { version: '0.4.16' });
  });

  test('loses no append that overlaps it', async () => {
    const project = newProject();
    const store = openStore(project, { durability: 'relaxed' });
    const appending = times(4, async (doc) => {
      for (let step = 0; step < 40; step++) await store.appendEvent(marked(`doc${doc}`, step));
    });
    for (let round = 0; round < 20; round++) await rebuild(project);
    await appending;
    await expectRebuildToChangeNothing(project);
  });

  test('keeps what the host has put in the system indexes, and views that have no log', async () => {
    const project = newProject();
    const store = openStore(project);
    await store.appendEvent(typeAdded('apple'));
    write(indexPath(project, 'entitytypes'), '{"entityTypes":["Zone"]}');
    await store.viewStorage.save('orphan', { resource: {}, annotations: {} });
    await rebuild(project);
    expect(read(indexPath(project, 'entitytypes'))).toBe(pretty({ entityTypes: ['apple', 'Zone'] }));
    expect(await store.viewStorage.exists('orphan')).toBe(true);
    await rebuild(project, { version: '0.5.2' });
    expect(readJson(indexPath(project, 'entitytypes')).entityTypes).toEqual(['Zone', 'apple']);
  });
});

describe("a caller's own parts", () => {
  test('a view storage gets every event once, and is caught up', async () => {
    const [project, own] = [newProject(), memoryViews()];
    const elsewhere = join(project.root, 'elsewhere');
    const open = () => inVersion('0.5.26', () => new api.EventStore(project, elsewhere, own));
    const stores = [open(), open()];
    await stores[0].log.append(created('doc', { storageUri: 'file://a' }), 'doc');
    await own.save('doc', { resource: {}, annotations: { annotations: [], version: 0 } });
    await times(20, (index) => stores[index % 2].appendEvent(marked('doc', index)));
    expect(annotationsIn(await own.get('doc'))).toEqual([...Array(20).keys()]);
    expect(await api.resolveStorageUri(join(elsewhere, 'projections'), 'file://a')).toBe('doc');
    expect(stores[0].viewStorage).toBe(own);
  });

  test('a view storage that fails rejects that append, and the next makes up for it', async () => {
    const [project, own] = [newProject(), memoryViews()];
    const store = inVersion('0.5.26', () => new api.EventStore(project, project.stateDir, own));
    await store.appendEvent(marked('doc', 'a'));
    vi.spyOn(own, 'save').mockRejectedValueOnce(new Error('down'));
    await expect(store.appendEvent(marked('doc', 'b'))).rejects.toThrow('down');
    await store.appendEvent(marked('doc', 'c'));
    expect(annotationsIn(await own.get('doc'))).toEqual(['a', 'b', 'c']);
  });

  test('an event source is rebuilt from, in order of number, though one stream fails', async () => {
    const [project, own, logger] = [newProject(), memoryViews(), recordingLogger()];
    const at = (sequenceNumber, fields) => ({ ...fields, metadata: { sequenceNumber } });
    const streams = {
      __system__: [typeAdded('Place')],
      doc: [at(9, marked('doc', 'b')), at(2, marked('doc', 'a')), at(1, created('doc', { storageUri: 'u' }))],
      empty: [],
    };
    await openManager(own, project.stateDir, logger).rebuildAll({
      getAllResourceIds: async () => ['bad', ...Object.keys(streams)],
      getEvents: async (id) => streams[id] ?? Promise.reject(new Error('down')),
    });
    expect((await own.getAll()).map(annotationsIn)).toEqual([['a', 'b']]);
    expect(await api.listStorageUriEntries(project.projectionsDir)).toEqual([
      { uri: 'u', resourceId: 'doc' },
    ]);
    expect(readJson(indexPath(project, 'entitytypes'))).toEqual({ entityTypes: ['Place'] });
    expect(logger.lines).toMatchObject([['error', expect.any(String), { resourceId: 'bad', error: 'down' }]]);
  });

  test('spies on our own parts see the calls', async () => {
    const store = openStore(newProject());
    const spies = [vi.spyOn(store.viewStorage, 'save'), vi.spyOn(store.log, 'getEvents')];
    await store.appendEvent(marked('doc', 'a'));
    await store.views.rebuildAll(store.log);
    expect(spies.map(({ mock }) => mock.calls.filter(([id]) => id === 'doc').length)).toEqual([2, 1]);
  });

  test("a store's replaced materializer is the only one to write views", async () => {
    const store = openStore(newProject());
    store.views.materializer.materializeIncremental = vi.fn();
    const stored = await store.appendEvent(marked('doc', 'a'));
    expect(store.views.materializer.materializeIncremental.mock.calls).toEqual([
      ['doc', stored, expect.any(Function)],
    ]);
    expect(await store.viewStorage.exists('doc')).toBe(false);
  });

  test('a replaced materializer is called in order for one id, and a failure blocks no other call', async () => {
    const [manager, calls, gate] = [openManager(memoryViews(), 'unused'), [], {}];
    manager.materializer.materializeIncremental = async (id, step) => {
      calls.push(id + step);
      if (id + step === 'a1') await new Promise((_, reject) => Object.assign(gate, { reject }));
    };
    const [first, second] = [1, 2].map((step) => manager.materializeResource('a', step));
    await manager.materializeResource('b', 1);
    gate.reject(new Error('down'));
    await Promise.all([expect(first).rejects.toThrow('down'), second]);
    expect(calls).toEqual(['a1', 'b1', 'a2']);
    expect(manager.resourceChains.size).toBe(0);
  });
});

test('getOrMaterialize prefers the saved view, and touches no index', async () => {
  const project = newProject();
  const { views, viewStorage } = openStore(project);
  expect(await views.getOrMaterialize('doc', [])).toBeNull();
  const view = await views.getOrMaterialize('doc', [created('doc', { storageUri: 'file://a' })]);
  expect(await views.getOrMaterialize('doc', [marked('doc', 'a')])).toEqual(view);
  expect(Object.values(derivedFiles(project))).toEqual([pretty(view)]);
  await times(2, () => viewStorage.delete('doc'));
  expect(await viewStorage.exists('doc')).toBe(false);
});

test('a view of as many other events, as after a git checkout, is not built upon', async () => {
  const project = newProject();
  const store = openStore(project);
  const stored = await store.appendEvent(marked('doc', 'mine'));
  const other = { ...stored, ...marked('doc', 'theirs'), timestamp: NOON };
  write(logPath(project, 'doc'), `${JSON.stringify(other)}\n`);
  await store.appendEvent(marked('doc', 'next'));
  expect(annotationsIn(await store.viewStorage.get('doc'))).toEqual(['theirs', 'next']);
});

test('a URI that nobody has is a ResourceNotFoundError', async () => {
  const error = await api.resolveStorageUri(newProject().projectionsDir, 'file://a').catch((it) => it);
  expect(error).toBeInstanceOf(api.ResourceNotFoundError);
  expect(error).toMatchObject({
    name: 'ResourceNotFoundError',
    uri: 'file://a',
    message: 'No resource found for URI: file://a',
  });
});

test('a tag schema replaces the one with its id, with one warning if it differs', async () => {
  const [project, logger] = [newProject(), recordingLogger()];
  const store = openStore(project, { logger });
  const schemas = [{ id: 'b' }, { id: 'a' }, { id: 'a' }, { id: 'b', tags: [] }];
  for (const schema of schemas) await store.appendEvent(event('frame:tag-schema-added', '', { schema }));
  expect(read(indexPath(project, 'tagschemas'))).toBe(pretty({ tagSchemas: schemas.slice(2) }));
  const warning = { schemaId: 'b', message: 'tag schema "b" overwritten — definition changed' };
  expect(logger.lines).toEqual([['warn', expect.any(String), warning]]);
  expect(api.applyTagSchemaAdded(Object.freeze([schemas[0]]), schemas[3])).toEqual({
    next: [schemas[3]],
    warning,
  });
  expect(api.applyEntityTypeAdded(Object.freeze(['B', 'B']), 'a')).toEqual(['a', 'B']);
});

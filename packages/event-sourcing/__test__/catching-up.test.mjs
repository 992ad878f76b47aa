// Views and indexes that a crash, git or an overlapping call has left behind their logs.

import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { filesUnder } from '../../../common/testing/fixtures.mjs';
import {
  annotationsIn,
  indexPath,
  logPath,
  memoryViews,
  newProject,
  read,
  readJson,
  write,
} from './support/project.mjs';
import { api, created, event, inVersion, marked, moved, openStore, typeAdded } from './support/workload.mjs';

describe.each(['our', "a caller's"])('with %s view storage', (whose) => {
  function start() {
    const project = newProject();
    const storage = whose === 'our' ? new api.FilesystemViewStorage(project) : memoryViews();
    const open = () => inVersion('0.4.14', () => new api.EventStore(project, project.stateDir, storage));
    const entries = () => api.listStorageUriEntries(project.projectionsDir);
    return { project, storage, open, store: open(), entries };
  }

  test.for([
    ['whole', 'empty'],
    ['whole', 'gone'],
    ['stale', 'gone'],
    ['gone', 'gone'],
  ])(
    'after a crash that left the view %s and the URI entry %s, an append mends both',
    async ([view, entry]) => {
      const { project, storage, store, entries } = start();
      await store.appendEvent(created('doc', { storageUri: 'file://a' }));
      const stale = await storage.get('doc');
      await store.appendEvent(marked('doc', 1));
      const whole = await storage.get('doc');
      await (view === 'gone' ? storage.delete('doc') : storage.save('doc', { whole, stale }[view]));
      const path = join(project.projectionsDir, filesUnder(project.projectionsDir)[0]);
      entry === 'gone' ? rmSync(path) : write(path, '');

      await store.appendEvent(marked('doc', 2));
      expect(annotationsIn(await storage.get('doc'))).toEqual([1, 2]);
      expect(await entries()).toEqual([{ uri: 'file://a', resourceId: 'doc' }]);
    },
  );

  test('an entry that could not be written is made up for', async () => {
    const { project, store, entries } = start();
    await store.appendEvent(marked('doc', 1));
    write(project.projectionsDir, 'in the way');
    await expect(store.appendEvent(moved('doc', 'file://a', 'file://b'))).rejects.toThrow('ENOTDIR');
    rmSync(project.projectionsDir);
    await store.appendEvent(marked('doc', 2));
    expect(await entries()).toEqual([{ uri: 'file://b', resourceId: 'doc' }]);
  });

  test.for(['append', 'rebuild'])('a move that git has undone is undone by the next %s', async (next) => {
    const { project, store, entries } = start();
    await store.appendEvent(created('doc', { storageUri: 'file://a' }));
    const committed = read(logPath(project, 'doc'));
    await store.appendEvent(moved('doc', 'file://a', 'file://b'));
    write(logPath(project, 'doc'), committed);
    await (next === 'append' ? store.appendEvent(marked('doc', 1)) : store.views.rebuildAll(store.log));
    expect(await entries()).toEqual([{ uri: 'file://a', resourceId: 'doc' }]);
  });

  test("a rebuild from a caller's source does not overwrite an append that overtakes it", async () => {
    const { storage, open, store, entries } = start();
    await store.appendEvent(created('doc', { storageUri: 'file://a' }));
    let appending;
    await store.views.rebuildAll({
      getAllResourceIds: async () => ['doc'],
      async getEvents(id) {
        const events = await store.log.getEvents(id);
        if (id === 'doc') appending ??= open().appendEvent(moved('doc', 'file://a', 'file://b'));
        await appending;
        return events;
      },
    });
    expect((await storage.get('doc')).resource.storageUri).toBe('file://b');
    expect(await entries()).toEqual([{ uri: 'file://b', resourceId: 'doc' }]);
  });
});

test("getOrMaterialize does not overwrite an append that overtakes it in a caller's storage", async () => {
  const [project, own] = [newProject(), memoryViews()];
  const open = (storage) => inVersion('0.4.14', () => new api.EventStore(project, project.stateDir, storage));
  let appending;
  const slow = open({
    ...own,
    async get(id) {
      const view = await own.get(id);
      appending ??= open(own).appendEvent(marked(id, 2));
      await appending;
      return view;
    },
  });
  await slow.views.getOrMaterialize('doc', [await slow.log.append(marked('doc', 1), 'doc')]);
  expect(annotationsIn(await own.get('doc'))).toEqual([1, 2]);
});

test('a system index that is gone is made from the log', async () => {
  const project = newProject();
  const store = openStore(project);
  await store.appendEvent(typeAdded('A'));
  rmSync(project.stateDir, { recursive: true });
  await store.appendEvent(typeAdded('B'));
  expect(readJson(indexPath(project, 'entitytypes')).entityTypes).toEqual(['A', 'B']);
});

test('a damaged index of tag schemas gets the latest of each, once', async () => {
  const project = newProject();
  const store = openStore(project);
  const add = (schema) => store.appendEvent(event('frame:tag-schema-added', undefined, { schema }));
  for (const name of ['old', 'new']) await add({ id: 'a', name });
  write(indexPath(project, 'tagschemas'), '{');
  await add({ id: 'b' });
  expect(readJson(indexPath(project, 'tagschemas')).tagSchemas).toEqual([
    { id: 'a', name: 'new' },
    { id: 'b' },
  ]);
});

// The logs: their bytes in each version, reading, and queries.

import { appendFileSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { failureOf, filesUnder, recordingLogger, sha256 } from '../../../common/testing/fixtures.mjs';
import { logPath, newProject, numbersOf, oneTo, read, write } from './support/project.mjs';
import { api, event, inVersion, marked, openStore, times } from './support/workload.mjs';

const NOON = '2025-01-02T12:00:00.000Z';
const openStorage = (project, config, version = '0.5.26') =>
  inVersion(version, () => new api.EventStorage(project, config));

afterEach(() => vi.useRealTimers());

test.for([
  [
    '0.4.14',
    (json, before) =>
      `{"event":${json},"metadata":{"sequenceNumber":2,"streamPosition":0,"timestamp":"${NOON}",` +
      `"prevEventHash":"${before}","checksum":"${sha256(json)}"}}`,
  ],
  [
    '0.4.15',
    (json, before) =>
      `${json.slice(0, -1)},"metadata":{"sequenceNumber":2,"streamPosition":0,` +
      `"prevEventHash":"${before}","checksum":"${sha256(json)}","correlationId":"c"}}`,
  ],
  [
    '0.4.19',
    (json) => `${json.slice(0, -1)},"metadata":{"sequenceNumber":2,"streamPosition":0,"correlationId":"c"}}`,
  ],
  ['0.5.7', (json) => `${json.slice(0, -1)},"metadata":{"sequenceNumber":2,"correlationId":"c"}}`],
])('a line of %s, under fake timers', async ([version, lineOf]) => {
  vi.useFakeTimers({ now: new Date(NOON) });
  const project = newProject();
  const { log } = openStore(project, { version });
  const first = await log.append(event('a.b', 'doc'), 'doc');
  const payload = Object.freeze({ z: 1e21, 2: 'é\ud83d', 1: undefined });
  const input = Object.freeze({ timestamp: 'mine', type: 'a.b', payload });
  const stored = await log.append(input, 'doc', { correlationId: 'c' });
  const { id } = stored.event ?? stored;
  expect(id).toMatch(/^[\da-f]{8}-[\da-f]{4}-4/);
  const json = `{"timestamp":"${NOON}","type":"a.b","payload":{"2":"é\\ud83d","z":1e+21},"id":"${id}"}`;
  const line = lineOf(json, first.metadata.checksum);
  expect(read(logPath(project, 'doc'))).toBe(`${JSON.stringify(first)}\n${line}\n`);
  expect(JSON.stringify(stored)).toBe(line);
  expect(await log.getEvents('doc')).toEqual([first, stored]);
});

test('a full file is followed by the next, in the middle of a batch too', async () => {
  const project = newProject();
  const storage = openStorage(project, { maxEventsPerFile: 3, enableSharding: false });
  await times(7, (index) => storage.appendEvent(marked('doc', index), 'doc'));
  const names = oneTo(3).map((number) => `events-00000${number}.jsonl`);
  expect(filesUnder(project.eventsDir)).toEqual(names.map((name) => `doc/${name}`));
  expect(await storage.getEventFiles('doc')).toEqual(names);
  expect(await Promise.all(names.map((it) => storage.countEventsInFile('doc', it)))).toEqual([3, 3, 1]);
  expect(numbersOf(await storage.readEventsFromFile('doc', names[1]))).toEqual([4, 5, 6]);
  expect(numbersOf([await storage.getLastEvent('doc', names[0])])).toEqual([3]);
  expect(numbersOf(await storage.getAllEvents('doc'))).toEqual(oneTo(7));
  expect([storage.getShardPath('doc'), storage.getSequenceNumber('doc')]).toEqual(['', 7]);
});

test('constructors and reads make no file, and find nothing in an empty project', async () => {
  const project = newProject();
  const { log, views, viewStorage } = openStore(project);
  const { storage } = log;
  const name = 'events-000001.jsonl';
  expect(await log.getEvents('doc')).toEqual([]);
  expect(await log.getAllResourceIds()).toEqual([]);
  expect(await storage.readEventsFromFile('doc', name)).toEqual([]);
  expect(await storage.getLastEvent('doc', name)).toBeNull();
  expect(await storage.countEventsInFile('doc', name)).toBe(0);
  expect(await viewStorage.getAll()).toEqual([]);
  expect(await api.listStorageUriEntries(project.projectionsDir)).toEqual([]);
  await views.rebuildAll(log);
  expect(filesUnder(project.root)).toEqual([]);
});

test('a stream can be made ahead of its events, and its last number loaded', async () => {
  const project = newProject();
  const storage = openStorage(project, {}, '0.4.16');
  await storage.initializeResourceStream('doc');
  expect(read(logPath(project, 'doc'))).toBe('');
  expect(['doc', '__system__', 'a/b'].map((id) => storage.getShardPath(id))).toEqual(['85/38', '', '72/34']);
  expect(storage.getResourcePath('doc')).toBe(join(project.eventsDir, '85/38/doc'));
  const { metadata } = await storage.appendEvent(marked('doc', 'a'), 'doc');

  const next = openStorage(project, {}, '0.4.16');
  expect([next.getSequenceNumber('doc'), next.getLastEventHash('doc')]).toEqual([0, null]);
  await next.initializeResourceStream('doc');
  expect([next.getNextSequenceNumber('doc'), next.getLastEventHash('doc')]).toEqual([2, metadata.checksum]);
  next.setLastEventHash('doc', 'mine');
  expect(next.getLastEventHash('doc')).toBe('mine');
  expect(await next.createNewEventFile('doc')).toBe('events-000002.jsonl');
});

test('a read sees the appends that were called and not awaited, from any object', async () => {
  const project = newProject();
  const appends = times(20, (index) => openStore(project).appendEvent(marked('doc', index)));
  const { log } = openStore(project);
  const [events, ids] = await Promise.all([log.getEvents('doc'), log.getAllResourceIds()]);
  expect(events.map(({ payload }) => payload.annotation.id + 1)).toEqual(oneTo(20));
  expect(ids).toEqual(['doc']);
  await appends;
});

test('reading skips and logs bad lines, flattens older ones, and numbering goes on after a gap', async () => {
  const [project, logger] = [newProject(), recordingLogger()];
  const older = { event: { type: 'a.b', id: 'x' }, metadata: { sequenceNumber: 7 }, signature: 's' };
  write(logPath(project, 'doc'), `\n<<<<<<< HEAD\n  ${JSON.stringify(older)}\t\n5\n`);
  const { log } = openStore(project, { logger });
  expect(JSON.stringify(await log.getEvents('doc'))).toBe(
    '[{"type":"a.b","id":"x","metadata":{"sequenceNumber":7},"signature":"s"}]',
  );
  expect(logger.lines).toMatchObject([2, 4].map((line) => ['error', expect.any(String), { line }]));
  expect(await log.storage.countEventsInFile('doc', 'events-000001.jsonl')).toBe(3);
  expect(numbersOf([await log.append(marked('doc', 'a'), 'doc')])).toEqual([8]);
});

test('an append notices a log that git or a person has changed since the last', async () => {
  const project = newProject();
  const { log } = openStore(project);
  const next = async () => (await log.append(marked('doc', 'a'), 'doc')).metadata.sequenceNumber;
  await times(3, next);
  appendFileSync(logPath(project, 'doc'), '{"type":"a","metadata":{"sequenceNumber":"9"}}\n');
  expect(await next()).toBe(10);
  write(logPath(project, 'doc'), '{"type":"a","metadata":{"sequenceNumber":1}}\n');
  expect(await next()).toBe(2);
  rmSync(project.eventsDir, { recursive: true });
  expect(await next()).toBe(1);
});

test("a file that cannot be read gives Node's error, which is wrapped from 0.5.17", async () => {
  const project = newProject();
  mkdirSync(logPath(project, 'doc'), { recursive: true });
  const failureIn = (version) => failureOf(openStore(project, { version }).log.getEvents('doc'));
  const [plain, wrapped] = [await failureIn('0.5.16'), await failureIn('0.5.17')];
  expect(plain).toMatchObject({ code: 'EISDIR', errno: expect.any(Number) });
  expect(wrapped.message).toBe(`failed to read event log entry ${logPath(project, 'doc')}: ${plain.message}`);
  expect(wrapped.cause.code).toBe('EISDIR');
  expect(api.wrapEventReadError('p', Object.assign(new Error('m'), { errno: -35 })).message).toMatch(
    /^failed to read event log entry p: m.*iCloud-synced folders.*move the KB to a non-synced path/,
  );
});

describe.each(['0.4.14', '0.5.26'])('queries in %s', (version) => {
  test.for([
    [{}, [1, 2, 3], [1, 2, 3]],
    [{ userId: 'bo', fromSequence: 3 }, [3], [3]],
    [{ userId: '', fromSequence: 0, toTimestamp: '' }, [1, 2, 3], [1, 2, 3]],
    [{ eventTypes: ['a.b'] }, [1, 3], [1, 3]],
    [{ eventTypes: [] }, [], [1, 2, 3]],
    [{ limit: 2 }, [1, 2, 3], [1, 2]],
    [{ fromTimestamp: '2002-01-01T00:00:00.000Z', toTimestamp: '2002-01-01T00:00:00.000Z' }, [2], [2]],
  ])('%j', async ([filter, ofLog, ofQuery]) => {
    const { log } = openStore(newProject(), { version });
    for (const [year, type, userId] of [
      ['2001', 'a.b', 'al'],
      ['2002', 'c.d', 'bo'],
      ['2003', 'a.b', 'bo'],
    ]) {
      vi.setSystemTime(new Date(year));
      await log.append({ type, userId }, 'doc');
    }
    const query = new api.EventQuery(log.storage);
    expect(numbersOf(await log.queryEvents('doc', filter))).toEqual(ofLog);
    expect(numbersOf(await query.queryEvents({ resourceId: 'doc', ...filter }))).toEqual(ofQuery);
  });
});

test("EventQuery takes a caller's own storage", async () => {
  const query = new api.EventQuery({
    getAllEvents: async () => ['first', 'last'],
    getEventFiles: async (id) => (id === 'doc' ? ['full', 'empty'] : []),
    getLastEvent: async (_, name) => (name === 'full' ? 'last' : null),
  });
  expect([await query.getEventCount('doc'), await query.getLatestEvent('doc')]).toEqual([2, 'last']);
  expect([await query.hasEvents('doc'), await query.hasEvents('other')]).toEqual([true, false]);
  expect(await query.getLatestEvent('other')).toBeNull();
  await expect(query.queryEvents({})).rejects.toThrow('resourceId is required for event queries');
});

test.for(['0.4.14', '0.4.16'])('the validator of %s names a missing event', async (version) => {
  const { log } = openStore(newProject(), { version });
  const [one, two, three] = await times(3, (index) => log.append(marked('doc', index), 'doc'));
  const validator = new api.EventValidator();
  expect(validator.validateChain([one, two, three])).toEqual({ valid: true, errors: [] });
  expect([one, two].map((it) => validator.validateEventLink(it, null))).toEqual([true, false]);
  expect(validator.validateEventChain([one, three]).errors).toEqual([
    `Event chain broken at sequence 3: prevEventHash=${two.metadata.checksum} but previous checksum=${one.metadata.checksum}`,
  ]);
});

test('the helpers', () => {
  expect([api.sha256('é'), api.sha256({ a: 1 })]).toEqual([sha256('é'), sha256('{"a":1}')]);
  expect([api.jumpConsistentHash('ab'), api.jumpConsistentHash('\ud83d', 1000)]).toEqual([3105, 357]);
  expect(api.jumpConsistentHash('polygenelubricants', 2 ** 32)).toBe(2 ** 31);
  expect(api.getShardPath('ab')).toEqual(['0c', '21']);
  expect(() => api.getShardPath('doc', 100_000)).toThrow(
    'Invalid shard ID: 99640. Must be 0-65535 for 4-hex sharding.',
  );
  const ids = new Set(oneTo(100).map(api.generateAnnotationId));
  expect([...ids].filter((id) => /^[\w-]{21}$/.test(id))).toHaveLength(100);
});

// With a catalog in PostgreSQL and blobs in S3, nothing acknowledged is lost or doubled, and the
// processes go on by themselves.

import { text } from 'node:stream/consumers';
import { describe, expect, it, vi } from 'vitest';
import { startProxy } from '../../../../__test__/support/s3-proxy.mjs';
import { startChild } from '../../../../common/testing/child.mjs';
import { openLibrary } from '../support/library.mjs';
import { delayCommit, dropAnswer, dropCommit, startPostgresProxy } from '../support/postgres-proxy.mjs';
import { startService } from '../support/service.mjs';
import { schemaOf, useServers } from '../support/shared.mjs';
import { idOf, wholeDocuments } from '../support/wholeness.mjs';
import { documentOf, optionsOf, randomOf } from '../support/workload.mjs';

// Left to itself, this server would acknowledge a commit long before it writes it.
const settings = { synchronous_commit: 'off', wal_writer_delay: '10s' };
const { postgres, s3, newPlace, isSkipped } = await useServers({ withS3: true, settings });

const eventually = (check) => vi.waitFor(check, { timeout: 90_000, interval: 20 });
const sorted = (numbers) => numbers.toSorted((a, b) => a - b);

/** A process with a manager, which reaches the catalog through a proxy of its own. */
async function startMachine(options) {
  const [child, proxy] = [startChild(), await startPostgresProxy(postgres.port)];
  const catalog = options.catalog.replace(`:${postgres.port}/`, `:${proxy.port}/`);
  const open = async ({ ContentManager, IN_PROCESS }, options) => {
    globalThis.manager = await ContentManager.open(options);
    globalThis.manager.registerProcessor(IN_PROCESS);
    return process.pid;
  };
  const pid = await child.run(open, { jobs: { leaseMs: 1500, attempts: 20 }, ...options, catalog });
  const call = (...args) => child.run((_, method, ...rest) => globalThis.manager[method](...rest), ...args);
  const add = (method, number) => call(method, documentOf(number), optionsOf(number));
  const machine = { proxy, call, add, ended: child.ended, isKilled: false };
  machine.kill = () => {
    if (!machine.isKilled) process.kill(pid, 'SIGKILL');
    machine.isKilled = true;
  };
  return machine;
}

/** Three machines that ingest, enqueue, work and delete, with a record of what they acknowledged. */
class Cluster {
  machines = [];
  steps = 0;
  #next = 0;
  #kept = [];
  #jobs = new Map();
  /** Those whose machine died before it answered. */
  #doubtful = [];
  #failures = [];
  #lanes = [];
  #isStopping = false;

  static async start() {
    const cluster = new Cluster();
    cluster.service = await startService();
    cluster.options = { ...newPlace(), embedding: cluster.service.model() };
    await Promise.all([0, 1, 2].map((at) => cluster.startMachine(at)));
    return cluster;
  }

  /** The embedding service can tell it by its key. */
  async startMachine(at) {
    const embedding = { ...this.options.embedding, apiKey: `machine-${at}` };
    this.machines[at] = await startMachine({ ...this.options, embedding });
  }

  static isQueued = (number) => number % 3 === 1;

  async #step(machine, number) {
    if (Cluster.isQueued(number)) this.#jobs.set(number, (await machine.add('enqueue', number)).jobId);
    else {
      const { duplicate, chunkCount } = await machine.add('ingest', number);
      expect(duplicate, `whether ${number} was there before`).toBe(false);
      if (number % 3 === 2)
        return expect(await machine.call('delete', idOf(number))).toEqual({ chunks: chunkCount });
    }
    this.#kept.push(number);
  }

  /** Keeps these machines busy until `finish`. */
  drive(machines = this.machines) {
    const lane = async (machine) => {
      while (!this.#isStopping && !machine.isKilled && this.#failures.length === 0) {
        const number = this.#next++;
        await this.#step(machine, number).then(
          () => this.steps++,
          (error) => (error.signal === 'SIGKILL' ? this.#doubtful.push(number) : this.#failures.push(error)),
        );
      }
    };
    this.#lanes.push(...machines.flatMap((machine) => [lane(machine), lane(machine)]));
  }

  async advance(steps) {
    const goal = this.steps + steps;
    await eventually(() => expect(this.steps >= goal || this.#failures.length > 0).toBe(true));
    expect(this.#failures).toEqual([]);
  }

  /** Lets the jobs end, and checks the library against the record. */
  async finish() {
    this.#isStopping = true;
    await Promise.all(this.#lanes);
    expect(this.#failures).toEqual([]);
    const counts = async () => (await this.machines[0].call('stats')).jobs;
    await eventually(async () => expect(await counts()).toMatchObject({ queued: 0, running: 0 }));
    for (const machine of this.machines) {
      const number = 3 * this.#next++;
      await this.#step(machine, number);
      await machine.call('close');
    }

    const manager = await openLibrary({ ...this.options, jobs: { concurrency: 0 } });
    const found = await wholeDocuments(manager);
    expect(found.filter((number) => !this.#doubtful.includes(number))).toEqual(sorted(this.#kept));
    const done = found.filter(Cluster.isQueued).length;
    expect((await manager.stats()).jobs).toEqual({ queued: 0, running: 0, done, failed: 0 });
    for (const [number, jobId] of this.#jobs)
      expect(await manager.job(jobId)).toMatchObject({
        status: 'done',
        contentId: idOf(number),
        duplicate: false,
      });
  }
}

describe.skipIf(isSkipped)('three machines at work', () => {
  it('outlive one that is killed in a job, before a commit and after one', async () => {
    const cluster = await Cluster.start();
    cluster.drive();
    let abandoned;
    const atCommit = (spoil) => (victim) => {
      victim.proxy.onCommit = (commit) => {
        if (!commit.isWrite) return commit.send();
        victim.kill();
        spoil(commit);
      };
    };
    const inJob = (victim) => {
      cluster.service.intercept = ({ input }, { req }) => {
        const number = Number(/doc(\d+)/.exec(input)?.[1]);
        const isVictims = req.headers.authorization.endsWith('machine-2') && !victim.isKilled;
        if (!isVictims || !Cluster.isQueued(number)) return;
        abandoned = number;
        victim.kill();
      };
    };
    for (const [at, doom] of [atCommit(dropCommit), atCommit(dropAnswer), inJob].entries()) {
      await cluster.advance(6);
      doom(cluster.machines[at]);
      expect(await cluster.machines[at].ended).toMatchObject({ signal: 'SIGKILL' });
      await cluster.startMachine(at);
      cluster.drive([cluster.machines[at]]);
    }
    await cluster.finish();
    const attempts = `SELECT attempts FROM ${schemaOf(cluster.options)}.jobs WHERE blob_checksum = '${idOf(abandoned)}'`;
    expect(Number(postgres.sql(attempts))).toBeGreaterThan(1);
  });

  it('outlive two crashes and a restart of the database without a failed call', async () => {
    const cluster = await Cluster.start();
    cluster.drive();
    for (const end of ['crash', 'shutDown', 'crash']) {
      await cluster.advance(10);
      await postgres[end]();
      await postgres.start({ fsync: 'off', ...settings });
    }
    await cluster.advance(10);
    await cluster.finish();
    expect(postgres.log().match(/automatic recovery in progress/g)).toHaveLength(2);
  });

  it.for([
    ['a commit', dropCommit],
    ['the answer to a commit', dropAnswer],
  ])('outlive connections that are cut at %s', async ([, spoil]) => {
    const [cluster, random] = [await Cluster.start(), randomOf(1)];
    let cutWrites = 0;
    for (const { proxy } of cluster.machines)
      proxy.onCommit = (commit) => {
        if (random(commit.isWrite ? 2 : 12) > 0) return commit.send();
        cutWrites += commit.isWrite;
        spoil(commit);
      };
    cluster.drive();
    await cluster.advance(36);
    await cluster.finish();
    expect(cutWrites).toBeGreaterThan(20);
  });
});

describe.skipIf(isSkipped)('a commit that arrives after its client has begun again', () => {
  it('takes effect once, and the call gives its outcome', async () => {
    const options = { ...newPlace(), embedding: (await startService()).model(), jobs: { concurrency: 0 } };
    const machine = await startMachine(options);
    async function delayed(call) {
      let deliver;
      machine.proxy.onCommit = (commit) => {
        if (commit.isWrite && !deliver) deliver = delayCommit(commit);
        else commit.send();
      };
      const outcome = call();
      await eventually(() => expect(deliver).toBeDefined());
      await eventually(() => expect(postgres.waiting()).toBe(1));
      deliver();
      return outcome;
    }
    const { duplicate, chunkCount } = await delayed(() => machine.add('ingest', 1));
    expect(duplicate).toBe(false);
    await machine.add('ingest', 2);
    expect(await delayed(() => machine.call('delete', idOf(1)))).toEqual({ chunks: chunkCount });
    expect(await wholeDocuments(await openLibrary(options))).toEqual([2]);
  });
});

describe.skipIf(isSkipped)('a delete whose request to the store is held back', () => {
  /** One machine deletes a document, and another adds it while the request is on its way. */
  async function race(method, meanwhile) {
    const options = { ...newPlace(), embedding: (await startService()).model(), jobs: { concurrency: 0 } };
    const storeProxy = await startProxy(s3.endpoint);
    const [deleter, adder] = await Promise.all([
      startMachine({ ...options, store: { ...options.store, endpoint: storeProxy.endpoint } }),
      startMachine(options),
    ]);
    await adder.add('ingest', 1);
    const held = new Promise((resolve) => storeProxy.on('delete', resolve));
    const deleting = deleter.call('delete', idOf(1)).catch((error) => error);
    const request = await held;
    await meanwhile?.(deleter);

    let isAcknowledged = false;
    const adding = adder.add(method, 1).finally(() => (isAcknowledged = true));
    await eventually(() => expect(isAcknowledged || adder.proxy.rollbacks > 1).toBe(true));
    const answer = await request.ask([]);
    expect(answer.statusCode).toBe(204);
    request.response.writeHead(204).end();
    await deleting;
    // Spares the test the half minute for which a dead machine's announcement holds.
    if (deleter.isKilled) postgres.sql(`UPDATE ${schemaOf(options)}.releases SET until = now()`);
    await adding;

    const manager = await openLibrary({ ...options, jobs: {} });
    expect(await manager.verify()).toMatchObject({ problems: [] });
    await eventually(async () => expect(await text(manager.blob(idOf(1)))).toBe(documentOf(1)));
  }

  it.for(['ingest', 'enqueue'])("spares the blob of another machine's %s", (method) => race(method));

  it('spares it though the machine that sent the request has died', () =>
    race('ingest', async (deleter) => {
      deleter.kill();
      await deleter.ended;
    }));
});

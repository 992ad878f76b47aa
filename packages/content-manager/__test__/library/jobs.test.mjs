// What jobs do to a library's folder and to their process. Their rules are in the conformance suite.

import { execFileSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { startChild } from '../../../../common/testing/child.mjs';
import { filesUnder, packageRoot, sha256, temporaryFolder } from '../../../../common/testing/fixtures.mjs';
import { jobWhen } from '../support/jobs.mjs';
import { openLibrary } from '../support/library.mjs';
import { startService } from '../support/service.mjs';
import { wholeDocuments } from '../support/wholeness.mjs';
import { IN_PROCESS } from '../support/workload.mjs';

it('a manager that is never closed ends its jobs, and then lets its process end', async () => {
  const path = temporaryFolder();
  const script = `require('./').ContentManager.open({ path: process.argv[1], embedding: false })
    .then((manager) => manager.enqueue('Copper.')).then(({ jobId }) => process.stdout.write(jobId))`;
  const options = { cwd: packageRoot, encoding: 'utf8', timeout: 60_000 };
  const jobId = execFileSync(process.execPath, ['-e', script, path], options);
  const manager = await openLibrary({ path, jobs: { concurrency: 0 } });
  expect(await manager.job(jobId)).toMatchObject({ status: 'done' });
});

it("verify finds a queued job's damaged bytes, and the job fails without an item", async () => {
  const path = temporaryFolder();
  const manager = await openLibrary({ path, jobs: { concurrency: 0 } });
  const { jobId } = await manager.enqueue('Copper.');
  const store = join(path, 'representations');
  writeFileSync(join(store, ...filesUnder(store)), 'Cupper.');
  const problem = { code: 'EINTEGRITY', message: expect.stringContaining(jobId) };
  expect(await manager.verify()).toMatchObject({ ok: false, problems: [problem] });
  await openLibrary({ path, jobs: { attempts: 1 } });
  expect((await jobWhen(manager, jobId)).error).toMatch(/^EINTEGRITY: /);
  expect((await manager.stats()).items).toBe(0);
});

it('only the compressed blob stays of a job whose item is compressed', async () => {
  const path = temporaryFolder();
  const manager = await openLibrary({ path });
  manager.registerProcessor(IN_PROCESS);
  await manager.setConfig({ compressBlobs: true });
  const content = 'Copper. '.repeat(1000);
  await jobWhen(manager, (await manager.enqueue(content)).jobId);
  await manager.close();
  const blobs = filesUnder(join(path, 'representations'));
  expect(blobs).toEqual([expect.not.stringContaining(sha256(content))]);
});

it('each job that was accepted ends once, wherever its processes are killed', async () => {
  const path = temporaryFolder();
  const options = { path, embedding: (await startService()).model(), jobs: { leaseMs: 300, attempts: 100 } };
  const accepted = [];
  for (let round = 0; round < 4; round++) {
    const child = startChild();
    const enqueueAndDie = async ({ ContentManager, IN_PROCESS, documentOf, optionsOf }, options, round) => {
      const manager = await ContentManager.open(options);
      manager.registerProcessor(IN_PROCESS);
      for (let number = 100 * round; ; number++) {
        if (number % 100 === 3) setTimeout(() => process.kill(process.pid, 'SIGKILL'), Math.random() * 50);
        const { jobId } = await manager.enqueue(documentOf(number), optionsOf(number));
        console.log(JSON.stringify({ jobId, number }));
      }
    };
    await expect(child.run(enqueueAndDie, options, round)).rejects.toMatchObject({ signal: 'SIGKILL' });
    const lines = (await child.ended).stdout.trim().split('\n');
    accepted.push(...lines.map((line) => JSON.parse(line)));
  }
  const worker = await openLibrary(options);
  worker.registerProcessor(IN_PROCESS);
  for (const { jobId } of accepted)
    expect(await jobWhen(worker, jobId)).toMatchObject({ status: 'done', duplicate: false });
  await worker.close();
  const numbers = await wholeDocuments(await openLibrary({ ...options, jobs: { concurrency: 0 } }));
  expect(numbers).toEqual(expect.arrayContaining(accepted.map(({ number }) => number)));
  expect(readdirSync(join(path, 'incoming'))).toEqual([]);
});

// Schemathesis sends what /openapi.json allows and forbids, and checks each answer against it.

import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { temporaryFolder } from '../../../../common/testing/fixtures.mjs';
import { requires } from '../../../../common/testing/mounts.mjs';
import { writeFiles } from '../../../../common/testing/packing.mjs';
import { startServer } from '../support/http.mjs';
import { startService } from '../support/service.mjs';

const PROGRAM = process.env.SEMIONT_SCHEMATHESIS ?? 'schemathesis';
const TOKEN = 'test-token';

requires('schemathesis', !spawnSync(PROGRAM, ['--version']).error);

it('schemathesis finds no fault', { timeout: 600_000 }, async () => {
  const { url, manager } = await startServer({ token: TOKEN, embedding: (await startService()).model() });
  const { id } = await manager.ingest('Copper is soft. '.repeat(20), { filename: 'a.txt', chunkSize: 20 });
  const { jobId } = await manager.enqueue('Tin.');
  const withId = (operation, value) =>
    `[[operations]]\ninclude-operation-id = "${operation}"\nparameters = { "path.id" = "${value}" }`;
  const config = [
    `headers = { Authorization = "Bearer ${TOKEN}" }`,
    // No schema can say which chunk sizes a model takes, or that south must be below north.
    '[checks.positive_data_acceptance]\nexpected-statuses = ["2xx", "404", "422"]',
    // With a real id, their answers are checked too.
    ...['getBlob', 'getBlobLink', 'getChunks', 'getNeighbors', 'updateItem'].map((name) => withId(name, id)),
    withId('getJob', jobId),
  ];
  const cwd = writeFiles(temporaryFolder(), { 'schemathesis.toml': config.join('\n') });
  const options = ['--checks=all', '--max-examples=20', '--seed=1', '--no-color'];
  const child = spawn(PROGRAM, ['run', `${url}/openapi.json`, ...options], {
    cwd,
    stdio: ['ignore', 'pipe', 2],
  });
  onTestFinished(() => child.kill());
  const [report, [status]] = await Promise.all([text(child.stdout), once(child, 'close')]);
  expect(status, report).toBe(0);
  expect(report).toMatch(/Selected: (\d\d)\/\1\s+Tested: \1\b/);
  expect(await manager.verify()).toMatchObject({ ok: true });
});

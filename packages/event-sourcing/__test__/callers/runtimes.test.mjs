import { beforeAll, expect, test } from 'vitest';
import { QUIET, tools } from '../../../../__test__/callers/tools.mjs';
import { shell } from '../../../../common/testing/packing.mjs';
import { SWITCHED, useBackends } from '../support/backend.mjs';

const backends = useBackends();
let backend;

beforeAll(async () => {
  backend = await backends.createSwitched();
});

// No script calls process.exit, so each also shows that the process ends by itself, and not early.
test.for([20, 22, 24])('Node %i imports and requires it, beside our store and with git on', async (major) => {
  const run = (argument) => shell(`${tools[`Node ${major}`]} ${argument}`, backend.root, QUIET);
  expect((await run('--version')).stdout).toMatch(`v${major}.`);
  for (const script of ['server.mjs', 'server.cjs']) {
    expect(JSON.parse((await run(script)).stdout)).toEqual(SWITCHED);
  }
});

test('Node 24 reads back an event that holds U+2028', async () => {
  const script = `
    const { log } = require('@semiont/event-sourcing').createEventStore({ eventsDir: 'e', stateDir: 's' });
    log.append({ type: 'a' + String.fromCharCode(0x2028) }, 'doc');
    log.getEvents('doc').then(([event]) => console.log(escape(event.type)));`;
  const { stdout } = await shell(`${tools['Node 24']} -e "${script.replaceAll('\n', '')}"`, backend.root);
  expect(stdout).toBe('a%u2028\n');
});

// The other end of child.mjs.

import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { runInThisContext } from 'node:vm';

const packageRoot = process.argv[2];
const workload = await import(pathToFileURL(join(packageRoot, '__test__/support/workload.mjs')));
const tools = { ...workload, require: createRequire(join(packageRoot, 'package.json')) };

process.on('message', async ({ id, source, args }) => {
  try {
    process.send({ id, value: await runInThisContext(`(${source})`)(tools, ...args) });
  } catch (error) {
    process.send({ id, error: { ...error, message: error.message } });
  }
});

import { join } from 'node:path';
import { expect } from 'vitest';
import { run, runJson } from '../../../../common/testing/command.mjs';
import { temporaryFolder } from '../../../../common/testing/fixtures.mjs';
import { writeFiles } from '../../../../common/testing/packing.mjs';

export const NO_MODEL = ['--embedding', 'none'];

/**
 * A working folder with `files`, in which the command's library is `library`. Its cache is empty and its
 * mirror is no URL, so a command that wants the default model fails.
 */
export function workplace(files = {}) {
  const cwd = writeFiles(temporaryFolder(), files);
  const options = { cwd, env: { XDG_CACHE_HOME: temporaryFolder(), HF_ENDPOINT: 'none' } };
  const place = {
    cwd,
    options,
    library: join(cwd, 'library'),
    run: (verb, ...args) => run([verb, 'library', ...args], options),
    runJson: (verb, ...args) => runJson([verb, 'library', ...args], options),
    /** The report of a command that must succeed. */
    async report(...args) {
      const { status, stderr, report } = await place.runJson(...args);
      expect({ status, stderr, error: report.error }).toEqual({ status: 0, stderr: '' });
      return report;
    },
    names: async (...args) => (await place.report('ls', ...args)).map((item) => item.filename),
  };
  return place;
}

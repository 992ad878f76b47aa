// What real Semiont backends did and wrote.

import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { packageRoot, recordingLogger, temporaryFolder } from '../../../common/testing/fixtures.mjs';
import { shell } from '../../../common/testing/packing.mjs';
import { auditProject, WorkingTreeStore } from '../../../index.mjs';
import { derivedFiles, expectRebuildToChangeNothing, rebuild } from './support/project.mjs';
import { api, created, marked, projectAt, times } from './support/workload.mjs';

const { SEMIONT_EVENT_CASES: recorded, SEMIONT_SAMPLES: samples } = process.env;

describe.skipIf(!recorded)('the recorded cases', () => {
  const cases = join(recorded ?? '', 'cases');
  test.for(recorded ? readdirSync(cases) : ['any version'])('of %s replay', async (version) => {
    const command = `node replay.mjs cases ${version}`;
    const { stdout } = await shell(command, recorded, { IMPL: join(packageRoot, 'index.mjs') });
    expect(stdout).toBe(`${readdirSync(join(cases, version)).length} passed, 0 failed\n`);
  });
});

describe.skipIf(!samples).each([
  ['0.4.16', 8],
  ['0.5.26', 3],
])('the sample of %s', (version, resources) => {
  test('opens, rebuilds, takes new events, and passes the audit', async () => {
    const project = projectAt(temporaryFolder());
    const sample = join(samples, `semiont-${version}`);
    cpSync(sample, project.root, { recursive: true });
    execFileSync('chmod', ['-R', 'u+w', project.root]);
    const logger = recordingLogger();
    const store = await rebuild(project, { version, logger });
    const views = await store.viewStorage.getAll();
    expect(views).toHaveLength(resources);
    if (existsSync(`${sample}.state`)) {
      expect(derivedFiles(project)).toEqual(derivedFiles({ stateDir: `${sample}.state` }));
    }

    const tree = new WorkingTreeStore(project);
    const { storageUri, checksum } = await tree.store(Buffer.from('New'), 'file://new.txt');
    await store.appendEvent(created('new', { storageUri, contentChecksum: checksum }));
    for (const { resource, annotations } of views) {
      await times(3, (index) => store.appendEvent(marked(resource['@id'], `new-${index}`)));
      const after = await store.viewStorage.get(resource['@id']);
      expect(after.annotations.version).toBe(annotations.version + 3);
      if (version !== '0.4.16') continue;
      const events = await store.log.getEvents(resource['@id']);
      expect(new api.EventValidator().validateEventChain(events)).toEqual({ valid: true, errors: [] });
    }
    await expectRebuildToChangeNothing(project, { version });
    expect(logger.lines).toEqual([]);
    rmSync(project.stateDir, { recursive: true });
    expect(await auditProject(project.root)).toMatchObject({ sound: true, resources: resources + 1 });
  });
});

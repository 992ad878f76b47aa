// A backend of Semiont that uses the event store and the content store, with git on.

import { useSemiont } from '../../../../common/testing/backend.mjs';
import { packageRoot, repositoryRoot } from '../../../../common/testing/fixtures.mjs';
import { commandsOf } from '../../../../common/testing/manual.mjs';
import { writeFiles } from '../../../../common/testing/packing.mjs';

/** Only its text travels. `load` gives a module, by `import` or by `require`. */
async function exercise(direct, nested, load) {
  const { execFileSync } = await load('node:child_process');
  const root = (await load('node:fs')).mkdtempSync(`${process.cwd()}/project-`);
  const git = (...args) => execFileSync('git', args, { cwd: root, encoding: 'utf8' });
  git('init', '-q');
  const project = { root, eventsDir: `${root}/.semiont/events`, stateDir: `${root}-state`, gitSync: true };
  const store = direct.createEventStore(project);
  const tree = new (await load('@semiont/content')).WorkingTreeStore(project);
  const creations = ['a', 'b', 'c', 'd', 'e'].map(async (name) => {
    const { storageUri } = await tree.store(Buffer.from(name), `file://${name}.txt`);
    return store.appendEvent({
      type: 'yield:created',
      resourceId: name,
      userId: 'u',
      payload: { name, storageUri },
    });
  });
  const [first] = await Promise.all(creations);
  await store.views.rebuildAll(store.log);
  return {
    metadata: Object.keys(first.metadata),
    views: (await new nested.FilesystemViewStorage(project).getAll()).length,
    states: git('status', '--porcelain', '--untracked-files=all').match(/^../gm).join(''),
    isOneCopy: direct.EventStore === nested.EventStore,
  };
}

/** Its `metadata` is that of the version that the backend's @semiont/core has. */
export const SWITCHED = {
  metadata: ['sequenceNumber', 'streamPosition', 'checksum'],
  views: 5,
  states: 'A '.repeat(10),
  isOneCopy: true,
};

export function useBackends() {
  const name = '@semiont/event-sourcing';
  const byImport = `(direct, nested) => (${exercise})(direct, nested, (name) => import(name))`;
  const suite = useSemiont({
    name,
    version: '0.4.16',
    exercise: byImport,
    packages: [packageRoot, repositoryRoot],
  });
  /** Gives a backend that has switched both packages. `node server.cjs` does by `require` what `start` does. */
  suite.createSwitched = async (
    commands = commandsOf('packages/event-sourcing/README.md')['Switch a backend'],
  ) => {
    const backend = await suite.create();
    writeFiles(backend.root, {
      'core/package.json': { name: '@semiont/core', version: '0.4.16', exports: './index.js' },
      'server.cjs': `const api = require('${name}');
        (${exercise})(api, api, require).then((it) => console.log(JSON.stringify(it)));`,
    });
    const [setStore] = commandsOf('docs/switching.md').npm;
    await backend.run('npm pkg set dependencies.@semiont/core=file:core', setStore, ...commands);
    return backend;
  };
  return suite;
}

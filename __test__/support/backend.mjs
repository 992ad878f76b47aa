// A backend of Semiont 0.3.4, and the commands that switch it to this package.

import { useSemiont, WORKSPACE } from '../../common/testing/backend.mjs';
import { sha256 } from '../../common/testing/fixtures.mjs';
import { commandsOf } from '../../common/testing/manual.mjs';
import { manifest } from '../../common/testing/packing.mjs';

export const TARBALL = `${manifest.name}-${manifest.version}.tgz`;

const manual = commandsOf('docs/switching.md');
const withSource = (commands) => (source) => commands.map((line) => line.replace(`file:${TARBALL}`, source));

/** What the manual tells users to run, in the folder of their lock file. */
export const switchCommands = {
  npm: withSource(manual.npm),
  npmWorkspaces: withSource(manual['npm workspaces']),
  npmBack: (hasWorkspaces) =>
    manual['Roll back'].map((line, index) =>
      hasWorkspaces && index === 1 ? `${line} --workspace ${WORKSPACE}` : line,
    ),
  // `pnpm config set` would drop the project's other overrides.
  pnpm: (source) => [
    `printf '\\noverrides:\\n  "@semiont/content": ${source}\\n' >> pnpm-workspace.yaml`,
    'pnpm install',
  ],
};

async function exercise(direct, nested) {
  const open = (api) => new api.FilesystemRepresentationStore({ basePath: 'data' });
  async function passBetween(writer, reader, text) {
    const { checksum } = await open(writer).store(Buffer.from(text), { mediaType: 'text/plain' });
    return [checksum, String(await open(reader).retrieve(checksum, 'text/plain'))];
  }
  return {
    isOneCopy: direct === nested,
    passed: [await passBetween(direct, nested, 'down'), await passBetween(nested, direct, 'up')],
  };
}

export const useBackends = () => useSemiont({ name: '@semiont/content', version: '0.3.4', exercise });

/** What `start` gives when the backend and its dependency share one working copy of this package. */
export const SWITCHED = { isOneCopy: true, passed: ['down', 'up'].map((text) => [sha256(text), text]) };

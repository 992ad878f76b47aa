// A backend of Semiont 0.5.26, whose original has more exports than the store.

import { join } from 'node:path';
import { useSemiont } from '../../../../common/testing/backend.mjs';
import { repositoryRoot, sha256 } from '../../../../common/testing/fixtures.mjs';

const overlay = join(repositoryRoot, 'packages/content-overlay');

async function exercise(direct, nested) {
  const store = new direct.WorkingTreeStore({ root: process.cwd(), gitSync: false });
  const { storageUri, checksum } = await store.store(
    Buffer.from('Tea'),
    nested.deriveStorageUri('A note', 'text/plain'),
  );
  const refusal = await store
    .register(storageUri, direct.calculateChecksum('Coffee'))
    .catch((error) => error);
  return {
    isOneCopy: direct === nested,
    stored: [storageUri, checksum, direct.verifyChecksum('Tea', checksum)],
    isMismatch: refusal instanceof nested.ChecksumMismatchError,
    extracted: nested.extractText(String(await store.retrieve(storageUri))),
  };
}

export const useOverlayBackends = () =>
  useSemiont({
    name: '@semiont/content',
    version: '0.5.26',
    exercise,
    packages: [overlay, repositoryRoot],
    standIn: join(overlay, 'examples/stand-in'),
  });

/** What `start` gives when the store is ours and the rest is the original's. */
export const OVERLAID = {
  isOneCopy: true,
  stored: ['file://a-note.txt', sha256('Tea'), true],
  isMismatch: true,
  extracted: { text: 'Tea', pages: 1 },
};

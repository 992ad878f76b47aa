// Cuts the power under a working tree.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { sha256 } from '../../common/testing/fixtures.mjs';
import { mountDisk, requiresFileSystem, requiresRoot } from '../../common/testing/mounts.mjs';
import { contentOf, openTree, SIZES, seededRandom, times } from '../support/workload.mjs';

const CUTS = 20;

/** One file that is overwritten and moved. `states` holds what is acknowledged, then what is under way. */
class Document {
  states = [];
  formerPaths = [];

  constructor(tree, name) {
    Object.assign(this, { tree, name, step: 0 });
  }

  write(size) {
    const content = contentOf(`${this.name} ${this.step++}`, size);
    const path = this.states[0]?.path ?? `${this.name}/first/document.md`;
    return this.change({ path, checksum: sha256(content) }, () => this.tree.store(content, `file://${path}`));
  }

  async move() {
    const [{ path: from, checksum }] = this.states;
    const path = `${this.name}/${this.step++}/new/document.md`;
    await this.change({ path, checksum }, () => this.tree.move(`file://${from}`, `file://${path}`));
    this.formerPaths.push(from);
  }

  async change(state, act) {
    this.states.push(state);
    await act();
    this.states = [state];
  }

  /** Returns a function that tells whether a root holds the document as it may be now. */
  promise() {
    const [states, formerPaths] = [[...this.states], [...this.formerPaths]];
    const holds = (root, { path, checksum }) =>
      existsSync(join(root, path)) && sha256(readFileSync(join(root, path))) === checksum;
    return (root) =>
      states.some((state) => holds(root, state)) && !formerPaths.some((path) => existsSync(join(root, path)));
  }
}

function setUp(type, durability) {
  const disk = mountDisk(type);
  const cuts = [];
  return {
    cuts,
    tree: openTree(join(disk.folder, 'project'), { durability }),
    cut: (documents) =>
      cuts.push({ restart: disk.cutPower(), promises: documents.map((it) => it.promise()) }),
    /** How many documents each cut has harmed. */
    async losses() {
      const counts = [];
      for (const { restart, promises } of cuts) {
        const count = async (folder) => promises.filter((isKept) => !isKept(join(folder, 'project'))).length;
        counts.push(await restart(count));
      }
      return counts;
    },
  };
}

async function cutAfterEachChange({ tree, cut }) {
  const document = new Document(tree, 'alone');
  for (const size of [SIZES.small, SIZES.small, SIZES.large, undefined, undefined, SIZES.medium]) {
    await (size ? document.write(size) : document.move());
    cut([document]);
  }
}

requiresRoot();
requiresFileSystem('xfs');

describe.each(['ext4', 'xfs', 'btrfs'])('a power cut under a working tree on %s', (type) => {
  requiresFileSystem(type);

  it(`keeps each overwrite and move, at ${CUTS} moments while 32 writers run`, async () => {
    const { tree, cut, cuts, losses } = setUp(type, 'full');
    const documents = Array.from({ length: 32 }, (_, index) => new Document(tree, `writer-${index}`));
    await times(32, (index) => documents[index].write(SIZES.small));
    await times(32, async (index) => {
      const random = seededRandom(index);
      while (cuts.length < CUTS) {
        const size = random(20) === 0 ? SIZES.large : SIZES.small;
        await (random(3) === 0 ? documents[index].move() : documents[index].write(size));
        if (random(15) === 0 && cuts.length < CUTS) cut(documents);
      }
    });
    expect(await losses()).toEqual(Array(CUTS).fill(0));
  });

  it('keeps a lone write, overwrite or move', async () => {
    const setup = setUp(type, 'full');
    await cutAfterEachChange(setup);
    expect(await setup.losses()).toEqual([0, 0, 0, 0, 0, 0]);
  });

  it('does lose them in relaxed mode', async () => {
    const setup = setUp(type, 'relaxed');
    await cutAfterEachChange(setup);
    expect(await setup.losses()).toContain(1);
  });
});

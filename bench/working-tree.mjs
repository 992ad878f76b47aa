// `WorkingTreeStore` beside plain node:fs with node:crypto, and with git beside a `git add` for each file.

import { execFileSync } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { mkdtempSync, truncateSync, writeFileSync } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { WorkingTreeStore } from 'semiont-content-native';
import { compare, inFlight, inFolder, KIB, MIB, settleDisk, warmMemory } from '../common/bench/harness.mjs';
import { duration, printTable, ratio, size } from '../common/bench/report.mjs';

/**
 * @import { Settings, Work } from '../common/bench/harness.mjs'
 * @typedef {'store' | 'retrieve' | 'register'} Call
 * @typedef {{ root: string, gitSync: boolean }} Project
 * @typedef {{ name: string, content: Buffer, checksum: string }} File
 * @typedef {Record<Call, (file: File) => Promise<boolean>>} Contender each call tells whether its result is right
 */

/** @typedef {{ call: Call, bytes: number, concurrency: number, gitSync: boolean }} Load */

/** @type {Call[]} */
const CALLS = ['store', 'retrieve', 'register'];
/** @type {Load[]} */
const LOADS = [
  // These come first, since Node takes longer to start git once large files have grown the process.
  { call: 'store', bytes: 4 * KIB, concurrency: 1, gitSync: true },
  { call: 'store', bytes: 4 * KIB, concurrency: 64, gitSync: true },
  ...CALLS.flatMap((call) =>
    [
      { bytes: 4 * KIB, concurrency: 1 },
      { bytes: 4 * KIB, concurrency: 64 },
      { bytes: MIB, concurrency: 1 },
      { bytes: 64 * MIB, concurrency: 1 },
    ].map((load) => ({ ...load, call, gitSync: false })),
  ),
];

/** @type {(content: Buffer) => string} */
const sha256 = (content) => createHash('sha256').update(content).digest('hex');

/** @type {(settings: Settings) => Promise<void>} */
export async function workingTree({ folder, isQuick }) {
  const rows = [];
  for (const load of LOADS) {
    const { call, bytes, concurrency, gitSync } = load;
    const most = gitSync ? Math.max(64, 4 * concurrency) : 500;
    const count = Math.ceil(Math.min(most, (64 * MIB) / bytes) / (isQuick ? 20 : 1));
    const { full, relaxed, plain } = await inFolder(folder, (scratch) =>
      compare(
        isQuick ? 1 : 9,
        () => prepare(openContenders(scratch, gitSync), load, count),
        () => {
          settleDisk();
          if (bytes >= MIB) warmMemory(folder);
        },
      ),
    );
    rows.push([
      `${call} ${size(bytes)}${gitSync ? ' with git' : ''}, ${concurrency} in flight`,
      ...[full, relaxed, plain].map((it) => duration(it?.wall, count)),
      ...[full, relaxed].map((it) => ratio(plain?.wall, it?.wall)),
    ]);
  }
  printTable(
    'WorkingTreeStore: time a call, and how many times as fast as node:fs with node:crypto and a git add each',
    ['Work', 'Default', 'Relaxed', 'node:fs', 'Default, over node:fs', 'Relaxed, over node:fs'],
    rows,
  );
  printTable(
    'WorkingTreeStore: growth of peak memory during register',
    ['File', 'Growth'],
    [16 * MIB, (isQuick ? 64 : 2048) * MIB].map((bytes) => [
      size(bytes),
      size(memoryToRegister(folder, bytes)),
    ]),
  );
}

/** @type {(folder: string, gitSync: boolean) => Record<string, Contender>} */
function openContenders(folder, gitSync) {
  // Projects are repositories as a rule, and there each write also hides its temporary file.
  const repository = () => {
    const root = mkdtempSync(join(folder, 'project-'));
    execFileSync('git', ['init', '--quiet', '--template=', root]);
    return { root, gitSync };
  };
  return {
    full: ours(repository(), 'full'),
    relaxed: ours(repository(), 'relaxed'),
    plain: plainNode(repository()),
  };
}

/** @type {(project: Project, durability: 'full' | 'relaxed') => Contender} */
function ours(project, durability) {
  const tree = new WorkingTreeStore(project, undefined, { durability });
  return {
    store: async ({ name, content, checksum }) =>
      (await tree.store(content, `file://${name}`)).checksum === checksum,
    retrieve: async ({ name, content }) => (await tree.retrieve(`file://${name}`)).equals(content),
    register: async ({ name, checksum }) => (await tree.register(`file://${name}`)).checksum === checksum,
  };
}

/**
 * Neither atomic nor flushed.
 * @type {(project: Project) => Contender}
 */
function plainNode({ root, gitSync }) {
  return {
    async store({ name, content, checksum }) {
      const path = join(root, name);
      await mkdir(dirname(path), { recursive: true });
      await writeFile(path, content);
      if (gitSync) execFileSync('git', ['add', path], { cwd: root });
      return sha256(content) === checksum;
    },
    retrieve: async ({ name, content }) => (await readFile(join(root, name))).equals(content),
    register: async ({ name, checksum }) => sha256(await readFile(join(root, name))) === checksum,
  };
}

/**
 * @param {Record<string, Contender>} contenders
 * @param {Load} load
 * @param {number} count
 * @returns {Promise<Record<string, Work>>}
 */
async function prepare(contenders, { call, bytes, concurrency }, count) {
  const files = Array.from({ length: count }, () => {
    const content = randomBytes(bytes);
    const checksum = sha256(content);
    return { name: `docs/${checksum}.bin`, content, checksum };
  });
  /** @type {(contender: Contender, call: Call, concurrency: number) => Promise<void>} */
  const run = (contender, call, concurrency) =>
    inFlight(concurrency, files, async (file) => {
      if (!(await contender[call](file))) throw new Error(`Wrong result of ${call} for ${file.name}`);
    });
  if (call !== 'store') for (const contender of Object.values(contenders)) await run(contender, 'store', 32);
  return Object.fromEntries(
    Object.entries(contenders).map(([name, it]) => [name, () => run(it, call, concurrency)]),
  );
}

/** @type {(root: string, bytes: number) => number} */
function memoryToRegister(root, bytes) {
  writeFileSync(join(root, 'sparse'), '');
  truncateSync(join(root, 'sparse'), bytes);
  // A child's peak starts at its parent's, so it samples its own size instead.
  const script = `
    const tree = new (require(process.argv[1]).WorkingTreeStore)({ root: '.' });
    const sizes = [process.memoryUsage.rss()];
    const sample = () => sizes.push(process.memoryUsage.rss());
    setInterval(sample, 5).unref();
    tree.register('file://sparse').then(sample).then(() => console.log(String(Math.max(...sizes) - sizes[0])));`;
  const entry = fileURLToPath(new URL('../index.js', import.meta.url));
  return Number(execFileSync(process.execPath, ['-e', script, entry], { cwd: root }));
}

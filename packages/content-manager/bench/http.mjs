// The HTTP API under load, and its memory during a large upload. A request that fails ends the run.

import { fork } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { inFlight, MIB, spread } from '../../../common/bench/harness.mjs';
import { duration, printTable, ratio, size } from '../../../common/bench/report.mjs';
import { loadSciFact } from './scifact.mjs';

/** @import { Settings, Spread } from '../../../common/bench/harness.mjs' */
/** @typedef {{ url: string, memory(): Promise<{ now: number, peak: number }> }} Server */

const CLIENTS = 32;
const UPLOADERS = 4;
const BOUNDARY = 'benchmark-boundary';

/** @type {(folder: string, model: 'default' | 'none', use: (server: Server) => Promise<void>) => Promise<void>} */
async function withServer(folder, model, use) {
  const child = fork(new URL('http-server.mjs', import.meta.url), [folder, model]);
  const exited = once(child, 'exit');
  const died = exited.then(([status]) => Promise.reject(new Error(`The server ended with ${status}`)));
  const heard = async () => (await Promise.race([once(child, 'message'), died]))[0];
  try {
    const memory = () => {
      child.send('memory');
      return heard();
    };
    await use({ url: await heard(), memory });
  } finally {
    if (child.connected) child.disconnect();
    await exited;
  }
}

/** @type {(url: string, type: string, body: Iterable<string | Buffer>) => Promise<{ chunks_created: number }>} */
async function post(url, type, body) {
  const outgoing = request(url, { method: 'POST', headers: { 'content-type': type } });
  const [[incoming]] = await Promise.all([once(outgoing, 'response'), pipeline(body, outgoing)]);
  const answer = Object(await json(incoming));
  if (incoming.statusCode !== 200) throw new Error(`${url} gave ${incoming.statusCode}: ${answer.message}`);
  return answer;
}

/**
 * Gives the number of new chunks. A field follows the file, which is the harder order.
 * @type {(server: Server, pieces: Iterable<string | Buffer>) => Promise<number>}
 */
async function upload({ url }, pieces) {
  const part = `\r\n--${BOUNDARY}\r\nContent-Disposition: form-data; name=`;
  function* form() {
    yield `${part}"file"; filename="upload"\r\n\r\n`;
    yield* pieces;
    yield `${part}"tags"\r\n\r\nbenchmark\r\n--${BOUNDARY}--`;
  }
  const type = `multipart/form-data; boundary=${BOUNDARY}`;
  return (await post(`${url}/content/upload`, type, form())).chunks_created;
}

/**
 * Each client searches again as soon as it has its answer, and so does each uploader with its next document.
 * @param {Server} server
 * @param {{ ms: number, queries: string[], nextDocument?: () => string }} load
 * @returns {Promise<{ searches: number, time: Spread, chunks: number, memory: string }>}
 */
async function underLoad(server, { ms, queries, nextDocument }) {
  const end = performance.now() + ms;
  /** @type {(lanes: number, step: () => Promise<unknown>) => Promise<unknown>[]} */
  const repeated = (lanes, step) =>
    Array.from({ length: lanes }, async () => {
      while (performance.now() < end) await step();
    });
  /** @type {[number[], number[]]} */
  const [times, sizes] = [[], []];
  let [asked, chunks] = [0, 0];
  await Promise.all([
    ...repeated(CLIENTS, async () => {
      const [query, start] = [queries[asked++ % queries.length], performance.now()];
      await post(`${server.url}/content/search`, 'application/json', [JSON.stringify({ query })]);
      times.push(performance.now() - start);
    }),
    ...repeated(nextDocument ? UPLOADERS : 0, async () => {
      const added = await upload(server, [nextDocument?.() ?? '']);
      if (performance.now() < end) chunks += added;
    }),
    ...repeated(1, async () => sleep(ms / 60, sizes.push((await server.memory()).now))),
  ]);
  const third = Math.ceil(sizes.length / 3);
  const memory = [sizes.slice(0, third), sizes.slice(-third)].map((part) => size(spread(part).median));
  return { searches: times.length, time: spread(times), chunks, memory: memory.join(', ') };
}

/** @type {(settings: Settings) => Promise<void>} */
export async function httpLoad({ folder, isQuick }) {
  const sciFact = loadSciFact();
  if (!sciFact) return;
  const texts = sciFact.documents.map(({ text }) => text);
  const load = { ms: isQuick ? 1000 : 60_000, queries: sciFact.queries.map(({ text }) => text) };
  await withServer(folder, 'default', async (server) => {
    await inFlight(UPLOADERS, texts.splice(0, isQuick ? 2 : 500), (text) => upload(server, [text]));
    await underLoad(server, { ...load, ms: load.ms / 10 });
    const alone = await underLoad(server, load);
    let sent = 0;
    // The number keeps a second round through the documents from being duplicates.
    const nextDocument = () => `${texts[sent % texts.length]} ${sent++}`;
    const beside = await underLoad(server, { ...load, nextDocument });
    printTable(
      `${CLIENTS} clients`,
      ['Load', 'Searches', 'Median search', 'Times as long', 'Chunks ingested', 'Memory, early and late'],
      Object.entries({ 'Searches alone': alone, 'With an ingest': beside }).map(([name, it]) => [
        name,
        it.searches,
        duration(it.time),
        ratio(it.time, alone.time),
        it.chunks,
        it.memory,
      ]),
    );
  });
}

/** @type {(settings: Settings) => Promise<void>} */
export function httpUpload({ folder, isQuick }) {
  return withServer(folder, 'none', async (server) => {
    const pieces = new Array(isQuick ? 8 : 2048).fill(randomBytes(MIB));
    await upload(server, [randomBytes(1024)]);
    const before = await server.memory();
    await upload(server, pieces);
    const growth = (await server.memory()).peak - before.now;
    printTable(
      'One large upload',
      ['Upload', 'Growth of memory'],
      [[size(pieces.length * MIB), size(growth)]],
    );
  });
}

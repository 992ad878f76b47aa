// Sends files a few at a time, and follows the job of each until it ends.

import * as api from './api.js';
import { isRefusal } from './connection.js';
import { messageOf } from './dom.js';
import type { Picked } from './picking.js';
import { type Entry, Tray } from './tray.js';
import { sentenceOf } from './wording.js';

/** A browser opens six connections to a server, and searching needs some too. */
const SENT_AT_ONCE = 3;
/** Jobs run in their order, so only the oldest are asked about. */
const WATCHED_AT_ONCE = 8;
const POLL_MS = 400;
const REFRESH_MS = 2000;
const RETRY_MS = 1000;

const waiting: [Picked, Entry][] = [];
const jobs = new Map<string, Entry>();
let senders = 0;
let isWatching = false;
let stopping = new AbortController();
let onAdded = (): unknown => undefined;

const tray = new Tray(stop);

function stop(): void {
  for (const [, entry] of waiting.splice(0)) entry.end('stopped');
  stopping.abort();
  stopping = new AbortController();
}

function pause(ms: number, signal?: AbortSignal): Promise<unknown> {
  return new Promise((resolve) => {
    setTimeout(resolve, ms);
    signal?.addEventListener('abort', resolve);
  });
}

// A job outlives the page, but a file that has not been sent would be left out.
addEventListener('beforeunload', (event) => senders > 0 && event.preventDefault());

export function whenFilesAdded(listener: () => unknown): void {
  onAdded = listener;
}

export function addFile(picked: Picked): void {
  waiting.push([picked, tray.add(picked.path)]);
  if (senders < SENT_AT_ONCE) sendWaiting();
}

async function sendWaiting(): Promise<void> {
  senders++;
  for (let next = waiting.shift(); next; next = waiting.shift()) {
    const [picked, entry] = next;
    const { signal } = stopping;
    try {
      jobs.set(await send(picked, entry, signal), entry);
      entry.sent();
      entry.say('In the queue');
      watchJobs();
    } catch (error) {
      if (signal.aborted) entry.end('stopped');
      else entry.end('failed', { cause: messageOf(error) });
      // The user declined to give the token, and would be asked again for each file.
      if (isRefusal(error, 401)) stop();
    }
  }
  senders--;
}

/** Gives the id of the job. */
async function send({ path, open }: Picked, entry: Entry, signal: AbortSignal): Promise<string> {
  const file = await open();
  // A file that cannot be read would otherwise look like a server that does not answer.
  await file.slice(0, 1).arrayBuffer();
  const onProgress = (share: number): void => entry.say(`Sending, ${Math.floor(share * 100)}%`);
  for (;;) {
    try {
      return (await api.upload(file, path, { signal, onProgress })).job_id;
    } catch (error) {
      if (!isRefusal(error, 429)) throw error;
      entry.say('Waiting, as the server is busy');
      await pause(RETRY_MS, signal);
    }
  }
}

async function watchJobs(): Promise<void> {
  if (isWatching) return;
  isWatching = true;
  let toldAt = 0;
  let hasNews = false;
  while (jobs.size > 0) {
    let hasEnded = false;
    for (const [id, entry] of [...jobs].slice(0, WATCHED_AT_ONCE)) {
      if (!jobs.has(id) || !(await check(id, entry).catch((error) => lose(id, entry, error)))) continue;
      jobs.delete(id);
      hasEnded = hasNews = true;
    }
    if (hasNews && (jobs.size === 0 || Date.now() - toldAt > REFRESH_MS)) {
      [toldAt, hasNews] = [Date.now(), false];
      onAdded();
    }
    if (!hasEnded) await pause(POLL_MS);
  }
  isWatching = false;
}

/** Says whether the job has ended. */
async function check(jobId: string, entry: Entry): Promise<boolean> {
  const { status, content_id: id, duplicate, error } = await api.job(jobId);
  if (id) {
    const [warning] = (await api.itemsById([id])).get(id)?.warnings ?? [];
    entry.end(duplicate ? 'duplicate' : warning ? 'warned' : 'added', { id, cause: warning });
  } else if (status === 'failed') entry.end('failed', { cause: error });
  else if (status === 'running') entry.say('Reading');
  else entry.say(error ? `It will be tried again. ${sentenceOf(error)}` : 'In the queue');
  return status === 'done' || status === 'failed';
}

/** A job is durable, so only a refusal is a reason to stop asking about it. */
function lose(jobId: string, entry: Entry, error: unknown): false {
  entry.say('Sent. Waiting for the server to answer');
  const lost = isRefusal(error, 401) ? [...jobs.keys()] : isRefusal(error, 404) ? [jobId] : [];
  for (const id of lost) {
    jobs.get(id)?.end('unknown', { cause: messageOf(error) });
    jobs.delete(id);
  }
  return false;
}

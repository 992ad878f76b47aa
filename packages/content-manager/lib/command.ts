// The `semiont-content-manager` command. Rust runs it, and asks here for what only a `ContentManager` can
// do. Rust also takes over the signals and the standard streams, so this must not touch `process.stdout`.

import { once, setMaxListeners } from 'node:events';
import { createReadStream } from 'node:fs';
import { call } from '../../../common/lib/errors.js';
import type { IngestOptions, Logger, OpenOptions, ReindexOptions, ServeOptions, Server } from '../index.js';
import { serve } from './http/index.js';
import { insideOf } from './inside.js';
import { ContentManager } from './manager.js';
import { type CommandRequest, native } from './native.js';

const stopping = new AbortController();
const { signal } = stopping;
setMaxListeners(0, signal);

let manager: ContentManager;
/** Those that were open when another was opened, as for a copy. */
const earlier: ContentManager[] = [];
let server: Server | undefined;
/** Only a server's or a worker's log is shown. The other verbs sum up for themselves. */
let log: ((line: object) => void) | undefined;

const logger: Logger = {
  debug() {},
  info() {},
  warn: (message, facts) => log?.({ level: 'warning', message, facts }),
  error: (message, facts) => log?.({ level: 'error', message, facts }),
};

function reporterOf(request: CommandRequest): (progress: object) => void {
  return (progress) => request.progress(JSON.stringify(progress));
}

const calls = {
  async open(options: OpenOptions, request: CommandRequest) {
    const opened = await ContentManager.open({ ...options, signal, logger, onDownload: reporterOf(request) });
    earlier.push(manager);
    manager = opened;
    request.lend(insideOf('manager', manager).library.native);
  },

  /** A path that is not UTF-8 comes as its bytes. */
  ingest({ path, ...given }: IngestOptions & { path: string | number[] }, request: CommandRequest) {
    const options = { ...given, signal, onProgress: reporterOf(request) };
    return typeof path === 'string'
      ? manager.ingestFile(path, options)
      : manager.ingest(createReadStream(Buffer.from(path)), options);
  },

  reindex(options: ReindexOptions, request: CommandRequest) {
    const report = reporterOf(request);
    return manager.reindex({ ...options, signal, onProgress: report, onDownload: report });
  },

  /** It reports its URL and then its log, until the command is stopped. */
  async serve(options: ServeOptions, request: CommandRequest) {
    server = await serve(manager, options);
    log = reporterOf(request);
    log({ url: server.url });
    if (!signal.aborted) await once(signal, 'abort');
  },

  /** It reports the log of its jobs, until the command is stopped. */
  async work(_: object, request: CommandRequest) {
    log = reporterOf(request);
    if (!signal.aborted) await once(signal, 'abort');
  },

  abort: () => stopping.abort(),

  async close() {
    await server?.close();
    const closing = manager;
    manager = earlier.pop() ?? closing;
    await closing.close();
  },
};

async function answer(request: CommandRequest): Promise<void> {
  try {
    const [name, options]: [keyof typeof calls, never] = JSON.parse(request.json());
    request.resolve(JSON.stringify((await calls[name](options, request)) ?? null));
  } catch (error) {
    const { name, code = 'ERR_INTERNAL', message = String(error), ...fields } = Object(error);
    request.reject(JSON.stringify({ ...fields, code: String(code), message }));
  }
}

call(() => native.runCommand(process.argv.slice(2), answer)).then((status) => {
  process.exitCode = status;
});

// Stages log files. An event is in the log by then, so a failure is logged and fails no append.

import { existsSync } from 'node:fs';
import { gitEnvironment } from '../../../common/lib/git.js';
import type { Logger } from '../index.js';
import { messageOf } from './logging.js';
import { call, native, parse } from './native.js';

export class GitStaging {
  /** What the next command takes: new files, and those that the last one could not stage. */
  private files = new Set<string>();
  private running: Promise<void> = Promise.resolve();
  private next: Promise<void> | undefined;

  constructor(
    private readonly root: string,
    private readonly isDurable: boolean,
    private readonly logger: Logger | undefined,
  ) {}

  /** Calls that come while a command runs share the next one. */
  stage(file: string): Promise<void> {
    this.files.add(file);
    const run = (): Promise<void> => this.run();
    this.next ??= this.running.then(run, run);
    this.running = this.next;
    return this.next;
  }

  private async run(): Promise<void> {
    const files = [...this.files];
    this.files.clear();
    this.next = undefined;
    const refusals = await call(() =>
      native().stage(this.root, files, gitEnvironment(), this.isDurable),
    ).then(parse, (error) =>
      files.map(() => ({ code: error.code, message: messageOf(error), ignored: false })),
    );
    for (const [index, path] of files.entries()) {
      const refusal = refusals[index];
      if (!refusal) continue;
      // Trying those again would slow every later append, and never succeed.
      if (!refusal.ignored && existsSync(path)) this.files.add(path);
      this.logger?.error('Git could not stage an event log', {
        path,
        code: refusal.code,
        error: refusal.message,
      });
    }
  }
}

// The first of a stream's two queues: that of its lines. Reads wait for it, and for nothing else.
// All objects on one events folder share it.

import type { Written } from './binding-types.js';
import { call, type Draft, type Logs, parse, type ViewFolders } from './native.js';
import { type Chains, inTurn } from './turns.js';

/** It bounds the copies that Rust holds at once. */
const MAX_BATCH_CHARACTERS = 4 << 20;

export interface Line extends Written {
  file: string;
  /** They are there if the event is in its view already. */
  warnings: string[] | null;
}

/** Appends that wait together, and share a flush. */
interface Batch {
  logs: Logs;
  characters: number;
  waiting: {
    draft: Draft;
    folders: ViewFolders | undefined;
    resolve(line: Line): void;
    reject(error: unknown): void;
  }[];
}

const chains: Chains = new Map();
/** For each stream, the batch that is last in its queue and has not started. */
const openBatches = new Map<string, Batch>();

export class LineQueue {
  private readonly prefix: string;

  constructor(eventsDir: string) {
    this.prefix = `${eventsDir}\0`;
  }

  append(logs: Logs, id: string, draft: Draft, folders?: ViewFolders): Promise<Line> {
    const open = openBatches.get(this.prefix + id);
    const batch =
      open?.logs === logs && open.characters < MAX_BATCH_CHARACTERS ? open : this.openBatch(logs, id);
    batch.characters += draft.event.length;
    return new Promise((resolve, reject) => batch.waiting.push({ draft, folders, resolve, reject }));
  }

  /** For any other call that changes the stream. */
  run<T>(id: string, work: () => Promise<T>): Promise<T> {
    openBatches.delete(this.prefix + id);
    return inTurn(chains, this.prefix + id, work);
  }

  /** Resolves when every append that has been called on the stream has written its line, or failed. */
  async caughtUp(id: string): Promise<void> {
    await chains.get(this.prefix + id);
  }

  /** The same for all streams. */
  async allCaughtUp(): Promise<void> {
    await Promise.all([...chains].filter(([key]) => key.startsWith(this.prefix)).map(([, end]) => end));
  }

  private openBatch(logs: Logs, id: string): Batch {
    const [key, batch]: [string, Batch] = [this.prefix + id, { logs, characters: 0, waiting: [] }];
    openBatches.set(key, batch);
    void inTurn(chains, key, () => {
      if (openBatches.get(key) === batch) openBatches.delete(key);
      return write(id, batch);
    });
    return batch;
  }
}

async function write(id: string, { logs, waiting }: Batch): Promise<void> {
  try {
    // One call fills one file at most.
    while (waiting.length > 0) {
      const drafts = waiting.map((it) => it.draft);
      const { file, written, warnings } = parse(
        await call(() => logs.append(id, drafts, waiting[0]?.folders)),
      );
      for (const [index, { resolve }] of waiting.splice(0, written.length).entries()) {
        resolve({ ...(written[index] as Written), file, warnings: index === 0 ? warnings : null });
      }
    }
  } catch (error) {
    for (const { reject } of waiting) reject(error);
  }
}

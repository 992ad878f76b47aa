// Changes a library's model, and reads its items again. Each item commits by itself, so it can stop anywhere.

import { parse } from '../../../common/lib/binding-types.js';
import { call, callNow, wrongValue } from '../../../common/lib/errors.js';
import type { DownloadProgress, Item, ReindexOptions, ReindexProgress, ReindexReport } from '../index.js';
import * as check from './arguments.js';
import { controlled, watched } from './control.js';
import { filters } from './labels.js';
import { pages } from './listing.js';
import { embedding, loadModel } from './model.js';
import { ask, type Control, type NativeModel } from './native.js';
import { CHUNKING_OPTIONS, type Library, read, withDraft } from './pipeline.js';

/** The failures that concern one item. Any other, such as a full disk, would hit the next one too. */
const OF_ONE_ITEM = ['ENOENT', 'EINTEGRITY', 'ERR_TEXT_KEPT', 'ERR_CONTENT_TOO_LARGE'];

export async function reindex(library: Library, given: ReindexOptions | undefined): Promise<ReindexReport> {
  const {
    signal,
    onProgress,
    onDownload,
    embedding: choice,
    filters: chosen = {},
    ...options
  } = check.fields('options', given, {
    ...CHUNKING_OPTIONS,
    embedding,
    filters,
    signal: check.signal,
    onProgress: check.callbackOf<ReindexProgress>(),
    onDownload: check.callbackOf<DownloadProgress>(),
  });
  if (choice === null) throw wrongValue('embedding', 'the model to change to', false);
  const model = choice ? await loadModel(choice, onDownload, signal) : callNow(() => library.native.model());
  try {
    return await controlled(signal, async (control) => {
      const run = new Reindex(library, model, options, control, signal);
      await watched(
        control,
        () => run.progress(),
        onProgress,
        async () => {
          if (choice) await call(() => library.native.beginModelChange(model));
          await run.finishModelChange();
          await run.readAgain(chosen);
        },
      );
      return { ...run.progress(), problems: run.problems };
    });
  } finally {
    model.release();
  }
}

class Reindex {
  readonly problems: ReindexReport['problems'] = [];
  private readonly counts = { checked: 0, changed: 0, skipped: 0 };

  constructor(
    private readonly library: Library,
    private readonly model: NativeModel,
    private readonly options: object,
    private readonly control: Control,
    private readonly signal: AbortSignal | undefined,
  ) {}

  progress(): ReindexProgress {
    return { ...this.counts, embeddedChunks: parse(this.control.tally()).files };
  }

  /** Others may go on ingesting with the old model, so it can take several rounds. */
  async finishModelChange(): Promise<void> {
    while (!(await call(() => this.library.native.finishModelChange(this.model)))) {
      for await (const { id } of this.items({})) await this.embedMissing(id);
    }
  }

  async readAgain(filters: object): Promise<void> {
    for await (const { id } of this.items(filters)) {
      try {
        const outcome = await this.revise(id);
        if (outcome !== 'same') this.counts[outcome]++;
        if (outcome !== 'skipped') this.counts.checked++;
      } catch (error) {
        const { code, message } = Object(error);
        if (!OF_ONE_ITEM.includes(code)) throw error;
        this.problems.push({ id, code, message });
      }
      await this.embedMissing(id);
    }
  }

  private revise(id: string): Promise<'same' | 'changed' | 'skipped'> {
    const { library, options, control, signal } = this;
    return withDraft(library, { options, size: 0, control, signal }, async (draft) => {
      const item = parse(await draft.reopen(id));
      const reading = item && (await read(library, draft, item, signal));
      if (!reading) return 'skipped';
      if (!(await draft.hasChanged())) return 'same';
      await reading.embed();
      return (await draft.revise()) ? 'changed' : 'skipped';
    });
  }

  private embedMissing(id: string): Promise<void> {
    return call(() => this.library.native.embedMissing(id, this.model, this.control), this.signal);
  }

  private items(filters: object): AsyncIterable<Item> {
    return pages((after, limit) =>
      ask(() => this.library.native.list(JSON.stringify(filters), after, limit)),
    );
  }
}

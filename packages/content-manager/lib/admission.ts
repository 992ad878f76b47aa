// Takes a draft whose type is known into the library, and after an archive its members.

import { parse } from '../../../common/lib/binding-types.js';
import { throwIfAborted } from '../../../common/lib/control.js';
import { codedError, toError } from '../../../common/lib/errors.js';
import type { IngestResult, Item } from '../index.js';
import * as check from './arguments.js';
import type { Control, NativeDraft } from './native.js';
import { type Library, read, withDraft } from './pipeline.js';

/** They share their archive's turn. */
const MEMBERS_AT_ONCE = 4;

export class Admission {
  /** Of the item and all its members, as far as they have been cut. */
  chunkCount = 0;

  constructor(
    private readonly library: Library,
    private readonly control: Control,
    private readonly signal: AbortSignal | undefined,
  ) {}

  async admit(draft: NativeDraft, item: Item): Promise<IngestResult> {
    const hasMembers = await this.expectMembers(draft, item);
    const result = await this.commit(draft, item);
    if (!hasMembers) return result;
    let end = 0;
    for (const count of await draft.unpack()) {
      await inLanes(end, end + count, (index) => this.admitMember(draft, index));
      end += count;
    }
    return parse(await draft.finishArchive(result.duplicate));
  }

  private async expectMembers(draft: NativeDraft, item: Item): Promise<boolean> {
    return (
      item.category === 'ARCHIVE' && !this.library.processors.for(item)?.extract && draft.expectMembers()
    );
  }

  private commit(draft: NativeDraft, item: Item, blame?: (thrown: unknown) => never): Promise<IngestResult> {
    return this.library.turns.alone(item.id, this.signal, async () => {
      const known = parse(await draft.deduplicate());
      if (known) return known;
      const reading = await read(this.library, draft, item, this.signal, blame);
      this.chunkCount += reading?.chunkCount ?? 0;
      await reading?.embed();
      return parse(await draft.commit());
    });
  }

  private admitMember(archive: NativeDraft, index: number): Promise<void> {
    const { library, control, signal } = this;
    return withDraft(library, { options: {}, size: 0, control, signal }, async (draft) => {
      try {
        const item = parse(await draft.takeMember(archive, index));
        if (!item) return;
        await this.expectMembers(draft, item);
        const { warnings } = await this.commit(draft, item, blameProcessor);
        await draft.reportTo(archive, index, warnings);
      } catch (thrown) {
        const { code, message } = Object(toError(thrown, signal));
        throwIfAborted(signal);
        if (!(await archive.spareMember(index, String(code), String(message)))) throw thrown;
      }
    });
  }
}

function blameProcessor(thrown: unknown): never {
  const cause = check.text('message', String(Object(thrown).message ?? thrown));
  throw codedError('PROCESSOR_FAILED', `The processor failed on this file: ${cause}`);
}

/** After a failure it starts no more, and waits for those under way. */
async function inLanes(start: number, end: number, work: (index: number) => Promise<void>): Promise<void> {
  let next = start;
  const failures: unknown[] = [];
  const lane = async (): Promise<void> => {
    while (next < end && failures.length === 0) await work(next++).catch((error) => failures.push(error));
  };
  await Promise.all(Array.from({ length: MEMBERS_AT_ONCE }, lane));
  if (failures.length > 0) throw failures[0];
}

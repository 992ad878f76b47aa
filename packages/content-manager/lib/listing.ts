// Walks the items of a library, a page at a time.

import type { Item } from '../index.js';

const PAGE = 256;

export async function* pages(
  fetch: (after: string, limit: number) => Promise<Item[]>,
): AsyncIterableIterator<Item> {
  for (let after: string | undefined = ''; after !== undefined; ) {
    const items: Item[] = await fetch(after, PAGE);
    after = items[PAGE - 1]?.id;
    yield* items;
  }
}

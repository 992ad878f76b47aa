import type { Mark } from '../binding-types.js';
import { ask, native } from '../native.js';

/** Tells each passage where the words of `query` are in it. Without a query, they stay as they are. */
export async function withMarks<Passage extends { text: string }>(
  passages: Passage[],
  query: string | undefined,
): Promise<(Passage & { marks?: Mark[] })[]> {
  if (query === undefined) return passages;
  const texts = passages.map(({ text }) => text);
  const marks = await ask(() => native.findMarks(query, texts));
  return passages.map((passage, at) => ({ ...passage, marks: marks[at] }));
}

let segmenter: Intl.Segmenter | undefined;

/** The start of the character, as a reader sees it, that holds the offset `at`. */
export function startOfCharacter(text: string, at: number): number {
  if (at <= 0 || at >= text.length) return Math.max(0, Math.min(at, text.length));
  segmenter ??= new Intl.Segmenter();
  // The segmenter copies all that it is given.
  const from = Math.max(0, at - 128);
  return from + (segmenter.segment(text.slice(from, at + 2)).containing(at - from)?.index ?? 0);
}

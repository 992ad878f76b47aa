import { callNow } from '../../../common/lib/errors.js';
import { loadBinary } from '../../../common/lib/load.js';
import type { AnchoredQuote, Quote } from '../index.js';
import * as check from './arguments.js';
import type * as binding from './binding.js';

const native = loadBinary<typeof binding>({ name: 'semiont-inference-native', alias: '@semiont/inference' });

const MOST_QUOTES = 100_000;
/** More context than this says nothing more. */
const LONGEST_CONTEXT = 128;

export function anchorQuotes(text: string, quotes: readonly Quote[]): (AnchoredQuote | null)[] {
  check.text('text', text);
  if (check.list('quotes', quotes).length > MOST_QUOTES)
    throw check.tooLong('quotes', MOST_QUOTES, 'elements');
  const asked = Array.from(quotes, toNative);
  const length = asked.reduce((sum, { exact }) => sum + exact.length, 0);
  if (length > check.LONGEST_DOCUMENT) throw check.tooLong('The text of all quotes', check.LONGEST_DOCUMENT);

  const anchors = callNow(() => native.anchor(text, asked));
  return Array.from(anchors, (anchor) => {
    if (!anchor) return null;
    const { contextStart, start, end, contextEnd, match, confidence } = anchor;
    return {
      start,
      end,
      exact: text.slice(start, end),
      ...(contextStart < start && { prefix: text.slice(contextStart, start) }),
      ...(end < contextEnd && { suffix: text.slice(end, contextEnd) }),
      match,
      confidence,
    };
  });
}

/** Hints come from a model, so one that makes no sense is passed over. */
function toNative(quote: Quote, at: number): binding.Quote {
  const { exact, prefix, suffix, start, end } = check.record(`quotes[${at}]`, quote);
  return {
    exact: check.text(`quotes[${at}].exact`, exact, check.LONGEST_REPLY),
    prefix: typeof prefix === 'string' ? prefix.slice(-LONGEST_CONTEXT) : '',
    suffix: typeof suffix === 'string' ? suffix.slice(0, LONGEST_CONTEXT) : '',
    start: offset(start),
    end: offset(end),
  };
}

function offset(said: unknown): number | undefined {
  const value = numberIn(said);
  return value !== undefined && value >= 0 && value < 2 ** 31 ? Math.floor(value) : undefined;
}

/** Some models write numbers as strings. */
export function numberIn(said: unknown): number | undefined {
  if (typeof said === 'string') return /^\s*-?\d+(?:\.\d+)?\s*$/.test(said) ? Number(said) : undefined;
  return typeof said === 'number' ? said : undefined;
}

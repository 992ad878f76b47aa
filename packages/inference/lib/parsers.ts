import type { AssessmentMatch, CommentMatch, HighlightMatch, Logger, Quote, TagMatch } from '../index.js';
import { anchorQuotes } from './anchor.js';
import * as check from './arguments.js';
import { findList, hasQuote } from './replies/lists.js';

// biome-ignore lint/complexity/noStaticOnlyClass: the original is a class.
export class MotivationParsers {
  static parseHighlights(response: string, content: string, logger?: Logger): HighlightMatch[] {
    return parseAndAnchor(response, content, () => true, logger);
  }

  static parseComments(response: string, content: string, logger?: Logger): CommentMatch[] {
    return parseAndAnchor(response, content, ({ comment }) => isFilled(comment), logger);
  }

  static parseAssessments(response: string, content: string, logger?: Logger): AssessmentMatch[] {
    return parseAndAnchor(response, content, ({ assessment }) => typeof assessment === 'string', logger);
  }

  static parseTags(response: string, logger?: Logger): HighlightMatch[] {
    return parse(response, ({ exact }) => isFilled(exact), logger);
  }

  static validateTagOffsets(
    tags: readonly HighlightMatch[],
    content: string,
    category: string,
    logger?: Logger,
  ): TagMatch[] {
    const quotes = check.list('tags', tags).filter((tag) => hasQuote(tag));
    return anchor(quotes, check.text('content', content), logger).map((tag) => ({ ...tag, category }));
  }
}

type Test = (element: Record<string, unknown>) => boolean;

function isFilled(value: unknown): boolean {
  return typeof value === 'string' && value.trim() !== '';
}

function parseAndAnchor<T extends HighlightMatch>(
  response: string,
  content: string,
  hasItsField: Test,
  logger?: Logger,
): T[] {
  check.text('content', content);
  return anchor(parse<T>(response, hasItsField, logger), content, logger);
}

function parse<T extends HighlightMatch>(response: string, hasItsField: Test, logger?: Logger): T[] {
  check.text('response', response, check.LONGEST_REPLY);
  const { elements, isCut, lost } = findList(response, hasQuote, 'unknown');
  const valid = elements.filter(
    (it) => hasQuote(it) && typeof it.start === 'number' && typeof it.end === 'number' && hasItsField(it),
  );
  if (isCut || lost > 0) {
    const message = `The model's reply was ${isCut ? 'cut short' : 'partly unreadable'}, so items may be missing`;
    warn(message, { kept: valid.length, lost }, logger);
  }
  const dropped = elements.length - valid.length;
  // With none left, the list would pass for one that was empty.
  if (dropped > 0 && (logger || valid.length === 0))
    warn('Items that lack a field were dropped', { dropped }, logger);
  return valid as T[];
}

/** Callers of the original pass no logger, and must still learn of it. */
function warn(message: string, fields: object, logger?: Logger): void {
  if (logger) logger.warn(message, fields);
  else process.emitWarning(message, { code: 'SEMIONT_INFERENCE_PARTIAL_REPLY' });
}

function anchor<T extends Quote>(quotes: T[], content: string, logger?: Logger): (T & HighlightMatch)[] {
  const anchors = anchorQuotes(content, quotes);
  const notFound = anchors.filter((it) => !it).length;
  const guessed = anchors.filter((it) => it?.confidence === 'guess').length;
  if (notFound + guessed > 0) logger?.warn('Not every quote has a sure place', { notFound, guessed });
  return quotes.flatMap(({ prefix: _prefix, suffix: _suffix, ...fields }, at) => {
    if (!anchors[at]) return [];
    const { match: _match, confidence: _confidence, ...passage } = anchors[at];
    return { ...fields, ...passage } as T & HighlightMatch;
  });
}

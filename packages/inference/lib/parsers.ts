import type { AssessmentMatch, CommentMatch, HighlightMatch, Logger, Quote, TagMatch } from '../index.js';
import { anchorQuotes, numberIn } from './anchor.js';
import * as check from './arguments.js';
import { StructuredReadError } from './errors.js';
import { findList, hasQuote } from './replies/lists.js';

// biome-ignore lint/complexity/noStaticOnlyClass: the original is a class.
export class MotivationParsers {
  static parseHighlights(response: string, content: string, logger?: Logger): HighlightMatch[] {
    return parseAndAnchor(response, content, {}, logger);
  }

  static parseComments(response: string, content: string, logger?: Logger): CommentMatch[] {
    return parseAndAnchor(response, content, { field: 'comment', mustBeFilled: true }, logger);
  }

  static parseAssessments(response: string, content: string, logger?: Logger): AssessmentMatch[] {
    return parseAndAnchor(response, content, { field: 'assessment' }, logger);
  }

  static parseTags(response: string, logger?: Logger): HighlightMatch[] {
    return parse(response, { mustBeFilled: true }, logger);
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

/** The string that an element needs, beside a quote and its offsets. */
interface Needs {
  field?: string;
  mustBeFilled?: boolean;
}

function parseAndAnchor<T extends HighlightMatch>(
  response: string,
  content: string,
  needs: Needs,
  logger?: Logger,
): T[] {
  check.text('content', content);
  return anchor(parse<T>(response, needs, logger), content, logger);
}

function parse<T extends HighlightMatch>(
  response: string,
  { field = 'exact', mustBeFilled }: Needs,
  logger?: Logger,
): T[] {
  check.text('response', response, check.LONGEST_REPLY);
  const { elements, isCut, lost } = findList(response, hasQuote, 'unknown');
  const whole = elements.filter(hasQuote).flatMap((it) => {
    const [start, end, text] = [numberIn(it.start), numberIn(it.end), it[field]];
    if (start === undefined || end === undefined || typeof text !== 'string') return [];
    return { match: { ...it, start, end } as T, isBlank: text.trim() === '' };
  });
  // A blank is the model's way to say nothing, so nothing is lost with it.
  const kept = whole.filter(({ isBlank }) => !(isBlank && mustBeFilled)).map(({ match }) => match);
  const dropped = elements.length - whole.length;
  if (kept.length === 0 && (isCut || lost + dropped > 0))
    throw new StructuredReadError('no element has all its fields', 'unknown');

  if (isCut || lost > 0) {
    const message = `The model's reply was ${isCut ? 'cut short' : 'partly unreadable'}, so items may be missing`;
    warn(message, { kept: kept.length, lost }, logger);
  }
  if (dropped > 0) warn('Items that lack a field were dropped', { dropped }, logger);
  return kept;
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

import type { ExtractedEntity, InferenceClient, Quote } from '../index.js';
import { anchorQuotes } from './anchor.js';
import * as check from './arguments.js';
import { startOfCharacter } from './characters.js';
import { rejectIfDiscarded, wasCut } from './clients/call.js';
import { type Config, clientForCall, sectionOf } from './config.js';
import { CONTEXT_OVERFLOW, NO_TEXT, StructuredReadError } from './errors.js';
import { type Findings, halvesOf, joinMentions, type Piece, piecesOf } from './pieces.js';
import { type EntityType, entityPrompt } from './prompts/entities.js';
import { findList, hasQuote } from './replies/lists.js';

const MAX_TOKENS = 4000;
const TEMPERATURE = 0.3;
const CUT_SHORT = 'response was cut short';

interface Job {
  text: string;
  types: EntityType[];
  withDescriptions: boolean;
  client: InferenceClient;
  maxTokens: number;
  signal: AbortSignal;
}

/** A model's element. Only `exact` and `entityType` are known to be sound. */
type Mention = Quote & { entityType: string; startOffset?: number; endOffset?: number };

export async function extractEntities(
  text: string,
  entityTypes: readonly (string | EntityType)[],
  config: Config,
  includeDescriptiveReferences = false,
): Promise<ExtractedEntity[]> {
  check.text('text', text);
  const types = check
    .list('entityTypes', entityTypes)
    .map((it) => (typeof it === 'string' ? { type: it } : it));
  for (const it of types) check.text('An entity type', it?.type);
  const client = clientForCall(config);
  if (types.length === 0 || text.trim() === '') return [];

  const stop = new AbortController();
  const isLocal = client.type === 'ollama' || sectionOf(config)?.limits;
  const maxTokens = isLocal ? await shareOfWindow(client) : MAX_TOKENS;
  const job = {
    text,
    types,
    client,
    maxTokens,
    withDescriptions: includeDescriptiveReferences,
    signal: stop.signal,
  };
  const queue = piecesOf(text).entries();
  const found: Findings[][] = [];
  const work = async () => {
    for (const [at, piece] of queue) found[at] = await extractFrom(piece, job);
  };
  // After one failure the other pieces would be paid for in vain.
  await Promise.all(Array.from({ length: client.maxConcurrency }, work)).finally(() => stop.abort());
  const findings = found.flat();
  return findings.length === 1 ? findings.flatMap((it) => it.entities) : joinMentions(findings);
}

/** A local model's window may be no larger than the usual budget. */
async function shareOfWindow(client: InferenceClient): Promise<number> {
  const { contextTokens, maxOutputTokens } = await client.limits();
  return Math.min(MAX_TOKENS, maxOutputTokens, Math.floor(contextTokens / 2));
}

/** Gives the findings of the piece, or of its parts if it had to be split. */
async function extractFrom(piece: Piece, job: Job): Promise<Findings[]> {
  const text = job.text.slice(piece.start, piece.end);
  if (text.trim() === '') return [];
  try {
    return [{ piece, entities: locate(await ask(text, job), piece, job) }];
  } catch (error) {
    const halves = needsLessText(error) && halvesOf(job.text, piece);
    if (!halves) throw error;
    return [...(await extractFrom(halves[0], job)), ...(await extractFrom(halves[1], job))];
  }
}

function needsLessText(error: unknown): boolean {
  const { code, stopReason, message } = error as Error & { code?: string; stopReason?: string };
  return code === CONTEXT_OVERFLOW || wasCut(stopReason) || message.includes(CUT_SHORT);
}

async function ask(
  text: string,
  { client, types, withDescriptions, maxTokens, signal }: Job,
): Promise<Mention[]> {
  const prompt = entityPrompt(text, types, withDescriptions);
  const reply = await client
    .generateTextWithMetadata(prompt, maxTokens, TEMPERATURE, signal)
    .catch((error) => {
      throw error.code === NO_TEXT ? new StructuredReadError('response is empty', error.stopReason) : error;
    });
  const { stopReason } = reply;
  rejectIfDiscarded(stopReason);
  const { elements, isCut, passedOver = [] } = findList(reply.text, hasQuote, stopReason);
  if (isCut || wasCut(stopReason)) throw new StructuredReadError(CUT_SHORT, stopReason);
  // Some models write a list for each type.
  const mentions = [...elements, ...passedOver].filter(
    (it) => hasQuote(it) && typeof it.entityType === 'string',
  ) as Mention[];
  if (mentions.length > 0 || elements.length === 0) return mentions;
  throw new StructuredReadError('no element has a quote and a type', stopReason);
}

function locate(mentions: Mention[], piece: Piece, { text, types }: Job): ExtractedEntity[] {
  const quotes = mentions.map((it) => ({ ...it, start: it.startOffset, end: it.endOffset }));
  const anchors = anchorQuotes(text.slice(piece.start, piece.end), quotes);
  const entities = new Map<string, ExtractedEntity>();
  for (const [at, mention] of mentions.entries()) {
    const [anchor, entityType] = [anchors[at], askedType(mention.entityType, types)];
    if (!anchor || entityType === undefined) continue;
    const [startOffset, endOffset] = [piece.start + anchor.start, piece.start + anchor.end];
    const identity = `${startOffset} ${endOffset} ${entityType}`;
    if (entities.has(identity)) continue;
    // As much context as the model gave, so that context which was right stays as it was.
    const { prefix, suffix } = mention;
    const from =
      typeof prefix === 'string' && startOfCharacter(text, startOffset - Math.min(prefix.length, 96));
    const to = typeof suffix === 'string' && startOfCharacter(text, endOffset + Math.min(suffix.length, 96));
    entities.set(identity, {
      exact: anchor.exact,
      entityType,
      startOffset,
      endOffset,
      ...(from !== false && { prefix: text.slice(from, startOffset) }),
      ...(to !== false && { suffix: text.slice(endOffset, to) }),
    });
  }
  return [...entities.values()];
}

/** The type as the caller spelled it, if it was asked for. */
function askedType(said: string, types: EntityType[]): string | undefined {
  const loose = (name: string) => name.toLowerCase().replace(/[\s_-]/g, '');
  return (types.find(({ type }) => type === said) ?? types.find(({ type }) => loose(type) === loose(said)))
    ?.type;
}

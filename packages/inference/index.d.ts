// Offsets count UTF-16 units, as strings do, and ends are exclusive.

// biome-ignore lint/suspicious/noExplicitAny: Semiont's own types must fit, and only `any` admits an interface.
type Anything = any;

/** It is given counts, lengths and names of models, never a key, a prompt or a reply. */
export interface Logger {
  debug(message: string, meta?: Anything): void;
  info(message: string, meta?: Anything): void;
  warn(message: string, meta?: Anything): void;
  error(message: string, meta?: Anything): void;
  child?(meta: Anything): unknown;
}

// Anchoring

/** What a model said. Everything but `exact` is a hint, and any of it may be wrong. */
export interface Quote {
  exact: string;
  prefix?: string | null | undefined;
  suffix?: string | null | undefined;
  start?: number | null | undefined;
  end?: number | null | undefined;
}

/** A passage of a document. At the document's edges, `prefix` or `suffix` is absent. */
export interface HighlightMatch {
  exact: string;
  start: number;
  end: number;
  prefix?: string;
  suffix?: string;
}

export interface AnchoredQuote extends HighlightMatch {
  /**
   * How the passage compares with the quote: the same; the same but for case, accents, punctuation
   * or white space; with more in place of an ellipsis; or with other letters or words.
   */
  match: 'exact' | 'folded' | 'elided' | 'approximate';
  /** `'guess'` means that another place fits as well. */
  confidence: 'certain' | 'likely' | 'guess';
}

/**
 * Finds each quote in `text`, or gives `null` for it. Pass all the quotes of a reply at once and in
 * its order: the text is prepared once, and the clear quotes help to place the repeated ones.
 */
export function anchorQuotes(text: string, quotes: readonly Quote[]): (AnchoredQuote | null)[];

// Annotations

export interface CommentMatch extends HighlightMatch {
  comment: string;
}

export interface AssessmentMatch extends HighlightMatch {
  assessment: string;
}

export interface TagMatch extends HighlightMatch {
  category: string;
}

/** Each prompt holds the whole document. `density` is items per 2,000 words. */
// biome-ignore lint/complexity/noStaticOnlyClass: the original is a class.
export class MotivationPrompts {
  static buildHighlightPrompt(content: string, instructions?: string, density?: number): string;
  static buildCommentPrompt(content: string, instructions?: string, tone?: string, density?: number): string;
  static buildAssessmentPrompt(
    content: string,
    instructions?: string,
    tone?: string,
    density?: number,
  ): string;
  static buildTagPrompt(
    content: string,
    category: string,
    schemaName: string,
    schemaDescription: string,
    schemaDomain: string,
    categoryDescription: string,
    categoryExamples: readonly string[],
  ): string;
}

/**
 * A reply with no readable list throws `StructuredReadError`. Of a cut list the whole elements are
 * kept, with a warning to `logger`, or else a process warning.
 */
// biome-ignore lint/complexity/noStaticOnlyClass: the original is a class.
export class MotivationParsers {
  static parseHighlights(response: string, content: string, logger?: Logger): HighlightMatch[];
  static parseComments(response: string, content: string, logger?: Logger): CommentMatch[];
  static parseAssessments(response: string, content: string, logger?: Logger): AssessmentMatch[];
  /** It does not anchor. Pass the result to `validateTagOffsets`. */
  static parseTags(response: string, logger?: Logger): Omit<TagMatch, 'category'>[];
  static validateTagOffsets(
    tags: readonly Omit<TagMatch, 'category'>[],
    content: string,
    category: string,
    logger?: Logger,
  ): TagMatch[];
}

// Calls that take the environment's config

type InferenceSection = {
  type?: string | undefined;
  model?: string | undefined;
  /** Each `${NAME}` comes from the environment. The default is `ANTHROPIC_API_KEY`. */
  apiKey?: string | undefined;
  endpoint?: string | undefined;
  baseURL?: string | undefined;
  limits?: InferenceLimits | undefined;
  [other: string]: Anything;
};

type Environment = {
  services?: { inference?: InferenceSection | undefined; [other: string]: Anything } | undefined;
  [other: string]: Anything;
};

/** An environment's config, or its inference section alone. */
type Config = Environment | InferenceSection;

type GenerationContext = {
  sourceContext?:
    | { before?: string | undefined; selected?: string | undefined; after?: string | undefined }
    | undefined;
  [other: string]: Anything;
};

/** The part of Anthropic's SDK object that the client from `getInferenceClient` keeps. */
type Messages = {
  create(params: MessageParams & { stream: true }, options?: Anything): Promise<AsyncIterable<Anything>>;
  create(params: MessageParams, options?: Anything): Promise<Message>;
};

type MessageParams = {
  model: string;
  max_tokens: number;
  messages: readonly { role: string; content: Anything }[];
  [other: string]: Anything;
};

type Message = {
  content: { type: string; [other: string]: Anything }[];
  stop_reason: string | null;
  usage: { input_tokens: number; output_tokens: number };
  [other: string]: Anything;
};

export interface ExtractedEntity {
  exact: string;
  entityType: string;
  startOffset: number;
  endOffset: number;
  /** The document's text on each side for which the model gave context. */
  prefix?: string;
  suffix?: string;
}

export function getInferenceModel(config: Config): string;

/** Makes no request. Equal configs share a client. */
export function getInferenceClient(
  config: Config,
  logger?: Logger,
): Promise<InferenceClient & { readonly messages: Messages }>;

/** The defaults are 500 tokens and 0.7. */
export function generateText(
  prompt: string,
  config: Config,
  maxTokens?: number,
  temperature?: number,
): Promise<string>;

export function generateResourceFromTopic(
  topic: string,
  entityTypes: readonly string[],
  config: Config,
  userPrompt?: string,
  locale?: string,
  context?: GenerationContext,
  temperature?: number,
  maxTokens?: number,
): Promise<{ title: string; content: string }>;

/** It reads the first 2,000 characters. */
export function generateResourceSummary(
  name: string,
  content: string,
  entityTypes: readonly string[],
  config: Config,
): Promise<string>;

/** Up to three, or `null` if the reply was empty. */
export function generateReferenceSuggestions(
  title: string,
  config: Config,
  entityType?: string,
  currentContent?: string,
): Promise<string[] | null>;

/** Gives each mention once. It rejects if any part of the text could not be read to its end. */
export function extractEntities(
  text: string,
  entityTypes: readonly (string | { type: string; examples?: readonly string[] | undefined })[],
  config: Config,
  includeDescriptiveReferences?: boolean,
): Promise<ExtractedEntity[]>;

// Clients

export type InferenceClientType = 'anthropic' | 'ollama';

export interface InferenceClientConfig {
  type: InferenceClientType;
  model: string;
  apiKey?: string | undefined;
  /** The server's URL. It wins over `baseURL`. */
  endpoint?: string | undefined;
  baseURL?: string | undefined;
  /** For a server that cannot tell its model's limits. */
  limits?: InferenceLimits | undefined;
}

export interface InferenceLimits {
  contextTokens: number;
  maxOutputTokens: number;
  outputTokensPerHour?: number;
}

export interface InferenceOptions {
  /** The text will be a JSON array. */
  format?: 'json';
}

/** Later releases pass a signal, and earlier ones options. A test double may read either's fields. */
type SignalOrOptions =
  (AbortSignal & { format?: undefined }) | (InferenceOptions & { [Field in keyof AbortSignal]?: undefined });

export interface TokenUsage {
  inputTokens: number;
  outputTokens: number;
}

export interface InferenceResponse {
  text: string;
  /** Such as `end_turn` or `max_tokens`. It is `unknown` if the server gave none. */
  stopReason: string;
  usage?: TokenUsage;
}

/** A JSON Schema for one element of the array. */
export type ElementSchema = Record<string, unknown>;

export interface StructuredResponse<T> {
  /** If `stopReason` is `max_tokens`, the model may have had more. */
  items: T[];
  stopReason: string;
  usage?: TokenUsage;
}

export interface InferenceClient {
  readonly type: string;
  readonly modelId: string;
  /** How many calls are worth making at once. */
  readonly maxConcurrency: number;
  readonly verifyDetectionYield: boolean;
  limits(): Promise<InferenceLimits>;
  generateText(
    prompt: string,
    maxTokens: number,
    temperature: number,
    signalOrOptions?: SignalOrOptions,
  ): Promise<string>;
  generateTextWithMetadata(
    prompt: string,
    maxTokens: number,
    temperature: number,
    signalOrOptions?: SignalOrOptions,
  ): Promise<InferenceResponse>;
  generateStructured<T>(
    prompt: string,
    maxTokens: number,
    temperature: number,
    elementSchema: ElementSchema,
    signal?: AbortSignal,
  ): Promise<StructuredResponse<T>>;
}

export class StructuredReadError extends Error {
  constructor(detail: string, stopReason: string, options?: { cause?: unknown });
  readonly name: 'StructuredReadError';
  readonly code: 'ERR_STRUCTURED_READ';
  readonly stopReason: string;
}

/** Makes no request, and expands no variables. */
export function createInferenceClient(config: InferenceClientConfig, logger?: Logger): InferenceClient;

/** Gives the classes below the members of `InferenceClient`, as methods that a subclass may override. */
declare const Client: new () => InferenceClient;

export class AnthropicInferenceClient extends Client {
  constructor(apiKey: string, model: string, baseURL?: string, logger?: Logger, limits?: InferenceLimits);
  readonly type: 'anthropic';
}

export class OllamaInferenceClient extends Client {
  constructor(model: string, baseURL?: string, logger?: Logger, limits?: InferenceLimits);
  readonly type: 'ollama';
}

/** Gives its responses in order, and then repeats the last. */
export class MockInferenceClient extends Client {
  constructor(responses?: string[], stopReasons?: string[], limits?: InferenceLimits);
  readonly type: 'mock';
  readonly modelId: 'mock-model';
  calls: {
    prompt: string;
    maxTokens: number;
    temperature: number;
    elementSchema?: ElementSchema;
    options?: InferenceOptions;
  }[];
  /** Clears `calls`, and starts again from the first response. */
  reset(): void;
  setResponses(responses: string[], stopReasons?: string[]): void;
}

// biome-ignore lint/complexity/noUselessEmptyExport: without it, every name in this file is exported.
export {};

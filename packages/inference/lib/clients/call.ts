// One call of a model, whoever serves it.

import type { ElementSchema, InferenceOptions, TokenUsage } from '../../index.js';
import * as check from '../arguments.js';
import { StructuredReadError } from '../errors.js';

export interface Call {
  prompt: string;
  maxTokens: number;
  temperature: number;
  signal?: AbortSignal | undefined;
  /** The reply must be an array of these. */
  elementSchema?: ElementSchema;
  /** The reply must be an array, of anything. */
  wantsArray?: boolean;
}

export interface Reply {
  /** Absent if the model wrote no text at all. */
  text: string | undefined;
  stopReason: string;
  usage: TokenUsage | undefined;
  requestId?: string | undefined;
  /** The server could not be made to keep to the schema, so the model was only asked to. */
  isUnchecked?: boolean;
}

/** The fourth argument is a signal in later releases, and options in earlier ones. */
export function signalAndOptions(last: unknown): { signal?: AbortSignal; options?: InferenceOptions } {
  if (last === undefined || last === null) return {};
  if (!check.isRecord(last)) throw check.wrongKind('The last argument', 'an AbortSignal or options', last);
  return 'aborted' in last ? { signal: last as unknown as AbortSignal } : { options: last };
}

export function usageOf(inputTokens: unknown, outputTokens: unknown): TokenUsage | undefined {
  const isReported = typeof inputTokens === 'number' && typeof outputTokens === 'number';
  return isReported ? { inputTokens, outputTokens } : undefined;
}

export function wasCut(stopReason: string | undefined): boolean {
  return stopReason === 'max_tokens' || stopReason === 'model_context_window_exceeded';
}

/** After these, even a list that parses is not the model's answer. */
export function rejectIfDiscarded(stopReason: string): void {
  if (stopReason === 'refusal') throw new StructuredReadError('the model refused', stopReason);
  if (stopReason === 'schema_enforcement_failed') {
    throw new StructuredReadError('the server could not keep to the schema', stopReason);
  }
}

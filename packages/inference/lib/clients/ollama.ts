import { codedError } from '../../../../common/lib/errors.js';
import type { InferenceLimits, Logger } from '../../index.js';
import { isRecord } from '../arguments.js';
import { CONTEXT_OVERFLOW, limitsUnknown, StructuredReadError } from '../errors.js';
import { type Call, type Reply, usageOf } from './call.js';
import { postToOllama } from './ollama-api.js';
import { RemoteClient } from './remote.js';

export const OLLAMA_URL = 'http://localhost:11434';

/** Ollama's own default on a small machine. Every other size is this, doubled. */
const SMALLEST_WINDOW = 4096;
/** For the model's chat template. */
const TEMPLATE_TOKENS = 64;
const STOP_REASONS = new Map([
  ['stop', 'end_turn'],
  ['length', 'max_tokens'],
]);

export class OllamaInferenceClient extends RemoteClient {
  readonly type = 'ollama';
  readonly maxConcurrency = 1;
  readonly #address: string;
  /** It only grows, since Ollama loads the model again whenever it changes. */
  #window = SMALLEST_WINDOW;

  constructor(model: string, baseURL?: string, logger?: Logger, limits?: InferenceLimits) {
    super(model, logger, limits);
    this.#address = baseURL || OLLAMA_URL;
  }

  protected async discoverLimits(): Promise<InferenceLimits> {
    const model = this.modelId;
    const { model_info } = await postToOllama(this.#address, '/api/show', { model }).catch((cause) => {
      if (!cause.status) throw cause;
      const message = `Failed to discover model limits: /api/show returned ${cause.status} for '${model}'`;
      throw limitsUnknown(message, { cause });
    });
    const info = isRecord(model_info) ? model_info : {};
    const length = [`${info['general.architecture']}.context_length`, ...Object.keys(info)]
      .map((key) => key.endsWith('.context_length') && info[key])
      .find((value): value is number => typeof value === 'number' && value > 0);
    if (!length) throw limitsUnknown(`/api/show reports no context length for '${model}'`);
    return { contextTokens: length, maxOutputTokens: length };
  }

  protected async complete(call: Call): Promise<Reply> {
    const { contextTokens } = await this.limits();
    const promptTokens = estimateTokens(call.prompt);
    if (promptTokens + call.maxTokens > contextTokens) {
      throw codedError(
        CONTEXT_OVERFLOW,
        `Prompt (~${promptTokens} tokens) + output budget (${call.maxTokens}) exceed the '${this.modelId}' context window (${contextTokens} tokens)`,
      );
    }
    // Numbers, code and older tokenizers take more than the estimate.
    let needed = 1.5 * promptTokens + call.maxTokens + TEMPLATE_TOKENS;
    for (;;) {
      while (this.#window < needed) this.#window *= 2;
      const window = Math.min(this.#window, contextTokens);
      try {
        return await this.#generate(call, window);
      } catch (error) {
        // A token is at least a byte, so a window beyond the prompt's bytes is not what is lacking.
        const couldGrow = window < Math.min(contextTokens, Buffer.byteLength(call.prompt) + call.maxTokens);
        if ((error as { code?: string }).code !== CONTEXT_OVERFLOW || !couldGrow) throw error;
        needed = window + 1;
      }
    }
  }

  async #generate(call: Call, window: number): Promise<Reply> {
    const items = call.elementSchema ?? (call.wantsArray ? { type: 'object' } : undefined);
    const request = {
      model: this.modelId,
      prompt: call.prompt,
      stream: false,
      think: false,
      // Otherwise it drops part of a prompt that is too long, and says nothing.
      truncate: false,
      options: { num_predict: call.maxTokens, num_ctx: window, temperature: call.temperature },
      ...(items && { format: { type: 'array', items } }),
    };
    const body = await postToOllama(this.#address, '/api/generate', request, call.signal);
    const reason = typeof body.done_reason === 'string' ? body.done_reason : '';
    const stopReason = STOP_REASONS.get(reason) ?? (reason || 'unknown');
    const text = body.response;
    if (typeof text !== 'string' || text === '')
      throw new StructuredReadError('response is empty', stopReason);
    return { text, stopReason, usage: usageOf(body.prompt_eval_count, body.eval_count) };
  }
}

/** Four ASCII characters make a token, two of Greek, Cyrillic or Arabic, and one of Chinese or Hindi. */
function estimateTokens(text: string): number {
  let quarters = 0;
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    quarters += unit < 0x80 ? 1 : unit < 0x800 ? 2 : 4;
  }
  return Math.ceil(quarters / 4);
}

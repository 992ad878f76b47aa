import type { Anthropic } from '@anthropic-ai/sdk';
import { codedError } from '../../../../common/lib/errors.js';
import type { InferenceLimits, Logger } from '../../index.js';
import * as check from '../arguments.js';
import { limitsUnknown } from '../errors.js';
import { AnthropicApi } from './anthropic-api.js';
import type { Call, Reply } from './call.js';
import { RemoteClient } from './remote.js';
import { askingForArray } from './structured.js';

/** The rate by which the SDK reckons how long a reply takes. */
const OUTPUT_TOKENS_PER_HOUR = 128_000;
/** What servers and gateways answer for a route that they lack. */
const NO_SUCH_ROUTE = [400, 403, 404, 405, 501];

export class AnthropicInferenceClient extends RemoteClient {
  readonly type = 'anthropic';
  readonly maxConcurrency = 4;
  readonly #api: AnthropicApi;
  #description: Promise<Anthropic.ModelInfo | null> | undefined;
  #lacksModelsApi = false;

  constructor(apiKey: string, model: string, baseURL?: string, logger?: Logger, limits?: InferenceLimits) {
    super(model, logger, limits);
    this.#api = new AnthropicApi(
      check.text('apiKey', apiKey ?? process.env.ANTHROPIC_API_KEY ?? ''),
      baseURL,
    );
  }

  protected async discoverLimits(): Promise<InferenceLimits> {
    const { max_input_tokens: contextTokens, max_tokens: maxOutputTokens } = (await this.#describe()) ?? {};
    if (contextTokens && maxOutputTokens) {
      return { contextTokens, maxOutputTokens, outputTokensPerHour: OUTPUT_TOKENS_PER_HOUR };
    }
    this.#description = undefined;
    throw limitsUnknown(`Models API reports no context/output ceilings for '${this.modelId}'`);
  }

  protected async complete({
    prompt,
    maxTokens,
    temperature,
    signal,
    elementSchema,
    wantsArray,
  }: Call): Promise<Reply> {
    const isEnforced = elementSchema !== undefined && (await this.#enforcesSchemas());
    const isUnchecked = !isEnforced && Boolean(elementSchema || wantsArray);
    const format = { type: 'json_schema', schema: { type: 'array', items: elementSchema } } as const;
    const params: Anthropic.MessageCreateParamsNonStreaming = {
      model: this.modelId,
      max_tokens: maxTokens,
      temperature,
      messages: [{ role: 'user', content: isUnchecked ? askingForArray(prompt, elementSchema) : prompt }],
      ...(isEnforced && { output_config: { format } }),
    };
    return { ...(await this.#api.reply(params, signal)), isUnchecked };
  }

  /** It is false if the server does not say, and throws if the server says no. */
  async #enforcesSchemas(): Promise<boolean> {
    if (this.#lacksModelsApi) return false;
    const description = await this.#describe().catch((error) => {
      if (!NO_SUCH_ROUTE.includes(error.cause?.status)) throw error;
      this.#lacksModelsApi = true;
    });
    const isSupported = description?.capabilities?.structured_outputs?.supported;
    if (isSupported !== false) return isSupported === true;
    throw codedError(
      'ERR_INFERENCE_UNSUPPORTED',
      `Model '${this.modelId}' does not report support for strict structured outputs (Models API capabilities.structured_outputs) and so cannot serve generateStructured. Configure a model that does.`,
    );
  }

  #describe(): Promise<Anthropic.ModelInfo | null> {
    this.#description ??= this.#api.describe(this.modelId).catch((cause) => {
      this.#description = undefined;
      const message = `Failed to discover model limits for '${this.modelId}' from the Models API`;
      throw limitsUnknown(message, { cause });
    });
    return this.#description;
  }
}

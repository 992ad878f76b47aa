// A caller of the client API, in the forms of several releases.

import {
  AnthropicInferenceClient,
  anchorQuotes,
  createInferenceClient,
  type ElementSchema,
  type InferenceClient,
  type InferenceClientConfig,
  type InferenceClientType,
  type InferenceLimits,
  type InferenceOptions,
  type InferenceResponse,
  MockInferenceClient,
  OllamaInferenceClient,
  StructuredReadError,
  type StructuredResponse,
  type TokenUsage,
} from '@semiont/inference';

class Counting extends MockInferenceClient {
  override async generateText(prompt: string, maxTokens: number, temperature: number): Promise<string> {
    return `${await super.generateText(prompt, maxTokens, temperature)} ${this.calls.length}`;
  }
}

/** A test double of the latest release, which knows only signals. */
export const double: InferenceClient = {
  type: 'double',
  modelId: 'm',
  maxConcurrency: 1,
  verifyDetectionYield: false,
  limits: async (): Promise<InferenceLimits> => ({ contextTokens: 1, maxOutputTokens: 1 }),
  generateText: async (prompt: string, _tokens: number, _heat: number, _signal?: AbortSignal) => prompt,
  generateTextWithMetadata: async (text, _tokens, _heat, signal) => ({
    text,
    stopReason: `${signal?.aborted}`,
  }),
  generateStructured: async () => ({ items: [], stopReason: 'end_turn' }),
};

export async function detect(config: InferenceClientConfig, text: string): Promise<unknown[]> {
  const client = createInferenceClient(config, { ...console, debug() {}, info() {} });
  const options: InferenceOptions = { format: 'json' };
  const reply: InferenceResponse = await client.generateTextWithMetadata(text, 99, 0, options);
  const usage: TokenUsage | undefined = reply.usage;
  const schema: ElementSchema = { type: 'object' };
  const { signal } = new AbortController();
  const found: StructuredResponse<{ exact: string }> = await client.generateStructured(
    text,
    99,
    0,
    schema,
    signal,
  );

  const types: InferenceClientType[] = [
    new AnthropicInferenceClient('key', 'm', config.endpoint).type,
    new OllamaInferenceClient('m', config.endpoint).type,
  ];
  const mock = new Counting();
  const error: unknown = await mock.generateStructured('p', 1, 0, schema).catch((thrown) => thrown);
  const stopReason = error instanceof StructuredReadError && error.stopReason;
  const start = anchorQuotes(text, found.items)[0]?.start;
  return [start, usage?.inputTokens, types, stopReason, await mock.generateText('p', 1, 0)];
}

// @ts-expect-error There is no such provider.
export const wrong = () => createInferenceClient({ type: 'other', model: 'm' });

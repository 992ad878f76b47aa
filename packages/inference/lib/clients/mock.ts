import { abortError } from '../../../../common/lib/errors.js';
import type * as api from '../../index.js';
import { parseList } from '../replies/lists.js';
import { signalAndOptions } from './call.js';

type Recorded = api.MockInferenceClient['calls'][number];

export class MockInferenceClient implements api.InferenceClient {
  readonly type = 'mock';
  readonly modelId = 'mock-model';
  readonly maxConcurrency = 1;
  readonly verifyDetectionYield = false;
  calls: Recorded[] = [];
  private next = 0;

  constructor(
    private responses = ['Mock response'],
    private stopReasons?: string[],
    private readonly givenLimits?: api.InferenceLimits,
  ) {}

  async limits(): Promise<api.InferenceLimits> {
    return (
      this.givenLimits ?? { contextTokens: 1_000_000, maxOutputTokens: 1_000_000, outputTokensPerHour: 3.6e9 }
    );
  }

  async generateText(...args: Parameters<api.InferenceClient['generateText']>): Promise<string> {
    return (await this.generateTextWithMetadata(...args)).text;
  }

  async generateTextWithMetadata(
    ...[prompt, maxTokens, temperature, last]: Parameters<api.InferenceClient['generateText']>
  ): Promise<api.InferenceResponse> {
    const { signal, options } = signalAndOptions(last);
    return this.answer({ prompt, maxTokens, temperature, ...(options && { options }) }, signal);
  }

  async generateStructured<T>(
    ...[prompt, maxTokens, temperature, elementSchema, signal]: Parameters<
      api.InferenceClient['generateStructured']
    >
  ): Promise<api.StructuredResponse<T>> {
    const { text, stopReason } = this.answer({ prompt, maxTokens, temperature, elementSchema }, signal);
    return { items: parseList(text, stopReason) as T[], stopReason };
  }

  reset(): void {
    this.calls = [];
    this.next = 0;
  }

  setResponses(responses: string[], stopReasons?: string[]): void {
    this.responses = responses;
    this.stopReasons = stopReasons;
    this.next = 0;
  }

  private answer(call: Recorded, signal: AbortSignal | undefined): api.InferenceResponse {
    if (signal?.aborted) throw abortError(signal);
    this.calls.push(call);
    const at = Math.min(this.next++, this.responses.length - 1);
    return { text: this.responses[at] ?? '', stopReason: this.stopReasons?.[at] || 'end_turn' };
  }
}

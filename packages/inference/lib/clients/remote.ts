// What the clients of all servers share: checks, reading, logs and metrics.

import { abortError, codedError } from '../../../../common/lib/errors.js';
import type * as api from '../../index.js';
import * as check from '../arguments.js';
import { NO_TEXT, StructuredReadError } from '../errors.js';
import { type Call, type Reply, signalAndOptions } from './call.js';
import { recordCall } from './metrics.js';
import { arrayTextOf, itemsOf } from './structured.js';

export abstract class RemoteClient implements api.InferenceClient {
  abstract readonly type: string;
  abstract readonly maxConcurrency: number;
  readonly verifyDetectionYield = true;
  readonly modelId: string;
  readonly #logger: api.Logger | undefined;
  #limits: Promise<api.InferenceLimits> | undefined;

  constructor(model: string, logger?: api.Logger, limits?: api.InferenceLimits) {
    this.modelId = model;
    this.#logger = logger;
    const given = check.limits(limits);
    this.#limits = given && Promise.resolve(given);
  }

  protected abstract discoverLimits(): Promise<api.InferenceLimits>;
  protected abstract complete(call: Call): Promise<Reply>;

  async limits(): Promise<api.InferenceLimits> {
    this.#limits ??= this.discoverLimits().catch((error) => {
      this.#limits = undefined;
      throw error;
    });
    return this.#limits;
  }

  async generateText(...args: Parameters<api.InferenceClient['generateText']>): Promise<string> {
    return (await this.generateTextWithMetadata(...args)).text;
  }

  async generateTextWithMetadata(
    prompt: string,
    maxTokens: number,
    temperature: number,
    signalOrOptions?: AbortSignal | api.InferenceOptions,
  ): Promise<api.InferenceResponse> {
    const { signal, options } = signalAndOptions(signalOrOptions);
    const wantsArray = options?.format === 'json';
    const call = { prompt, maxTokens, temperature, signal, wantsArray };
    const [text, reply] = await this.#run('Generating text', call, wantsArray ? arrayTextOf : plainTextOf);
    this.#logger?.info('Text generation completed', { ...this.#fields(reply), textLength: text.length });
    return { text, ...outcomeOf(reply) };
  }

  async generateStructured<T>(
    prompt: string,
    maxTokens: number,
    temperature: number,
    elementSchema: api.ElementSchema,
    signal?: AbortSignal,
  ): Promise<api.StructuredResponse<T>> {
    check.record('elementSchema', elementSchema);
    const call = { prompt, maxTokens, temperature, elementSchema, signal: signalAndOptions(signal).signal };
    const [items, reply] = await this.#run('Generating structured output', call, (it) =>
      itemsOf(it, elementSchema),
    );
    this.#logger?.info('Structured generation completed', { ...this.#fields(reply), items: items.length });
    return { items: items as T[], ...outcomeOf(reply) };
  }

  async #run<T>(activity: string, call: Call, read: (reply: Reply) => T): Promise<[T, Reply]> {
    const { maxTokens, temperature, signal } = call;
    // Half of a surrogate pair makes servers refuse the whole request.
    const prompt = check
      .text('prompt', call.prompt, check.LONGEST_PROMPT)
      .replace(/\p{Surrogate}/gu, '\uFFFD');
    check.positive('maxTokens', maxTokens);
    if (typeof (temperature ?? 0) !== 'number') throw check.wrongKind('temperature', 'a number', temperature);
    if (signal?.aborted) throw abortError(signal);
    const fields = { model: this.modelId, promptLength: prompt.length, maxTokens, temperature };
    this.#logger?.debug(`${activity} with inference client`, fields);

    const started = performance.now();
    let [reply, outcome]: [Reply | undefined, 'success' | 'error'] = [undefined, 'error'];
    try {
      reply = await untilAborted(signal, (own) => this.complete({ ...call, prompt, signal: own }));
      const result = read({
        ...reply,
        text: reply.text && check.text('The reply', reply.text, check.LONGEST_REPLY),
      });
      outcome = 'success';
      return [result, reply];
    } catch (error) {
      if (!signal?.aborted) this.#logFailure(error, reply);
      throw error;
    } finally {
      recordCall(this.type, this.modelId, outcome, performance.now() - started, reply?.usage);
    }
  }

  #fields({ stopReason, requestId }: Partial<Reply>): object {
    return { model: this.modelId, ...(stopReason && { stopReason }), ...(requestId && { requestId }) };
  }

  /** A server's own words stay out of the log, since they may quote the request. */
  #logFailure(error: unknown, reply: Reply | undefined): void {
    const { code, status, message, stopReason } = error as Error &
      Partial<Reply> & { code?: string; status?: number };
    const failure = code === NO_TEXT ? message : 'Inference request failed';
    this.#logger?.error(
      error instanceof StructuredReadError ? 'Structured response could not be read' : failure,
      {
        ...this.#fields(reply ?? { stopReason }),
        code,
        ...(status && { status }),
      },
    );
  }
}

function plainTextOf({ text, stopReason }: Reply): string {
  if (text !== undefined) return text;
  throw Object.assign(codedError(NO_TEXT, 'No text content in inference response'), { stopReason });
}

function outcomeOf({ stopReason, usage }: Reply): { stopReason: string; usage?: api.TokenUsage } {
  return { stopReason, ...(usage && { usage }) };
}

/**
 * Rejects as soon as `signal` fires, even while `work` waits for something that other calls share.
 * `work` gets a signal of its own, since `fetch` leaves its listeners on one that lives long.
 */
function untilAborted<T>(
  signal: AbortSignal | undefined,
  work: (own?: AbortSignal) => Promise<T>,
): Promise<T> {
  if (!signal) return work();
  const own = new AbortController();
  return new Promise((resolve, reject) => {
    const abort = () => {
      reject(abortError(signal));
      own.abort();
    };
    signal.addEventListener('abort', abort);
    work(own.signal)
      .finally(() => signal.removeEventListener('abort', abort))
      .then(resolve, reject);
  });
}

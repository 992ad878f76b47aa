// Anthropic's SDK, loaded on first use, with errors that are safe to log.

import type { Anthropic } from '@anthropic-ai/sdk';
import { abortError } from '../../../../common/lib/errors.js';
import { LONGEST_REPLY, tooLong } from '../arguments.js';
import { badResponse, CONNECTION, codeOfRefusal, configError } from '../errors.js';
import { type Reply, usageOf } from './call.js';
import { endpointOf, patientFetch } from './http.js';
import { bareCause, redact, stringsIn } from './redact.js';

type Params = Anthropic.MessageCreateParams;
type Options = Anthropic.RequestOptions;
type Events = AsyncIterable<Anthropic.RawMessageStreamEvent>;

const ANTHROPIC_URL = 'https://api.anthropic.com';
const TEN_MINUTES = 600_000;
/** More tokens than this may take over ten minutes, so they are streamed. */
const MOST_UNSTREAMED = 21_333;

const sdk = (): typeof import('@anthropic-ai/sdk') => require('@anthropic-ai/sdk');

export class AnthropicApi {
  readonly #key: string;
  readonly #address: string;
  readonly #refusingTemperature = new Set<string>();
  #client: Anthropic | undefined;
  #secrets: string[] = [];

  constructor(key: string, address: string | undefined) {
    this.#key = key.trim();
    this.#address = address || ANTHROPIC_URL;
  }

  describe(model: string): Promise<Anthropic.ModelInfo | null> {
    return this.#guard([], undefined, (client) => client.models.retrieve(model));
  }

  /** As the SDK's `messages.create`. */
  create(params: Params, options?: Options): Promise<Anthropic.Message | Events> {
    const prompts = promptsOf(params);
    return this.#guard(prompts, options?.signal, async (client) => {
      const { data } = await this.#send(client, params, options);
      if (!params.stream) return data;
      // A stream fails later, while it is read.
      const read = (data as Events)[Symbol.asyncIterator].bind(data);
      const safe = (error: unknown) => this.#safe(error as Error, prompts);
      return Object.assign(data, {
        async *[Symbol.asyncIterator]() {
          try {
            yield* { [Symbol.asyncIterator]: read };
          } catch (error) {
            throw safe(error);
          }
        },
      });
    });
  }

  reply(params: Anthropic.MessageCreateParamsNonStreaming, signal?: AbortSignal): Promise<Reply> {
    const stream = params.max_tokens > MOST_UNSTREAMED;
    return this.#guard(promptsOf(params), signal, async (client) => {
      const { data, request_id } = await this.#send(client, stream ? { ...params, stream } : params, {
        signal,
      });
      const reply = stream ? await readEvents(data as Events) : readMessage(data as Anthropic.Message);
      return { ...reply, requestId: request_id ?? undefined };
    });
  }

  /** Newer models refuse any temperature, and only their answer tells which those are. */
  async #send(client: Anthropic, params: Params, options?: Options) {
    const post = (body: Params) => client.messages.create(body, options).withResponse();
    const { temperature, ...withoutTemperature } = params;
    if (this.#refusingTemperature.has(params.model)) return post(withoutTemperature);
    try {
      return await post(params);
    } catch (error) {
      const { status, message } = error as Error & { status?: number };
      // One that is out of range is the caller's mistake, with any model.
      const isSound = temperature !== undefined && temperature >= 0 && temperature <= 1;
      if (status !== 400 || !isSound || !/temperature/i.test(message)) throw error;
      const response = await post(withoutTemperature);
      this.#refusingTemperature.add(params.model);
      return response;
    }
  }

  async #guard<T>(
    prompts: string[],
    signal: Options['signal'],
    work: (client: Anthropic) => Promise<T>,
  ): Promise<T> {
    this.#client ??= this.#connect();
    try {
      return await work(this.#client);
    } catch (error) {
      throw signal?.aborted ? abortError(signal) : this.#safe(error as Error, prompts);
    }
  }

  #connect(): Anthropic {
    const { url, headers, secrets } = endpointOf(this.#address);
    const token = this.#key ? undefined : process.env.ANTHROPIC_AUTH_TOKEN?.trim();
    const credential = this.#key || token;
    // Given none, the SDK would search the machine for other credentials.
    if (!credential)
      throw configError('No API key is set. Give apiKey in the config, or set ANTHROPIC_API_KEY.');
    // The error for a header that cannot be sent shows its value.
    if (/[^ -~]/.test(credential))
      throw configError('The API key holds a line break or a character outside ASCII');
    this.#secrets = [credential, ...secrets];
    return new (sdk().Anthropic)({
      apiKey: this.#key || null,
      authToken: token ?? null,
      baseURL: url,
      defaultHeaders: headers,
      timeout: TEN_MINUTES,
      fetch: patientFetch({ headersTimeout: 0 }),
      // Variables could otherwise make it put prompts on the console and in traces.
      logLevel: 'off',
      openTelemetry: false,
    });
  }

  #safe(error: Error, prompts: string[]): Error {
    const { APIError, APIConnectionError } = sdk();
    const broken = { code: CONNECTION, cause: bareCause(error.cause) };
    if (error instanceof APIConnectionError) return Object.assign(error, broken);
    if (error instanceof APIError) {
      const { status, type } = error;
      const headers = new Headers();
      for (const [name, value] of error.headers ?? []) headers.append(name, redact(value, this.#secrets, []));
      const body = redact(error.error ?? error.message.replace(/^\d+ /, ''), this.#secrets, prompts);
      const [json, text] = error.error ? [body, undefined] : [undefined, body];
      const safe = status
        ? APIError.generate(status, json, text, headers)
        : new APIError(status, json, text, headers, type);
      return Object.assign(safe, { code: codeOfRefusal(status, error.message) });
    }
    if (String(Reflect.get(error, 'code')).startsWith('ERR_INFERENCE_')) return error;
    // The parser's message quotes the reply.
    if (error.name === 'SyntaxError') return badResponse('is not JSON');
    const message = `The request to the model server failed: ${redact(error.message, this.#secrets, prompts)}`;
    return Object.assign(new Error(message), broken);
  }
}

function promptsOf(params: Params): string[] {
  const texts = stringsIn([params?.system, params?.messages]);
  return texts.filter((text) => text !== 'assistant');
}

function readMessage(message: Anthropic.Message | null): Reply {
  if (!Array.isArray(message?.content)) throw badResponse('is not a message');
  const texts = message.content.flatMap((block) => (block?.type === 'text' ? [block.text] : []));
  return {
    text: texts.length > 0 ? texts.join('') : undefined,
    stopReason: message.stop_reason || 'unknown',
    usage: usageOf(message.usage?.input_tokens, message.usage?.output_tokens),
  };
}

/** The SDK's own collector has no limit, and parses a structured reply, in an error that quotes it. */
async function readEvents(events: Events): Promise<Reply> {
  let [text, stopReason]: [string | undefined, string] = [undefined, 'unknown'];
  let [input, output]: unknown[] = [];
  for await (const event of events) {
    if (event.type === 'message_start') input = event.message.usage?.input_tokens;
    else if (event.type === 'content_block_start' && event.content_block.type === 'text') {
      text = (text ?? '') + (event.content_block.text ?? '');
    } else if (event.type === 'content_block_delta' && event.delta.type === 'text_delta') {
      text = (text ?? '') + event.delta.text;
    } else if (event.type === 'message_delta') {
      stopReason = event.delta.stop_reason || stopReason;
      [input, output] = [event.usage?.input_tokens ?? input, event.usage?.output_tokens ?? output];
    } else if (event.type === 'message_stop') return { text, stopReason, usage: usageOf(input, output) };
    if (text && text.length > LONGEST_REPLY) throw tooLong('The reply', LONGEST_REPLY);
  }
  throw badResponse('ended before the message did');
}

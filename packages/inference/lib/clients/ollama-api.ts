// Ollama's own API, with retries and with no timeout: a local model may load and write for an hour.

import { setTimeout as sleep } from 'node:timers/promises';
import { codedError } from '../../../../common/lib/errors.js';
import { isRecord } from '../arguments.js';
import { badResponse, CONNECTION, codeOfRefusal } from '../errors.js';
import { endpointOf, patientFetch } from './http.js';
import { bareCause, redact } from './redact.js';

const RETRIES = 2;
/** Ollama answers 503 while its queue is full. Its 500 would only come again. */
const PASSING = [408, 429, 502, 503, 504];
const LONGEST_WAIT = 60_000;

const patient = patientFetch({ headersTimeout: 0, bodyTimeout: 0 });

export async function postToOllama(
  address: string,
  path: string,
  request: { prompt?: string; [field: string]: unknown },
  signal?: AbortSignal,
): Promise<Record<string, unknown>> {
  const { url, headers, secrets } = endpointOf(address);
  const body = JSON.stringify(request);
  const init = { method: 'POST', headers: { 'Content-Type': 'application/json', ...headers }, body, signal };
  const unreachable = (cause: Error): never => {
    if (cause instanceof RangeError) throw cause;
    throw Object.assign(codedError(CONNECTION, `The connection to Ollama at ${new URL(url).origin} failed`), {
      cause: bareCause(cause),
    });
  };

  const response = await withRetries(() => patient(url + path, init), signal).catch(unreachable);
  const { status } = response;
  if (!response.ok) {
    const text = await response.text().catch(unreachable);
    const message = `Ollama API error (${status}): ${redactJson(text, secrets, request.prompt ?? '')}`;
    throw Object.assign(codedError(codeOfRefusal(status, text), message), { status });
  }
  // The parser's message quotes the reply.
  const parsed = await response
    .json()
    .catch((error) => (error.name === 'SyntaxError' ? null : unreachable(error)));
  if (!isRecord(parsed)) throw badResponse('is not a JSON object');
  return parsed;
}

async function withRetries(send: () => Promise<Response>, signal?: AbortSignal): Promise<Response> {
  for (let attempt = 0; attempt < RETRIES; attempt++) {
    const response = await send().catch(() => undefined);
    if (response && !PASSING.includes(response.status)) return response;
    await response?.body?.cancel().catch(() => {});
    const asked = 1000 * Number.parseFloat(response?.headers?.get('retry-after') ?? '');
    const usual = 500 * 2 ** attempt * (1 - Math.random() / 4);
    await sleep(asked >= 0 ? Math.min(asked, LONGEST_WAIT) : usual, undefined, { signal });
  }
  return send();
}

/** Ollama escapes characters that others leave, so an echo shows only in the parsed text. */
function redactJson(text: string, secrets: string[], prompt: string): string {
  try {
    return JSON.stringify(redact(JSON.parse(text), secrets, [prompt]));
  } catch {
    return redact(text, secrets, [prompt]);
  }
}

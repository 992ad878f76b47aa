import { type CodedError, codedError } from '../../../common/lib/errors.js';

export const CONTEXT_OVERFLOW = 'ERR_INFERENCE_CONTEXT_OVERFLOW';
export const NO_TEXT = 'ERR_INFERENCE_NO_TEXT';
export const CONNECTION = 'ERR_INFERENCE_CONNECTION';

export class StructuredReadError extends Error {
  override readonly name = 'StructuredReadError';
  readonly code = 'ERR_STRUCTURED_READ';

  constructor(
    detail: string,
    readonly stopReason: string,
    options?: ErrorOptions,
  ) {
    super(`Structured response could not be read: ${detail} (stop_reason: ${stopReason})`, options);
  }
}

export function configError(message: string): CodedError {
  return codedError('ERR_INFERENCE_CONFIG', message);
}

export function limitsUnknown(message: string, options?: ErrorOptions): CodedError {
  return Object.assign(new Error(message, options), { code: 'ERR_INFERENCE_LIMITS_UNKNOWN' });
}

export function badResponse(problem: string): CodedError {
  return codedError('ERR_INFERENCE_BAD_RESPONSE', `The model server's response ${problem}`);
}

/** The code for a request that the server turned down. Servers tell an overflow only in words. */
export function codeOfRefusal(status: number | undefined, message: string): string {
  const saysTooLong = /prompt is too long|exceed.{0,40}context|context.{0,40}exceed/i.test(message);
  const isOverflow = status === 413 || ((status === 400 || status === 500) && saysTooLong);
  return isOverflow ? CONTEXT_OVERFLOW : 'ERR_INFERENCE_HTTP';
}

import { inspect } from 'node:util';

export type CodedError = Error & { code: string; path?: string };

interface Failure {
  code: string;
  message: string;
  /** What the failed call was about, for the log. It does not become a field of the error. */
  attempted?: object;
}

export function codedError(code: string, message: string, type: ErrorConstructor = Error): CodedError {
  return Object.assign(new type(message), { code });
}

export function wrongType(name: string, expected: string, value: unknown): CodedError {
  return codedError('ERR_INVALID_ARG_TYPE', `${name} must be ${expected}, but is ${show(value)}`, TypeError);
}

export function wrongValue(name: string, expected: string, value: unknown): CodedError {
  return codedError('ERR_INVALID_ARG_VALUE', `${name} must be ${expected}, but is ${show(value)}`, TypeError);
}

export function outOfRange(name: string, expected: string, value: unknown): CodedError {
  return codedError('ERR_OUT_OF_RANGE', `${name} must be ${expected}, but is ${show(value)}`, RangeError);
}

function show(value: unknown): string {
  // An object's fields may be secrets or whole documents.
  const depth = typeof value === 'object' ? -1 : 0;
  return ArrayBuffer.isView(value)
    ? 'bytes'
    : inspect(value, { depth, maxStringLength: 100, breakLength: Infinity });
}

/** As Node's own functions report an abort. */
export function abortError(signal?: AbortSignal): CodedError {
  const error = new Error('The operation was aborted', signal && { cause: signal.reason });
  return Object.assign(error, { name: 'AbortError', code: 'ABORT_ERR' });
}

/** Builds the `Error` for what the binding threw, which is a failure as JSON. */
export function toError(thrown: unknown, signal?: AbortSignal): Error {
  if (typeof thrown !== 'string') return thrown as Error;
  const { code, message, attempted, ...fields }: Failure = JSON.parse(thrown);
  if (code === 'ABORT_ERR') return abortError(signal);
  const error = Object.assign(
    codedError(code, message, code === 'ERR_INVALID_ARG_VALUE' ? TypeError : Error),
    fields,
  );
  if (attempted) attempts.set(error, attempted);
  return error;
}

const attempts = new WeakMap<object, object>();

export function attemptBehind<T extends object>(error: unknown): T | undefined {
  return attempts.get(error as object) as T | undefined;
}

/** Makes a synchronous call of the binding. */
export function callNow<T>(call: () => T): T {
  try {
    return call();
  } catch (thrown) {
    throw toError(thrown);
  }
}

/** Makes an asynchronous call of the binding. */
export async function call<T>(start: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  try {
    return await start();
  } catch (thrown) {
    throw toError(thrown, signal);
  }
}

// Checks the config of an S3 store, and puts it in the form that a binding takes.

import * as check from './arguments.js';
import { codedError, outOfRange, wrongValue } from './errors.js';

interface S3Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string | undefined;
  expiration?: Date | undefined;
}

type S3CredentialsProvider = () => S3Credentials | PromiseLike<S3Credentials>;

/** Each other field is checked as what it must be. */
interface S3ProviderConfig extends Partial<Record<Setting, unknown>> {
  credentials?: S3Credentials | S3CredentialsProvider | 'instance' | undefined;
}

type Setting =
  | 'bucket'
  | 'prefix'
  | 'endpoint'
  | 'region'
  | 'allowHttp'
  | 'forcePathStyle'
  | 'idleTimeoutMs'
  | 'maxRetries';

interface KeyRequest {
  resolve(issued: string): void;
  reject(reason: string): void;
}

/** The first two are JSON. */
interface ForBinding {
  settings: string;
  variables: string;
  askForKeys: ((request: KeyRequest) => void) | undefined;
}

const MAX_SETTING = 2 ** 32 - 1;

export function s3Config(config: S3ProviderConfig): ForBinding {
  return {
    settings: JSON.stringify(settingsOf(config)),
    variables: JSON.stringify(variables()),
    askForKeys: typeof config.credentials === 'function' ? askerOf(config.credentials) : undefined,
  };
}

function settingsOf(config: S3ProviderConfig): object {
  const given = secretObject('config', 'an object', config);
  const endpoint = given.endpoint instanceof URL ? given.endpoint.href : given.endpoint;
  return {
    bucket: check.string('bucket', given.bucket),
    prefix: check.optional(check.string, 'prefix', given.prefix),
    endpoint: check.optional(check.string, 'endpoint', endpoint),
    region: check.optional(check.string, 'region', given.region),
    credentials: check.optional(credentialsOf, 'credentials', given.credentials),
    allowHttp: check.optional(check.boolean, 'allowHttp', given.allowHttp),
    forcePathStyle: check.optional(check.boolean, 'forcePathStyle', given.forcePathStyle),
    idleTimeoutMs: check.optional(wholeNumberFrom(1), 'idleTimeoutMs', given.idleTimeoutMs),
    maxRetries: check.optional(wholeNumberFrom(0), 'maxRetries', given.maxRetries),
  };
}

function credentialsOf(name: string, credentials: NonNullable<S3ProviderConfig['credentials']>): unknown {
  if (credentials === 'instance') return credentials;
  if (typeof credentials === 'function') return undefined;
  return {
    keys: keysOf(name, secretObject(name, "an object with keys, a function or 'instance'", credentials)),
  };
}

function keysOf(name: string, given: S3Credentials): S3Credentials {
  return {
    accessKeyId: secretString(`${name}.accessKeyId`, given.accessKeyId),
    secretAccessKey: secretString(`${name}.secretAccessKey`, given.secretAccessKey),
    sessionToken: check.optional(secretString, `${name}.sessionToken`, given.sessionToken),
  };
}

/** The binding holds the result, so it must not hold the store, which could then never be collected. */
function askerOf(provider: S3CredentialsProvider): (request: KeyRequest) => void {
  const ask = async (): Promise<string> => {
    const name = 'credentials()';
    const given = secretObject(name, 'an object with keys', await provider());
    const keys = keysOf(name, given);
    return JSON.stringify({
      AccessKeyId: keys.accessKeyId,
      SecretAccessKey: keys.secretAccessKey,
      Token: keys.sessionToken,
      Expiration: check.optional(dateOf, `${name}.expiration`, given.expiration ?? undefined),
    });
  };
  return (request) => {
    ask().then(
      (issued) => request.resolve(issued),
      (error) => request.reject(reasonOf(error)),
    );
  };
}

/** Credentials that were kept as JSON have their date as text. */
function dateOf(name: string, value: Date): Date | undefined {
  const date = new Date(value);
  if (Number.isNaN(date.getTime())) throw wrongValue(name, 'a date', value);
  // The latest possible date stands for "never", and the core reads years of four digits.
  return date.getUTCFullYear() > 9999 ? undefined : date;
}

function reasonOf(thrown: unknown): string {
  const reason = (thrown as Partial<Error> | undefined)?.message ?? thrown;
  return typeof reason === 'string' ? reason : 'it threw something that is not an Error';
}

/** From `process.env`, which a worker or a test runner may have replaced. */
function variables(): Record<string, string> {
  const names = Object.keys(process.env).filter((name) => /^(AWS_|SEMIONT_|NODE_EXTRA_CA_CERTS$)/.test(name));
  return Object.fromEntries(names.map((name) => [name, String(process.env[name] ?? '')]));
}

function wholeNumberFrom(least: number): (name: string, value: unknown) => number {
  return (name, value) => {
    const amount = check.amount(name, value);
    if (Number.isInteger(amount) && amount >= least && amount <= MAX_SETTING) return amount;
    throw outOfRange(name, `a whole number from ${least} to ${MAX_SETTING}`, value);
  };
}

function secretObject<T>(name: string, expected: string, value: T): T {
  if (typeof value !== 'object' || value === null) throw wrongSecret(name, expected, value);
  return value;
}

function secretString(name: string, value: unknown): string {
  if (typeof value !== 'string') throw wrongSecret(name, 'a string', value);
  return value;
}

/** Names the type, where other errors show the value. */
function wrongSecret(name: string, expected: string, value: unknown): Error {
  const actual = value === undefined || value === null ? value : `of type ${typeof value}`;
  return codedError('ERR_INVALID_ARG_TYPE', `${name} must be ${expected}, but is ${actual}`, TypeError);
}

// Checks the `embedding` option, and loads the model that it names.

import { resolve } from 'node:path';
import { parse } from '../../../common/lib/binding-types.js';
import { call, codedError } from '../../../common/lib/errors.js';
import type { DownloadProgress } from '../index.js';
import * as check from './arguments.js';
import { controlled, watched } from './control.js';
import { type NativeModel, native } from './native.js';

/** `null` stands for no model. */
type Choice = object | null;

const OF_ANY_MODEL = {
  maxTokens: check.integer(1, 1_000_000),
  queryPrefix: check.text,
  documentPrefix: check.text,
};

export function folder(name: string, value: string | URL): string {
  return resolve(check.nonEmptyText(name, check.path(name, value)));
}

export function embedding(name: string, value: unknown): Choice {
  if (typeof value === 'boolean') return value ? {} : null;
  const given = Object(value);
  if (given.folder !== undefined)
    return check.fields(name, value, { folder, pooling: check.oneOf('mean', 'cls'), ...OF_ANY_MODEL });
  // The value is not shown, since it may be a key or a URL with one.
  if (given.url === undefined)
    throw codedError(
      'ERR_INVALID_ARG_TYPE',
      `${name} must be true, false, { folder } or { url, model }`,
      TypeError,
    );
  check.string(`${name}.model`, given.model);
  return check.fields(name, value, {
    url: (name, url: string | URL) => check.text(name, Object(url).href ?? url),
    model: check.nonEmptyText,
    apiKey: check.text,
    ...OF_ANY_MODEL,
  });
}

export function loadModel(
  choice: Choice,
  onDownload: ((progress: DownloadProgress) => unknown) | undefined,
  signal: AbortSignal | undefined,
): Promise<NativeModel> {
  const report = onDownload && ((progress: DownloadProgress | null) => progress && onDownload(progress));
  // In a worker, `process.env` is not the environment of the process.
  const variables = JSON.stringify({ ...process.env });
  return controlled(signal, (control) =>
    watched(
      control,
      () => parse(control.download()),
      report,
      () => call(() => native.loadModel(JSON.stringify(choice), variables, control), signal),
    ),
  );
}

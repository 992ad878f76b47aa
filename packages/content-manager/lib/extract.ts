// Reads files in child processes, for a library or without one.

import { join } from 'node:path';
import { callNow } from '../../../common/lib/errors.js';
import type { Content, Extraction, ExtractOptions, Limits } from '../index.js';
import * as check from './arguments.js';
import { controlled } from './control.js';
import { ask, type NativeReader, native } from './native.js';

function limit(name: string, value: unknown): number {
  const most = Number.MAX_SAFE_INTEGER;
  return check.integer(1, most)(name, value === Infinity ? most : value);
}

export function limits(name: string, value: unknown): Limits {
  return check.fields(name, value, {
    maxBytes: limit,
    timeoutMs: limit,
    memoryBytes: limit,
    inputBytes: limit,
    expandedBytes: limit,
    textBytes: limit,
    archiveMembers: limit,
    archiveDepth: limit,
    processes: check.integer(1, 64),
  });
}

export function newReader(limits: Limits = {}): NativeReader {
  const child = join(__dirname, 'child.js');
  return callNow(() => new native.NativeReader(process.execPath, child, JSON.stringify(limits)));
}

/** The text has to fit in one string, and JavaScript has none above twice this size. */
const FOR_A_STRING: Limits = { textBytes: 256 << 20 };

let sharedReader: NativeReader | undefined;

export async function extract(content: Content, options?: ExtractOptions): Promise<Extraction> {
  const bytes = check.bytes('content', content);
  const given = check.fields('options', options, {
    filename: check.text,
    mediaType: check.text,
    limits,
    signal: check.signal,
  });
  sharedReader ??= newReader(FOR_A_STRING);
  const reader = given.limits ? newReader({ ...FOR_A_STRING, ...given.limits }) : sharedReader;
  try {
    return await controlled(given.signal, (control) =>
      ask(() => reader.read(bytes, given.mediaType, given.filename, control), given.signal),
    );
  } finally {
    if (given.limits) reader.release();
  }
}

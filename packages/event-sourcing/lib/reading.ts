// Turns a log file's lines into events.

import type { Logger, StoredEvent } from '../index.js';
import { isObject } from './events.js';
import { messageOf } from './logging.js';
import type { Text } from './native.js';

export function eventsIn(text: Text, path: () => string, flattens: boolean, logger?: Logger): StoredEvent[] {
  for (const line of text.garbled) {
    logger?.warn('An event log line is not UTF-8, so some characters are lost', { path: path(), line });
  }
  const events: StoredEvent[] = [];
  for (const [index, line] of text.lines.entries()) {
    if (line === '') continue;
    try {
      events.push(eventIn(line, flattens));
    } catch (error) {
      logger?.error('Skipped an event log line', { path: path(), line: index + 1, error: messageOf(error) });
    }
  }
  return events;
}

function eventIn(line: string | null | undefined, flattens: boolean): StoredEvent {
  if (!line) throw new Error("It is over the reader's limit of length or depth");
  const parsed: unknown = JSON.parse(line);
  if (!isObject(parsed)) throw new Error('It is not a JSON object');
  const { type, event, metadata, signature } = parsed;
  const isWrapped = type === undefined && isObject(event) && metadata !== undefined;
  if (!(flattens && isWrapped)) return parsed as StoredEvent;
  return { ...event, metadata, ...(signature !== undefined && { signature }) } as StoredEvent;
}

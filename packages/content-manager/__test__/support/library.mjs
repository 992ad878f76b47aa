import { onTestFinished } from 'vitest';
import { temporaryFolder } from '../../../../common/testing/fixtures.mjs';
import { ContentManager } from '../../index.mjs';

export const MODES = ['text', 'vector', 'hybrid'];

/** In a new folder and without a model, unless `options` say otherwise. It closes when the test ends. */
export async function openLibrary(options = {}) {
  const manager = await ContentManager.open({
    embedding: false,
    ...options,
    path: options.path ?? (options.catalog ? undefined : temporaryFolder()),
  });
  onTestFinished(() => manager.close());
  return manager;
}

export const namesOf = (hits) => hits.map((hit) => hit.filename);

/** Ingests `{ filename: text }`, and gives the ids by name. */
export async function ingestAll(manager, documents, options) {
  const ids = {};
  for (const [filename, text] of Object.entries(documents))
    ids[filename] = (await manager.ingest(text, { filename, ...options })).id;
  return ids;
}

/** Makes each line of `text/x-lines` a chunk, whose vector in the space `lines` is `embed(line)`. */
export function linesProcessor(embed) {
  return {
    mediaTypes: ['text/x-lines'],
    extract: (content) => ({ text: String(content) }),
    chunk: ({ text }) => text.split('\n'),
    ...(embed && { embed: (lines) => lines.map(embed), space: 'lines' }),
  };
}

export const LINES = { mediaType: 'text/x-lines' };

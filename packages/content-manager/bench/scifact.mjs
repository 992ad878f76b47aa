// Reads SciFact from the folder that SEMIONT_SCIFACT names.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/**
 * @typedef {object} SciFact
 * @property {{ id: string, text: string }[]} documents each with its title first
 * @property {{ text: string, relevant: Set<string> }[]} queries
 */

/** @returns {SciFact | undefined} */
export function loadSciFact() {
  const folder = process.env.SEMIONT_SCIFACT;
  if (!folder) return void console.log('\nA section was left out, since SEMIONT_SCIFACT is not set.');
  const lines = (/** @type {string} */ name) =>
    readFileSync(join(folder, name), 'utf8').trim().split(/\r?\n/);
  const records = (/** @type {string} */ name) => lines(name).map((line) => JSON.parse(line));
  const judgments = lines('qrels.tsv').map((line) => line.split('\t'));
  return {
    documents: records('corpus.jsonl').map(({ id, title, text }) => ({ id, text: `${title}\n\n${text}` })),
    queries: records('queries.jsonl').map(({ id, text }) => ({
      text,
      relevant: new Set(judgments.filter(([query]) => query === id).map(([, document = '']) => document)),
    })),
  };
}

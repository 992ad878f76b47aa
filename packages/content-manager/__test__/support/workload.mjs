// What tests and their child processes ingest.

export { ContentManager } from '../../index.mjs';

/** Gives whole numbers below its argument, the same ones for the same seed. */
export function randomOf(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b9);
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

export const WORDS = 'apple river stone cloud engine violin harbor meadow copper lantern orbit fever'.split(
  ' ',
);

/** Each sentence has the word `doc<number>`, which no other document has. */
export function documentOf(number, sentences = 6) {
  const random = randomOf(number);
  const words = () => Array.from({ length: 2 + random(5) }, () => WORDS[random(WORDS.length)]).join(' ');
  return Array.from({ length: sentences }, () => `The doc${number} ${words()}.`).join(' ');
}

/** With these, a document has several chunks. */
export const optionsOf = (number) => ({ filename: `${number}.txt`, tags: [`tag${number}`], chunkSize: 24 });

/** Spares a test the start of a parser's process. */
export const IN_PROCESS = { categories: ['TEXT'], extract: (content) => ({ text: String(content) }) };

// Reads JSON that stands amid other text, and that may be cut short or have slips in it.

import { jsonrepair } from 'jsonrepair';

export interface Scanned {
  elements: unknown[];
  /** Where the scan stopped. */
  end: number;
  isCut: boolean;
  /** How many elements were not JSON. */
  damaged: number;
}

/** A failure costs far more than a character does, and this many mean that the text is no list. */
const MOST_FAILURES = 1000;
const LONGEST_REPAIRED = 20_000;

export class Scanner {
  #failures = 0;
  /** Brackets that never close would each be read to the end of the text. */
  #allowance: number;

  constructor(private readonly text: string) {
    this.#allowance = 4 * text.length + 1_000_000;
  }

  get isSpent(): boolean {
    return this.#allowance < 0 || this.#failures > MOST_FAILURES;
  }

  /** Reads the array whose bracket is at `start`, one element at a time. */
  array(start: number): Scanned {
    const scanned: Scanned = { elements: [], end: start + 1, isCut: false, damaged: 0 };
    while (!scanned.isCut) {
      const next = this.#find(/[^\s,}]/g, scanned.end);
      if (next?.[0] === ']') return { ...scanned, end: next.index + 1 };
      const { elements, end, isCut, damaged } = this.value(next?.index ?? this.text.length);
      scanned.elements.push(...elements);
      Object.assign(scanned, { end, isCut: isCut || this.isSpent, damaged: scanned.damaged + damaged });
    }
    return scanned;
  }

  /** Reads the one value at `start`. */
  value(start: number): Scanned {
    const end = this.#endOfValue(start);
    this.#allowance -= (end ?? this.text.length) - start;
    if (end === undefined) return { elements: [], end: this.text.length, isCut: true, damaged: 0 };
    const elements = this.#parse(this.text.slice(start, end));
    return { elements, end, isCut: false, damaged: 1 - elements.length };
  }

  #endOfValue(start: number): number | undefined {
    let depth = 0;
    for (let at = start; ; ) {
      const token = this.#find(/["[\]{},]/g, at);
      if (!token) return undefined;
      at = token.index + 1;
      if (token[0] === '"') at = this.#endOfString(at);
      else if (token[0] === '[' || token[0] === '{') depth++;
      else if (depth === 0) return token.index;
      else if (token[0] !== ',' && --depth === 0) return at;
    }
  }

  /** Models forget to escape quotation marks, so one ends a string only where JSON could go on. */
  #endOfString(start: number): number {
    for (let at = start; ; ) {
      const token = this.#find(/\\.|"(?=\s*(?:[,:}\]]|\/\/))/gs, at);
      if (!token) return this.text.length;
      at = token.index + token[0].length;
      if (token[0] === '"') return at;
    }
  }

  #parse(json: string): [unknown] | [] {
    // Prose in brackets is common, and not worth an exception.
    if (!/^(?:["[{/]|-?\d+(?:\.\d+)?\s*$|null|true|false)/.test(json)) return [];
    try {
      return [JSON.parse(json)];
    } catch {
      if (json.endsWith('}') && json.length <= LONGEST_REPAIRED) {
        try {
          return [JSON.parse(jsonrepair(json))];
        } catch {}
      }
      this.#failures++;
      return [];
    }
  }

  #find(pattern: RegExp, from: number): RegExpExecArray | null {
    pattern.lastIndex = from;
    return pattern.exec(this.text);
  }
}

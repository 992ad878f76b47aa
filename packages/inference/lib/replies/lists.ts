// Gets the list out of a model's reply.

import { isRecord } from '../arguments.js';
import { StructuredReadError } from '../errors.js';
import { type Scanned, Scanner } from './scanner.js';

export interface List {
  elements: unknown[];
  isCut: boolean;
  /** How many elements could not be read, or stood in another list of the reply. */
  lost: number;
  /** The wanted elements of those other lists. */
  passedOver?: unknown[];
}

type Test = (element: unknown) => boolean;

/** For a reply that must be an array and nothing else. */
export function parseList(reply: string, stopReason: string): unknown[] {
  const parsed = parseWhole(reply);
  if (Array.isArray(parsed.value)) return parsed.value;
  throw noList(parsed, stopReason);
}

/**
 * Finds the list amid prose, fences and thinking. Of several, it is the one with the most elements
 * that pass `isWanted`, and of equals the last, since drafts and examples come first.
 */
export function findList(reply: string, isWanted: Test, stopReason: string): List {
  const parsed = parseWhole(reply);
  const whole = Array.isArray(parsed.value) ? { elements: parsed.value, isCut: false, lost: 0 } : undefined;
  if (whole?.elements.some(isWanted)) return whole;

  const { wanted, others, isBroken } = scanLists(reply, isWanted);
  const count = (list: Scanned) => list.elements.filter(isWanted).length;
  const best = wanted.toSorted((a, b) => count(a) - count(b)).at(-1);
  if (best) {
    const kept = new Set(best.elements.map((element) => JSON.stringify(element)));
    const elsewhere = wanted.flatMap((list) => (list === best ? [] : list.elements.filter(isWanted)));
    const passedOver = elsewhere.filter((element) => !kept.has(JSON.stringify(element)));
    const isCut = wanted.some((it) => it.isCut);
    return { elements: best.elements, isCut, lost: best.damaged + passedOver.length, passedOver };
  }
  if (whole) return whole;
  // Where `[]` has a line to itself it is the answer, and strings in brackets are part of the prose.
  const isItem = /^[ \t]*\[ *\][ \t]*$/m.test(reply) ? isRecord : () => true;
  const isEmpty = (list: Scanned) => list.elements.length === 0;
  // An empty list beside a broken one does not mean that there was nothing.
  const other = others.find((list) => list.elements.some(isItem)) ?? others.find(isEmpty);
  if (other && !isBroken) return { elements: other.elements, isCut: false, lost: 0 };
  throw noList(parsed, stopReason);
}

interface Lists {
  /** Those with an element that is wanted. Objects outside any array count as one list. */
  wanted: Scanned[];
  /** Those that are empty or hold strings or other objects. */
  others: Scanned[];
  isBroken: boolean;
}

function scanLists(reply: string, isWanted: Test): Lists {
  const scanner = new Scanner(reply);
  // `[ ]` before words is a check box.
  const openings = /<(\/?)think(?:ing)?>|\[(?! \] +\w)(\s*[{"])?|\{\s*"/gi;
  let lists: Lists = { wanted: [], others: [], isBroken: false };
  let loose: Scanned | undefined;
  for (let opening = openings.exec(reply); opening; opening = openings.exec(reply)) {
    const [token, slash, firstItem] = opening;
    if (scanner.isSpent) return { ...lists, isBroken: true };
    if (slash === '/') {
      // Some servers put the opening tag in the prompt, so all before this was thinking.
      [lists, loose] = [{ wanted: [], others: [], isBroken: false }, undefined];
    } else if (slash === '') {
      const closing = /<\/think(?:ing)?>/i.exec(reply.slice(opening.index));
      if (!closing) break;
      openings.lastIndex = opening.index + closing.index + closing[0].length;
    } else {
      const isArray = token.startsWith('[');
      const found = isArray ? scanner.array(opening.index) : scanner.value(opening.index);
      const isSound = !found.isCut && found.damaged === 0;
      const hasWanted = found.elements.some(isWanted);
      // The list may lie inside something else, such as `{"items": […]}`.
      openings.lastIndex = hasWanted ? found.end : opening.index + 1;
      if (!isSound && (firstItem || !isArray)) lists.isBroken = true;
      if (isArray) {
        // Numbers in brackets are footnotes.
        const isList = found.elements.length === 0 || Boolean(firstItem) || found.elements.some(isRecord);
        if (hasWanted) lists.wanted.push(found);
        else if (isSound && isList) lists.others.push(found);
      } else if (loose) {
        if (hasWanted) loose.elements.push(...found.elements);
        loose.isCut ||= found.isCut;
        loose.damaged += found.damaged;
      } else if (hasWanted) {
        loose = found;
        lists.wanted.push(loose);
      }
    }
  }
  return lists;
}

interface Parsed {
  value?: unknown;
  cause?: SyntaxError;
}

function parseWhole(reply: string): Parsed {
  try {
    return { value: JSON.parse(reply.trim()) };
  } catch (error) {
    // The engine's own message quotes the reply.
    const where = / at position \d+/.exec((error as Error).message)?.[0] ?? '';
    return { cause: new SyntaxError(`Invalid JSON${where}`) };
  }
}

function noList({ value, cause }: Parsed, stopReason: string): StructuredReadError {
  return cause
    ? new StructuredReadError('response is not valid JSON', stopReason, { cause })
    : new StructuredReadError(`parsed to ${typeof value}, not an array`, stopReason);
}

export function hasQuote(element: unknown): element is Record<string, unknown> & { exact: string } {
  return isRecord(element) && typeof element.exact === 'string';
}

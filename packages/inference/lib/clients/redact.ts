// Servers and proxies quote requests in their errors. This takes the keys and the prompts out again.

const REDACTED = '[redacted]';
/** Shorter runs are shared by any two texts in one language. */
const SHORTEST_ECHO = 16;
/** Anything shorter would blot out ordinary words. */
const SHORTEST_SECRET = 6;
const LONGEST_MESSAGE = 2000;
const MOST_FIELDS = 32;

/** A copy of a server's text or JSON, without `secrets` and without anything quoted from `prompts`. */
export function redact<T>(body: T, secrets: string[], prompts: string[]): T {
  let room = 4 * LONGEST_MESSAGE;
  const strings: string[] = [];
  const bounded = mapStrings(body, (text) => {
    const hidden = [...secrets, ...prompts.filter((prompt) => prompt.length < SHORTEST_ECHO)]
      .filter((secret) => secret.length >= SHORTEST_SECRET)
      .reduce((rest, secret) => rest.replaceAll(secret, REDACTED), text);
    const kept = hidden.slice(0, Math.min(room, LONGEST_MESSAGE));
    room -= kept.length;
    strings.push(kept);
    return kept;
  });

  const runs = new Set(strings.flatMap(runsOf));
  const echoed = new Set<string>();
  for (const source of runs.size > 0 ? [...secrets, ...prompts].flatMap(spellingsOf) : []) {
    for (let at = 0; at + SHORTEST_ECHO <= source.length; at++) {
      const run = source.slice(at, at + SHORTEST_ECHO);
      if (runs.has(run)) echoed.add(run);
    }
  }
  return mapStrings(bounded, (text) => withoutRuns(text, echoed)) as T;
}

/** A server that quotes the whole request has the text in JSON's escapes, and Python adds more. */
function spellingsOf(text: string): string[] {
  const json = JSON.stringify(text).slice(1, -1);
  const escaped = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return [...new Set([text, json, json.replace(/[^ -~]/g, escaped)])];
}

/** Why a connection failed, and no more. The HTTP parser's error holds the bytes that it received. */
export function bareCause(error: unknown): Error | undefined {
  if (typeof error !== 'object' || error === null) return undefined;
  const { name, message, code, cause } = error as NodeJS.ErrnoException;
  const options = cause === undefined ? undefined : { cause: bareCause(cause) };
  return Object.assign(new Error(message, options), { name }, code && { code });
}

function runsOf(text: string): string[] {
  return Array.from({ length: text.length - SHORTEST_ECHO + 1 }, (_, at) =>
    text.slice(at, at + SHORTEST_ECHO),
  );
}

function withoutRuns(text: string, runs: Set<string>): string {
  let [kept, hiddenUntil] = ['', -1];
  for (let at = 0; at < text.length; at++) {
    if (runs.has(text.slice(at, at + SHORTEST_ECHO))) {
      if (at > hiddenUntil) kept += REDACTED;
      hiddenUntil = at + SHORTEST_ECHO;
    } else if (at >= hiddenUntil) kept += text[at];
  }
  return kept;
}

/** Every string in a JSON value. */
export function stringsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(stringsIn) : [];
}

function mapStrings(value: unknown, change: (text: string) => string, depth = 0): unknown {
  if (typeof value === 'string') return change(value);
  if (typeof value !== 'object' || value === null) return value;
  if (depth > 8) return REDACTED;
  const entries = Object.entries(value).slice(0, MOST_FIELDS);
  const changed = entries.map(([name, it]) => [change(name), mapStrings(it, change, depth + 1)]);
  return Array.isArray(value) ? changed.map(([, it]) => it) : Object.fromEntries(changed);
}

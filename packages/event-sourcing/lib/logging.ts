import type { Logger } from '../index.js';

/** The logger of one part. */
export function childOf(logger: Logger | undefined, component: string): Logger | undefined {
  return (logger?.child?.({ component }) as Logger | undefined) ?? logger;
}

export function messageOf(error: unknown): string {
  return String((error as Error | undefined)?.message ?? error);
}

// Decides when a cached file is read on the calling thread, which saves the hand-off to another.

import { performance } from 'node:perf_hooks';
import * as timers from 'node:timers';

/** Taken now, before a test suite can put a fake in its place. */
const { setImmediate } = timers;

/** From a turn's first inline read. The caller's own work between the reads counts too. */
const MS_A_TURN = 1;
/** Holds even if the clock is faked. */
const READS_A_TURN = 128;
/** With this many reads under way the threads are awake, and share the work among the cores. */
const MANY = 4;

let readsThisTurn = 0;
let deadline = 0;
let handedOff = 0;

/**
 * Gives the result of `inline`, unless that declines or has had its share of this turn of the event
 * loop. The answer of `handOff` comes through the loop, so a chain of reads cannot starve it.
 */
export function inlineOr<T>(inline: () => T | null, handOff: () => Promise<T>): T | Promise<T> {
  return (mayReadInline() ? inline() : null) ?? counted(handOff);
}

function mayReadInline(): boolean {
  if (handedOff >= MANY) return false;
  if (readsThisTurn++ > 0) return readsThisTurn <= READS_A_TURN && performance.now() < deadline;
  deadline = performance.now() + MS_A_TURN;
  setImmediate(endTurn).unref?.();
  return true;
}

function endTurn(): void {
  readsThisTurn = 0;
}

async function counted<T>(handOff: () => Promise<T>): Promise<T> {
  handedOff++;
  try {
    return await handOff();
  } finally {
    handedOff--;
  }
}

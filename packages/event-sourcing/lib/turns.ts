// Orders calls. Only promises are used, so a test suite's fake timers stop nothing.

import { call, native } from './native.js';

/** For each key that is busy, a promise that resolves when its last call has ended. */
export type Chains = Map<string, Promise<void>>;

const NOW = Promise.resolve();
/** Each lock that is held takes a descriptor. */
const MAX_LOCKS = 24;

const lockChains: Chains = new Map();
const waitingForRoom = new Set<() => void>();
let locksHeld = 0;

/** Starts `work` when all earlier calls with this key have ended, in whatever way. */
export function inTurn<T>(chains: Chains, key: string, work: () => T | Promise<T>): Promise<T> {
  const result = (chains.get(key) ?? NOW).then(work);
  const forget = (): void => {
    if (chains.get(key) === end) chains.delete(key);
  };
  const end = result.then(forget, forget);
  chains.set(key, end);
  return result;
}

/** Like `inTurn`, but across processes. The folder is made if need be. */
export function underLock<T>(folder: string, work: () => Promise<T>): Promise<T> {
  return inTurn(lockChains, folder, async () => {
    if (locksHeld < MAX_LOCKS) locksHeld++;
    else await new Promise<void>((resolve) => waitingForRoom.add(resolve));
    try {
      const lock = await call(() => native().lockFolder(folder));
      return await work().finally(() => lock.release());
    } finally {
      passRoomOn();
    }
  });
}

function passRoomOn(): void {
  const [next] = waitingForRoom;
  if (next && waitingForRoom.delete(next)) next();
  else locksHeld--;
}

// Makes all views and indexes again. A stream that fails is logged, and stops no other.

import type { EventSource } from '../index.js';
import { isStockLog } from './event-log.js';
import { isStockStorage } from './event-storage.js';
import { SYSTEM_STREAM } from './events.js';
import { messageOf } from './logging.js';
import { call, native, parse } from './native.js';
import type { SystemIndex } from './system-index.js';
import type { ViewBuilder } from './view-builder.js';
import { isStockViewStorage } from './view-storage.js';

export async function rebuildAll(
  source: EventSource,
  views: ViewBuilder,
  system: SystemIndex,
): Promise<void> {
  await sparingOthers(views, SYSTEM_STREAM, async () =>
    system.rebuild(await source.getEvents(SYSTEM_STREAM)),
  );
  const { storage, projectionsDir } = views;
  if (!(isStockLog(source) && isStockStorage(source.storage) && isStockViewStorage(storage))) {
    return rebuildThroughCalls(source, views);
  }
  const logs = source.storage.logs();
  await source.storage.queue.allCaughtUp();
  const complaints = parse(await call(() => native().rebuild(logs, projectionsDir, storage.stateDir)));
  for (const { resourceId, message, code } of complaints) {
    if (code) reportFailure(views, resourceId, { message, code });
    else views.warn(resourceId, [message]);
  }
}

/** For a caller's own source or storage. */
async function rebuildThroughCalls(source: EventSource, views: ViewBuilder): Promise<void> {
  const latestClaims = new Map<string, string>();
  for (const id of await source.getAllResourceIds()) {
    if (id === SYSTEM_STREAM) continue;
    await sparingOthers(views, id, async () => {
      for (const [uri, takenAt] of await views.overwrite(id, async () => source.getEvents(id))) {
        if (takenAt === null) {
          await call(() => native().removeUriEntry(views.projectionsDir, uri, id));
        } else if (takenAt >= (latestClaims.get(uri) ?? '')) {
          latestClaims.set(uri, takenAt);
          await call(() => native().writeUriEntry(views.projectionsDir, uri, id));
        }
      }
    });
  }
}

async function sparingOthers(views: ViewBuilder, id: string, work: () => Promise<void>): Promise<void> {
  await work().catch((error) => reportFailure(views, id, error));
}

function reportFailure(
  views: ViewBuilder,
  resourceId: string,
  error: { message: string; code?: string },
): void {
  views.logger?.error('A stream could not be rebuilt', {
    resourceId,
    code: error?.code,
    error: messageOf(error),
  });
}

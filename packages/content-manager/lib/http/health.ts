// Tells a load balancer or a supervisor whether this server can be used.

import { clearTimeout, setTimeout } from 'node:timers';
import { codedError } from '../../../../common/lib/errors.js';
import { type Route, route } from './route.js';
import { Health } from './schemas.js';

/** Other calls wait much longer for a catalog's server to come back. */
const PATIENCE_MS = 3000;

export function healthRoute(): Route {
  // Requests share it, so that those who ask during an outage do not take all the threads.
  let reading: Promise<unknown> | undefined;
  return route(
    {
      name: 'getHealth',
      method: 'GET',
      path: '/health',
      summary: 'Succeeds if the catalog can be read',
      isOpen: true,
      gives: Health,
    },
    async ({ manager }) => {
      reading ??= manager.getConfig().finally(() => (reading = undefined));
      let timer: NodeJS.Timeout | undefined;
      const late = new Promise((_, reject) => {
        const fail = (): void => reject(codedError('ERR_CATALOG_UNAVAILABLE', 'The catalog does not answer'));
        timer = setTimeout(fail, PATIENCE_MS);
      });
      try {
        await Promise.race([reading, late]);
      } catch (cause) {
        // Anybody may ask, and the cause names the catalog's address.
        throw Object.assign(codedError(Object(cause).code, 'The catalog cannot be read'), { cause });
      } finally {
        clearTimeout(timer);
      }
      return { ok: true, status: 'ok' } as const;
    },
  );
}

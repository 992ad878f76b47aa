// The HTTP API's two entries. All else in this folder, and its dependencies, loads at first use.

import { codedError } from '../../../../common/lib/errors.js';
import type { ContentManager, HandlerOptions, ServeOptions, Server } from '../../index.js';
import * as check from '../arguments.js';
import { insideOf } from '../inside.js';

function token(name: string, value: unknown): string {
  // No other could be sent in a header. The value is not shown, since it is a secret.
  if (typeof value !== 'string' || !/^[\x21-\x7e]+$/.test(value))
    throw codedError(
      'ERR_INVALID_ARG_VALUE',
      `${name} must be one or more printable ASCII characters, without spaces`,
      TypeError,
    );
  return value;
}

export function createHandler(
  manager: ContentManager,
  options?: HandlerOptions,
): (request: Request) => Promise<Response> {
  const inside = insideOf('manager', manager);
  const given = check.fields('options', options, { token });
  const loading = import('./app.js').then(({ createApp }) => createApp(inside, given.token));
  return async (request) => (await loading).fetch(request, {});
}

export async function serve(manager: ContentManager, options?: ServeOptions): Promise<Server> {
  const inside = insideOf('manager', manager);
  const given = check.fields('options', options, {
    port: check.integer(0, 65_535),
    host: check.nonEmptyText,
    token,
  });
  const { listen } = await import('./server.js');
  return listen(inside, given);
}

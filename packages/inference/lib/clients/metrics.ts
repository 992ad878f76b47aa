// Semiont's dashboards depend on these names.

import type { TokenUsage } from '../../index.js';

type OpenTelemetry = typeof import('@opentelemetry/api');

let openTelemetry: OpenTelemetry | null | undefined;

function load(): OpenTelemetry | null {
  try {
    return require('@opentelemetry/api');
  } catch {
    return null;
  }
}

export function recordCall(
  provider: string,
  model: string,
  outcome: 'success' | 'error',
  milliseconds: number,
  usage: TokenUsage | undefined,
): void {
  if (openTelemetry === undefined) openTelemetry = load();
  // The meter is not kept, since one from before the application set its provider records nothing.
  const meter = openTelemetry?.metrics.getMeter('semiont');
  if (!meter) return;
  const source = { 'inference.provider': provider, 'inference.model': model };
  const ended = { ...source, 'inference.outcome': outcome };
  meter.createCounter('semiont.inference.calls', { description: 'Calls of a model' }).add(1, ended);
  const duration = { description: 'How long a call of a model took', unit: 'ms' };
  meter.createHistogram('semiont.inference.duration', duration).record(milliseconds, ended);
  const tokens = meter.createCounter('semiont.inference.tokens', { description: 'Tokens read and written' });
  for (const [direction, count] of Object.entries({
    input: usage?.inputTokens,
    output: usage?.outputTokens,
  })) {
    if (count && count > 0) tokens.add(count, { ...source, 'inference.direction': direction });
  }
}

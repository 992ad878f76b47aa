// Counts requests, and writes them with the library's figures in Prometheus's text format.

import type { MiddlewareHandler } from 'hono';
import type { Stats } from '../../index.js';

const BUCKET_SECONDS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, Infinity];

/** What follows a metric's name, and its value. */
type Samples = Iterable<[suffix: string, value: number]>;

function metric(name: string, type: string, help: string, samples: Samples): string {
  const lines = Array.from(samples, ([suffix, value]) => `${name}${suffix} ${value}\n`);
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join('')}`;
}

function gauge(name: string, help: string, value: number): string {
  return metric(name, 'gauge', help, [['', value]]);
}

function add(samples: Map<string, number>, suffix: string, amount: number): void {
  samples.set(suffix, (samples.get(suffix) ?? 0) + amount);
}

export class Metrics {
  readonly #requests = new Map<string, number>();
  readonly #durations = new Map<string, number>();

  /** Only a route's own names become labels, so no client can make their number grow. */
  counting(method: string, path: string): MiddlewareHandler {
    const labels = `method="${method}",route="${path}"`;
    const bucketOf = (most: number): string => `_bucket{${labels},le="${most === Infinity ? '+Inf' : most}"}`;
    return async (context, next) => {
      const start = performance.now();
      await next();
      const seconds = (performance.now() - start) / 1000;
      add(this.#requests, `{${labels},status="${context.res.status}"}`, 1);
      for (const most of BUCKET_SECONDS) add(this.#durations, bucketOf(most), Number(seconds <= most));
      add(this.#durations, `_sum{${labels}}`, seconds);
      add(this.#durations, `_count{${labels}}`, 1);
    };
  }

  text(stats: Stats): string {
    const jobs: Samples = Object.entries(stats.jobs).map(([status, count]) => [
      `{status="${status}"}`,
      count,
    ]);
    return [
      metric('semiont_http_requests_total', 'counter', 'Requests that were answered.', this.#requests),
      metric('semiont_http_request_duration_seconds', 'histogram', 'Time until the status.', this.#durations),
      gauge('semiont_items', 'Items in the library.', stats.items),
      gauge('semiont_chunks', 'Chunks in the library.', stats.chunks),
      gauge('semiont_embedded_chunks', "Chunks with a vector of the library's model.", stats.embeddedChunks),
      gauge('semiont_content_bytes', 'Size of all items.', stats.bytes),
      gauge('semiont_stored_bytes', 'Size of their blobs, after compression.', stats.storedBytes),
      metric('semiont_jobs', 'gauge', 'Jobs in the library.', jobs),
      gauge('process_resident_memory_bytes', 'Resident memory of this process.', process.memoryUsage.rss()),
    ].join('');
  }
}

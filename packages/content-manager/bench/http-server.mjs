// In a process of its own: serves a library, and tells its parent how much memory that takes.

import { ContentManager, serve } from 'semiont-content-manager';
import { peakMemory } from '../../../common/bench/harness.mjs';

const [path = '', model] = process.argv.slice(2);
const manager = await ContentManager.open({ path, embedding: model === 'default' });
const server = await serve(manager);
process.on('message', () => process.send?.({ now: process.memoryUsage.rss(), peak: peakMemory() }));
process.on('disconnect', () => server.close().then(() => manager.close()));
process.send?.(server.url);

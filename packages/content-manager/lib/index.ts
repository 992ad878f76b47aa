// First, so that the loader's error comes before any other that a bundler's inlining causes.
import './native.js';

export { extract } from './extract.js';
export { createHandler, serve } from './http/index.js';
export { ContentManager } from './manager.js';

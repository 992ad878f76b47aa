// Checks what a caller registers as a type.

import * as check from './arguments.js';

const FEATURES = [
  'textExtraction',
  'chunking',
  'embedding',
  'binaryStorage',
  'geospatial',
  'hierarchical',
  'temporal',
  'multimodal',
];

export function contentType(value: unknown): object {
  const given = check.fields('type', value, {
    mediaType: check.text,
    category: check.category,
    extensions: check.listOf((name, it) =>
      check.nonEmptyText(name, check.string(name, it).replace(/^\./, '')),
    ),
    features: (name, it) =>
      check.fields(name, it, Object.fromEntries(FEATURES.map((key) => [key, check.boolean]))),
  });
  check.string('type.mediaType', given.mediaType);
  check.category('type.category', given.category);
  return { extensions: [], features: {}, ...given };
}

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { filesUnder, repositoryRoot } from '../../../../common/testing/fixtures.mjs';
import { CLEAN, compile } from '../../../../common/testing/typescript.mjs';

const CALLER = `
import { createReadStream } from 'node:fs';
import { ContentManager, extract, type Hit } from 'semiont-content-manager';

export async function use(): Promise<Hit[]> {
  const manager = await ContentManager.open({ path: 'library', logger: console, embedding: { folder: 'model' } });
  const tags = ['a'] as const;
  const { id } = await manager.ingest(createReadStream('a.pdf'), { tags, metadata: { when: new Date() } });
  await manager.ingest(new Blob(['text']).stream());
  for await (const item of manager.list({ category: 'TEXT' })) item.byteSize satisfies number;
  manager.blob(id, { start: 1 }).pipe(process.stdout);
  manager.registerProcessor({ categories: ['IMAGE'], space: 'clip', embed: async (_, { content }) => [[content.length]] });
  (await extract(Buffer.from('text'))).warnings satisfies string[];
  // @ts-expect-error: there is no such mode
  await manager.search('text', { mode: 'fuzzy' });
  // @ts-expect-error: only open makes a manager
  new ContentManager();
  return manager.search({ vector: new Float32Array(3), space: 'clip' }, { filters: { bbox: [0, 0, 1, 1] } });
}`;

it('the types serve ES modules and CommonJS', () => {
  expect(compile({ 'caller.mts': CALLER, 'caller.cts': CALLER }, { module: 'nodenext' })).toEqual(CLEAN);
});

it('the manual names every error code of the package', () => {
  const read = (...path) => readFileSync(join(repositoryRoot, ...path), 'utf8');
  const folders = [
    'packages/content-manager/lib',
    ...['catalog', 'embed', 'manager'].map((name) => `crates/${name}/src`),
  ];
  const sources = folders.flatMap((folder) =>
    filesUnder(join(repositoryRoot, folder)).map((name) => read(folder, name)),
  );
  const codes = new Set(sources.join('').match(/(?<=["'])ERR_[A-Z_]+(?=["'])/g));
  expect(codes).toContain('ERR_MODEL_MISMATCH');
  // The pipeline catches this one.
  codes.delete('ERR_ARCHIVE_GONE');
  const manual = read('docs/content-manager.md') + read('docs/http.md');
  expect([...codes].filter((code) => !manual.includes(code))).toEqual([]);
});

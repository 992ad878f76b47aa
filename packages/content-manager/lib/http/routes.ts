// The routes below /content. A fixed path comes before the pattern that would also match it.

import { parse } from '../../../../common/lib/binding-types.js';
import * as labels from '../labels.js';
import { download } from './download.js';
import { found } from './failure.js';
import { withMarks } from './marks.js';
import { type Route, route } from './route.js';
import * as schemas from './schemas.js';
import * as shapes from './shapes.js';
import { upload } from './upload.js';

const ITEMS_A_PAGE = 100;

const search = route(
  {
    name: 'search',
    method: 'POST',
    path: '/content/search',
    summary: 'Finds chunks by words and by meaning',
    atOnce: [256, 'searches'],
    json: schemas.Search,
    gives: schemas.Results,
    refuses: [422],
  },
  async ({ manager, context, body: { query, k, mode, filters = {}, expansion, marks } }) => {
    const start = performance.now();
    const hits = await manager.search(query, {
      k,
      mode,
      filters: shapes.toFilters(filters),
      expand: expansion && expansion.enabled !== false ? (expansion.hops ?? 1) : 0,
      signal: context.req.raw.signal,
    });
    const results = await withMarks(hits.map(shapes.hit), marks ? query : undefined);
    const elapsed = Number((performance.now() - start).toFixed(2));
    return { results, total: hits.length, query_time_ms: elapsed };
  },
);

const getConfig = route(
  {
    name: 'getConfig',
    method: 'GET',
    path: '/content/config',
    summary: 'Gives the settings for compression',
    gives: schemas.Config,
  },
  async ({ manager }) => shapes.config(await manager.getConfig()),
);

const setConfig = route(
  {
    name: 'setConfig',
    method: 'PUT',
    path: '/content/config',
    summary: 'Changes the settings that are given',
    json: schemas.ConfigChanges,
    gives: schemas.ChangedConfig,
  },
  async ({ manager, body }) => ({
    ...shapes.config(await manager.setConfig(shapes.toConfig(body))),
    status: 'ok' as const,
    note: 'The settings apply to new content. What is stored stays as it is.',
  }),
);

const getStats = route(
  {
    name: 'getStats',
    method: 'GET',
    path: '/content/stats',
    summary: 'Counts what the library holds',
    gives: schemas.Stats,
  },
  async ({ manager }) => shapes.stats(await manager.stats()),
);

const getJob = route(
  { name: 'getJob', method: 'GET', path: '/content/jobs/:id', summary: 'Gives a job', gives: schemas.Job },
  async ({ manager, id }) => shapes.job(id, found('job', id, await manager.job(id))),
);

const listItems = route(
  {
    name: 'listItems',
    method: 'GET',
    path: '/content',
    summary: 'Gives a page of the items that pass the filters',
    query: schemas.ListQuery,
    gives: schemas.ItemPage,
    refuses: [422],
  },
  async ({ run, query: { limit = ITEMS_A_PAGE, after = '', ...filters } }) => {
    const chosen = JSON.stringify(labels.filters('filters', shapes.toFilters(filters)));
    const items = parse(await run((library) => library.list(chosen, after, limit + 1)));
    const page = items.slice(0, limit).map(shapes.item);
    return { items: page, next: (items.length > limit && page.at(-1)?.id) || null };
  },
);

const getItem = route(
  { name: 'getItem', method: 'GET', path: '/content/:id', summary: 'Gives an item', gives: schemas.Item },
  async ({ manager, id }) => shapes.item(found('item', id, await manager.get(id))),
);

const updateItem = route(
  {
    name: 'updateItem',
    method: 'PATCH',
    path: '/content/:id',
    summary: "Replaces an item's metadata, its tags, or both",
    json: schemas.ItemChanges,
    gives: schemas.Item,
    refuses: [422],
  },
  async ({ manager, id, body }) => shapes.item(found('item', id, await manager.update(id, body))),
);

const deleteItem = route(
  {
    name: 'deleteItem',
    method: 'DELETE',
    path: '/content/:id',
    summary: 'Removes an item with all that belongs to it',
    gives: schemas.Deleted,
  },
  async ({ manager, id }) => {
    found('item', id, await manager.delete(id));
    return { ok: true as const, message: 'The content was deleted' };
  },
);

const getChunks = route(
  {
    name: 'getChunks',
    method: 'GET',
    path: '/content/:id/chunks',
    summary: "Gives an item's chunks, in order",
    query: schemas.ChunksQuery,
    gives: schemas.Chunks,
  },
  async ({ manager, run, id, query: { offset, limit, marks } }) => {
    const { chunkCount } = found('item', id, await manager.get(id));
    const chunks = parse(await run((library) => library.chunks(id, offset, limit)));
    return { chunks: await withMarks(chunks.map(shapes.chunk), marks), total: chunkCount };
  },
);

const getNeighbors = route(
  {
    name: 'getNeighbors',
    method: 'GET',
    path: '/content/:id/neighbors',
    summary: 'Follows the edges of an item or a chunk, nearest first',
    query: schemas.NeighborsQuery,
    gives: schemas.Neighbors,
  },
  async ({ manager, id, query }) => {
    const itemId = id.replace(/:\d+$/, '');
    found('item', itemId, await manager.get(itemId));
    return { neighbors: (await manager.neighbors(id, query)).map(shapes.neighbor) };
  },
);

export const CONTENT_ROUTES: Route[] = [
  upload,
  search,
  getConfig,
  setConfig,
  getStats,
  getJob,
  listItems,
  getItem,
  updateItem,
  deleteItem,
  download,
  getChunks,
  getNeighbors,
];

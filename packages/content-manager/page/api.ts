// The routes that the page uses. Their types come from the server's schemas.

import type { z } from 'zod';
import type * as schemas from '../lib/http/schemas.js';
import { type Call, hasToken, request, urlOf } from './connection.js';

type Schemas = typeof schemas;
type Of<Name extends keyof Schemas> = z.infer<Schemas[Name]>;

export type Item = Of<'Item'>;
export type Chunk = Of<'Chunk'>;
export type Hit = Of<'Hit'>;
export type Job = Of<'Job'>;
export type Stats = Of<'Stats'>;
export type Location = Of<'Place'>;
export type Neighbor = Of<'Neighbors'>['neighbors'][number];
export type Category = Item['category'];
export type Mode = NonNullable<Of<'Search'>['mode']>;
export type Marks = NonNullable<Hit['marks']>;

/** More would make a URL longer than proxies allow. */
const IDS_AT_ONCE = 40;

function get<Body>(path: string, query: object, signal?: AbortSignal): Promise<Body> {
  const fields = new URLSearchParams();
  for (const [name, value] of Object.entries(query)) {
    if (value === undefined || value.length === 0) continue;
    fields.set(name, Array.isArray(value) ? JSON.stringify(value) : value);
  }
  return request(`${path}?${fields}`, { signal });
}

export const stats = (signal?: AbortSignal): Promise<Stats> => request('content/stats', { signal });

export const item = (id: string, signal?: AbortSignal): Promise<Item> => request(`content/${id}`, { signal });

export const list = (query: Of<'ListQuery'>, signal?: AbortSignal): Promise<Of<'ItemPage'>> =>
  get('content', query, signal);

export async function itemsById(ids: readonly string[], signal?: AbortSignal): Promise<Map<string, Item>> {
  const [wanted, found] = [[...new Set(ids)], new Map<string, Item>()];
  while (wanted.length > 0) {
    const { items } = await list({ content_id: wanted.splice(0, IDS_AT_ONCE) }, signal);
    for (const it of items) found.set(it.id, it);
  }
  return found;
}

export const search = (body: Of<'Search'>, signal: AbortSignal): Promise<Of<'Results'>> =>
  request('content/search', { method: 'POST', body, signal });

export const chunks = (id: string, query: Of<'ChunksQuery'>, signal?: AbortSignal): Promise<Of<'Chunks'>> =>
  get(`content/${id}/chunks`, query, signal);

export const neighbors = (
  id: string,
  edge: Neighbor['edge'],
  signal: AbortSignal,
): Promise<Of<'Neighbors'>> => get(`content/${id}/neighbors`, { edge }, signal);

export const setTags = (id: string, tags: string[]): Promise<Item> =>
  request(`content/${id}`, { method: 'PATCH', body: { tags } });

export const remove = (id: string): Promise<unknown> => request(`content/${id}`, { method: 'DELETE' });

export function upload(file: File, name: string, call: Call): Promise<Of<'Accepted'>> {
  const body = new FormData();
  body.append('file', file, name);
  return request('content/upload?async=true', { ...call, method: 'POST', body });
}

export const job = (id: string): Promise<Job> => request(`content/jobs/${encodeURIComponent(id)}`);

/** A player or a download cannot send the token, so it gets a link that needs none. */
export async function blobUrl(id: string, signal?: AbortSignal): Promise<string> {
  if (!hasToken()) return urlOf(`content/${id}/blob`);
  return urlOf((await request<Of<'BlobLink'>>(`content/${id}/link`, { signal })).path);
}

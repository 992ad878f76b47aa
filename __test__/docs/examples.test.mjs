import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { describe, expect, it, onTestFinished } from 'vitest';
import { MIB, packageRoot, sha256, withFlippedBit } from '../../common/testing/fixtures.mjs';
import { createFolderPlace } from '../support/folder-place.mjs';

const example = (name) => join(packageRoot, 'examples', name);

it.each([
  ['tour.mjs', /(read back intact[\s\S]*){5}kept once: 4 files/],
  ['command.mjs', /Deleted 1 file[\s\S]*missing +Lamp Rota[\s\S]*all sound/],
  ['basics.mjs', /urn:sha256:[\s\S]*Read back: # Field notes\nAfter removal: ENOENT/],
  ['deduplication.mjs', /3 uploads take 2 files\nCollection removed 1 and kept 1/],
  ['binary-files.mjs', /holiday.jpg is application\/gzip, and should end in .gz\nIt starts with 1f8b/],
])('%s runs', (name, output) => {
  expect(String(execFileSync(process.execPath, [example(name)]))).toMatch(output);
});

describe('http-server.mjs', () => {
  async function serve() {
    const place = createFolderPlace();
    const env = { ...process.env, MAX_BYTES: `${4 * MIB}` };
    const child = spawn(process.execPath, [example('http-server.mjs'), place.basePath, '0'], { env });
    onTestFinished(() => child.kill() && once(child, 'exit'));
    const url = String(await once(child.stdout, 'data')).trim();
    const post = (content, type = 'video/mp4') =>
      fetch(url, {
        method: 'POST',
        body: Readable.from([content]),
        duplex: 'half',
        headers: { 'Content-Type': type },
      });
    const get = (content, headers, query = '') => fetch(url + sha256(content) + query, { headers });
    return { place, post, get };
  }

  it('takes an upload, and serves all of it or a range', async () => {
    const { post, get } = await serve();
    const content = randomBytes(3 * MIB);
    expect((await post(content)).status).toBe(201);
    const whole = await get(content);
    expect(sha256(Buffer.from(await whole.arrayBuffer()))).toBe(sha256(content));
    expect((await get(content, { 'If-None-Match': whole.headers.get('ETag') })).status).toBe(304);

    for (const [range, start, end] of [
      ['5-9', 5, 9],
      ['-2', 3 * MIB - 2, 3 * MIB - 1],
      ['3145727-9999999', 3 * MIB - 1, 3 * MIB - 1],
    ]) {
      const part = await get(content, { Range: `bytes=${range}` });
      expect([part.status, part.headers.get('Content-Range')]).toEqual([
        206,
        `bytes ${start}-${end}/${3 * MIB}`,
      ]);
      expect(Buffer.from(await part.arrayBuffer())).toEqual(content.subarray(start, end + 1));
    }
    expect((await get(content, { Range: `bytes=${3 * MIB}-` })).status).toBe(416);
    expect((await get('absent')).status).toBe(404);
  });

  it('answers a refused upload with a status', async () => {
    const { place, post } = await serve();
    expect((await post(Buffer.alloc(4 * MIB + 1))).status).toBe(413);
    expect((await post(Buffer.from('x'), '..')).status).toBe(415);
    expect(place.files()).toEqual([]);
  });

  it('encodes any download name', async () => {
    const { post, get } = await serve();
    await post(Buffer.from('x'));
    const response = await get('x', {}, `?name=${encodeURIComponent('../報 "a\'\r\nb: c.mp4')}`);
    expect(response.headers.get('Content-Disposition')).toBe(
      `attachment; filename="..__ _a___b_ c.mp4"; filename*=UTF-8''.._%E5%A0%B1%20%22a%27__b%3A%20c.mp4`,
    );
  });

  it('never delivers a complete damaged body', async () => {
    const { place, post, get } = await serve();
    const [small, large] = [randomBytes(10), randomBytes(3 * MIB)];
    for (const content of [small, large]) {
      await post(content);
      place.write(
        place.files().find((path) => path.includes(sha256(content))),
        withFlippedBit(content),
      );
    }
    await expect(
      get(large, { Range: 'bytes=0-' }).then((response) => response.arrayBuffer()),
    ).rejects.toThrow();
    expect((await get(small)).status).toBe(500);
    await expect(get(large).then((response) => response.arrayBuffer())).rejects.toThrow();
  });
});

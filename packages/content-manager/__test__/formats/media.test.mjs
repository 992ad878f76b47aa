// Pictures and sound in a library. The formats themselves are tested in crates/extract.

import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { temporaryFolder } from '../../../../common/testing/fixtures.mjs';
import { namesOf, openLibrary } from '../support/library.mjs';
import { listen } from '../support/service.mjs';

const bytes = (...pieces) => Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
const littleEndian = (number) => [0, 8, 16, 24].map((shift) => (number >> shift) & 255);
const chunk = (name, ...body) => bytes(name, littleEndian(bytes(...body).length), ...body);

/** A WebP of 40 by 30 pixels, whose last three bytes stand for its colour. */
function photo(colour, properties) {
  const pixels = chunk('VP8L', [0x2f], littleEndian(39 | (29 << 14)), colour);
  return chunk('RIFF', 'WEBP', chunk('XMP ', `<rdf:Description ${properties}/>`.padEnd(200)), pixels);
}

const RED = photo(
  [255, 0, 0],
  'Model="Snap 9" DateCreated="2021-07-04" GPSLatitude="33,3S" GPSLongitude="71,37W"',
);
const BLUE = photo(
  [0, 0, 255],
  'Model="Zoomer" DateCreated="2019-03-01" GPSLatitude="33,3N" GPSLongitude="71,37E"',
);

it('finds a photo by its camera, time and place, and a song by its artist', async () => {
  const format = chunk('fmt ', [1, 0, 1, 0], littleEndian(100), littleEndian(100), [1, 0, 8, 0]);
  const tags = chunk('LIST', 'INFO', chunk('IART', 'Björk'));
  const manager = await openLibrary();
  await manager.ingest(RED, { filename: 'a' });
  await manager.ingest(BLUE, { filename: 'b' });
  await manager.ingest(chunk('RIFF', 'WAVE', format, tags, chunk('data', Buffer.alloc(4500))), {
    filename: 'c',
  });

  expect(namesOf(await manager.search('zoomer'))).toEqual(['b']);
  expect(namesOf(await manager.search('July 2021'))).toEqual(['a']);
  expect(namesOf(await manager.search('image', { filters: { bbox: [-72, -34, -71, -33] } }))).toEqual(['a']);
  expect(namesOf(await manager.search('bjork', { filters: { category: 'AUDIO' } }))).toEqual(['c']);
});

describe('the example of image vectors', () => {
  const example = fileURLToPath(new URL('../../examples/image-vectors.mjs', import.meta.url));
  const COLOURS = { 'a red one': [1, 0, 0], 'a blue one': [0, 0, 1] };

  async function run(refused) {
    const requests = [];
    const { url } = await listen(async (request, response) => {
      const { model, input } = await json(request);
      const [{ image, text }] = input;
      requests.push([request.headers.authorization, model, text ?? image]);
      if (image && image === refused?.toString('base64')) return response.writeHead(503).end();
      const embedding = COLOURS[text] ?? [...Buffer.from(image, 'base64').subarray(-3)];
      response.end(JSON.stringify({ data: [{ embedding }] }));
    });
    const folder = temporaryFolder();
    for (const [name, content] of Object.entries({ '1.webp': RED, '2.webp': BLUE, '3.txt': 'a red one' }))
      writeFileSync(join(folder, name), content);
    const env = {
      ...process.env,
      IMAGE_SERVICE_URL: url,
      IMAGE_SERVICE_MODEL: 'clip',
      IMAGE_SERVICE_KEY: 'test-key',
    };
    return new Promise((resolve) => {
      execFile(
        process.execPath,
        [example, folder, ...Object.keys(COLOURS)],
        { env },
        (error, stdout, stderr) =>
          resolve({ status: error?.code ?? 0, lines: stdout.trimEnd().split('\n'), stderr, requests }),
      );
    });
  }

  it('finds pictures through the service, and keeps their metadata', async () => {
    const sent = [RED.toString('base64'), BLUE.toString('base64'), ...Object.keys(COLOURS)];
    expect(await run()).toEqual({
      status: 0,
      stderr: '',
      lines: [
        'a red one',
        '  1.00 1.webp: 40 × 30, by Snap 9',
        '  0.00 2.webp: 40 × 30, by Zoomer',
        'a blue one',
        '  1.00 2.webp: 40 × 30, by Zoomer',
        '  0.00 1.webp: 40 × 30, by Snap 9',
      ],
      requests: sent.map((input) => ['Bearer test-key', 'clip', input]),
    });
  });

  it('names a picture that the service refuses, and goes on', async () => {
    const { status, stderr, lines } = await run(RED);
    expect([status, stderr]).toEqual([1, '1.webp: The image service answered with status 503\n']);
    expect(lines.filter((line) => line.includes('.webp'))).toEqual([
      '  0.00 2.webp: 40 × 30, by Zoomer',
      '  1.00 2.webp: 40 × 30, by Zoomer',
    ]);
  });
});

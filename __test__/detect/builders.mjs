// Small files with the structure that real writers give them.

import { deflateRawSync } from 'node:zlib';

export const bytes = (text) => Buffer.from(text, 'latin1');
export const join = (...parts) => Buffer.concat(parts.map((it) => (Buffer.isBuffer(it) ? it : bytes(it))));
export const padded = (start, length = 600) => Buffer.concat([join(start)], length);

/** Each argument is a number and its width in bytes. */
export function littleEndian(...fields) {
  return join(
    ...fields.map(([value, width]) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer, 0, width)),
  );
}

/** `style` says where the sizes are: in the `header`, in a `zip64` field, or after the data. */
export function zip(files, { style = 'header', isDeflated = false } = {}) {
  const entries = Object.entries(files).map(([name, content]) => {
    const data = isDeflated ? deflateRawSync(join(content)) : join(content);
    const sizes = (width) => littleEndian([data.length, width], [content.length, width]);
    const [inHeader, extra, after] = {
      header: [sizes(4), '', ''],
      zip64: [
        Buffer.alloc(8, 0xff),
        littleEndian([1, 2], [16, 2], [content.length, 8], [data.length, 8]),
        '',
      ],
      streamed: [Buffer.alloc(8), '', join('PK\x07\x08crc.', sizes(4))],
      unsigned: [Buffer.alloc(8), '', join('crc.', sizes(4))],
    }[style];
    const start = littleEndian([20, 2], [after.length ? 8 : 0, 2], [isDeflated ? 8 : 0, 2], [0, 8]);
    const lengths = littleEndian([name.length, 2], [extra.length, 2]);
    return join('PK\x03\x04', start, inHeader, lengths, name, extra, data, after);
  });
  return join(...entries, padded('PK\x01\x02', 46));
}

export function tar(name, { isUstar = true } = {}) {
  const header = padded(name, 512);
  header.write(' '.repeat(8), 148);
  if (isUstar) header.write('ustar\x0000', 257);
  header.write(
    `${header
      .reduce((sum, byte) => sum + byte)
      .toString(8)
      .padStart(6, '0')}\0`,
    148,
  );
  return padded(header, 2048);
}

export function ole(...sectors) {
  return join(...['\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1', ...sectors].map((it) => padded(it, 512)));
}

export function oleDirectory(...streams) {
  return join(...['Root Entry', ...streams].map((name) => padded(Buffer.from(name, 'utf16le'), 128)));
}

export function id3(size) {
  return join(
    'ID3\x04\0\0',
    Buffer.from([21, 14, 7, 0].map((shift) => (size >> shift) & 0x7f)),
    Buffer.alloc(size),
  );
}

/** Every tag points at the camera's maker. */
export function tiff(maker, ...tags) {
  const entries = tags.map((tag) =>
    littleEndian([tag, 2], [2, 2], [maker.length, 4], [10 + 12 * tags.length, 4]),
  );
  return padded(join('II*\0', littleEndian([8, 4], [tags.length, 2]), ...entries, maker));
}

export function mp4(...brands) {
  return padded(
    join('\0\0\0', Buffer.of(12 + 4 * brands.length), 'ftyp', brands[0], '\0\0\0\0', ...brands.slice(1)),
  );
}

export function stl(title, count) {
  const triangle = padded(Buffer.from(Float32Array.of(0, 0.6, 0.8).buffer), 50);
  return join(padded(title, 80), littleEndian([count, 4]), Buffer.alloc(50 * count, triangle));
}

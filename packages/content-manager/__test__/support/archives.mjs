// Writes archives byte by byte, so that a test can give them any quirk.

import { deflateRawSync, gzipSync } from 'node:zlib';
import { toArray } from '../../../../common/testing/fixtures.mjs';

const join = (...parts) => Buffer.concat(parts.flat().map((part) => Buffer.from(part)));
const little = (width, ...values) =>
  join(values.map((value) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer, 0, width)));
const crcOf = (content) => gzipSync(content, { level: 0 }).subarray(-8, -4);
const entriesOf = (files) =>
  Array.isArray(files) ? files : Object.entries(files).map(([name, content]) => ({ name, content }));

export const latin1 = (text) => Buffer.from(text, 'latin1');

/**
 * `files` is `{ name: content }`, or a list of entries. An entry may state its own `size`, `method`,
 * `flags` and `mode`, a `unicodeName`, or that it `shares` the data of the entry before it.
 */
export function zip(
  files,
  { isZip64 = false, hasDescriptors = false, method: usual = 8, comment = '' } = {},
) {
  const [locals, directory] = [[], []];
  let [offset, last] = [0];
  for (const { name, content = '', method = usual, shares, unicodeName, ...stated } of entriesOf(files)) {
    const { size = Buffer.byteLength(content), mode = 0o100644, flags = 0 } = stated;
    if (!shares) {
      const data = method === 8 && content.length > 0 ? deflateRawSync(content) : Buffer.from(content);
      last = { data, size, start: offset, crc: content.length > 0 ? crcOf(content) : little(4, 0) };
    }
    const wide = [last.size, last.data.length, last.start];
    const [narrowSize, narrowPacked, narrowStart] = isZip64 ? wide.map(() => 0xffffffff) : wide;
    const field = (id, data) => join(little(2, id, data.length), data);
    const extra = join(
      isZip64 ? field(1, little(8, ...wide)) : '',
      unicodeName ? field(0x7075, join('\x01', crcOf(name), unicodeName)) : '',
    );
    const before = little(2, 45, flags | (hasDescriptors ? 8 : 0), method, 0, 33);
    const sizes = join(last.crc, little(4, narrowPacked, narrowSize));
    const lengths = little(2, Buffer.byteLength(name), extra.length);
    directory.push(
      join(
        'PK\x01\x02-\x03',
        before,
        sizes,
        lengths,
        little(2, 0, 0, 0, 0, mode),
        little(4, narrowStart),
        name,
        extra,
      ),
    );
    if (shares) continue;
    const descriptor = join('PK\x07\x08', last.crc, little(isZip64 ? 8 : 4, last.data.length, size));
    const [stale, after] = hasDescriptors ? [Buffer.alloc(12), descriptor] : [sizes, ''];
    locals.push(join('PK\x03\x04', before, stale, lengths, name, extra, last.data, after));
    offset += locals.at(-1).length;
  }
  const [listing, count] = [join(directory), directory.length];
  const end = isZip64
    ? [
        ['PK\x06\x06', little(8, 44), little(2, 45, 45), little(8, 0, count, count, listing.length, offset)],
        ['PK\x06\x07', little(4, 0), little(8, offset + listing.length), little(4, 1)],
        ['PK\x05\x06', little(4, 0), Buffer.alloc(12, 0xff)],
      ].flat()
    : ['PK\x05\x06', little(2, 0, 0, count, count), little(4, listing.length, offset)];
  return join(locals, listing, end, little(2, comment.length), comment);
}

/** An entry may state its `type`, its `size`, and ustar's `prefix` of the name. */
export function tar(files) {
  const blocks = entriesOf(files).map(({ name, content = '', type = '0', prefix = '', ...stated }) => {
    const [header, data] = [Buffer.alloc(512), Buffer.from(content)];
    Buffer.from(name).copy(header, 0, 0, 100);
    header.write((stated.size ?? data.length).toString(8).padStart(11, '0'), 124);
    header.write(`        ${type}`, 148);
    header.write(prefix ? 'ustar\x0000' : 'ustar  \0', 257);
    header.write(prefix, 345);
    header.write(
      `${header
        .reduce((sum, byte) => sum + byte)
        .toString(8)
        .padStart(6, '0')}\0`,
      148,
    );
    return join(header, data, Buffer.alloc(-data.length & 511));
  });
  return join(blocks, Buffer.alloc(1024));
}

/** The entry that gives the next one a record of pax. */
export function pax(key, value, type = 'x') {
  const rest = ` ${key}=${value}\n`;
  const length = Buffer.byteLength(rest);
  return {
    name: 'PaxHeader',
    type,
    content: `${length + String(length + String(length).length).length}${rest}`,
  };
}

/** The paths that an archive `contains`, each with its member's id. */
export async function membersOf(manager, id, hops) {
  const members = await manager.neighbors(id, { edge: 'contains', hops });
  return Object.fromEntries(members.map((member) => [member.path, member.id]));
}

export async function filenamesIn(manager, filters) {
  return (await toArray(manager.list(filters))).map((item) => item.filename).sort();
}

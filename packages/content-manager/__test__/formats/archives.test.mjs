import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import {
  filesUnder,
  isWindows,
  sha256,
  temporaryFolder,
  withFlippedBit,
} from '../../../../common/testing/fixtures.mjs';
import { extract } from '../../index.mjs';
import { latin1, membersOf, pax, tar, zip } from '../support/archives.mjs';
import { openLibrary } from '../support/library.mjs';
import { IN_PROCESS } from '../support/workload.mjs';

const FILES = {
  'a.txt': 'Apples are red.',
  'deep/b.txt': 'PK Plums are blue. '.repeat(60),
  'c.txt': 'Corn is yellow.',
};
const [A, B, C] = Object.entries(FILES).map(([name, content]) => ({ name, content }));
const hex = (digits) => Buffer.from(digits.replaceAll(' ', ''), 'hex');
const ids = (files) => Object.fromEntries(Object.entries(files).map(([name, it]) => [name, sha256(it)]));
const only = (...entries) => ids(Object.fromEntries(entries.map(({ name, content }) => [name, content])));

async function unpacked(archive, options, path = temporaryFolder()) {
  const manager = await openLibrary({ path });
  manager.registerProcessor(IN_PROCESS);
  const { id, warnings } = await manager.ingest(archive, options);
  return { members: await membersOf(manager, id), warnings };
}

async function pathsIn(archive) {
  const { text, warnings } = await extract(archive);
  expect(warnings).toEqual([]);
  return text.split('\n');
}

const halves = (bytes) => [bytes.subarray(0, 700), bytes.subarray(700)];
const FORMS = {
  'a deflated zip': zip(FILES),
  'a stored zip with a comment': zip(FILES, { method: 0, comment: 'PK\x05\x06 is how this record starts' }),
  'a zip64': zip(FILES, { isZip64: true }),
  'a zip with data descriptors': zip(FILES, { hasDescriptors: true }),
  'a zip64 with data descriptors': zip(FILES, { hasDescriptors: true, isZip64: true, method: 0 }),
  'a tar': tar(FILES),
  'two tars in a row': Buffer.concat([tar([A]), tar([B, C])]),
  'a tar in a gzip': gzipSync(tar(FILES)),
  'a tar in two streams with padding': Buffer.concat([
    ...halves(tar(FILES)).map((it) => gzipSync(it)),
    Buffer.alloc(99),
  ]),
};

describe.each(Object.entries(FORMS))('%s', (_, archive) => {
  it('gives its paths, and each member byte for byte', async () => {
    expect(await extract(archive)).toMatchObject({
      category: 'ARCHIVE',
      metadata: { members: 3 },
      text: Object.keys(FILES).join('\n'),
      warnings: [],
    });
    expect(await unpacked(archive)).toEqual({ members: ids(FILES), warnings: [] });
  });

  it('gives a result or a warning when it is cut or garbled, and never crashes', async () => {
    for (let at = 4; at < archive.length; at += Math.ceil(archive.length / 40)) {
      for (const copy of [
        archive.subarray(0, at),
        withFlippedBit(archive, at),
        Buffer.from(archive).fill(255, at, Math.min(at + 8, archive.length)),
      ]) {
        const { text, warnings } = await extract(copy);
        expect(text || warnings[0]).toBeTruthy();
        expect(warnings.join()).not.toMatch(/CRASHED|TIME_LIMIT|MEMORY_LIMIT/);
      }
    }
  });
});

describe('names', () => {
  it.each([
    ['UTF-8 with its flag', 'Größe/日本語.txt', { flags: 1 << 11 }],
    ['UTF-8 without its flag', 'Größe/日本語.txt', {}],
    ['accents apart from their letters', 'Café.txt', { name: 'Cafe\u0301.txt' }],
    ['the extra field for Unicode', 'Ελλάδα.txt', { name: '______.txt', unicodeName: 'Ελλάδα.txt' }],
    ['code page 437', 'Müller.txt', { name: latin1('M\x81ller.txt') }],
    ['code page 437', 'Größe.txt', { name: latin1('Gr\x94\xe1e.txt') }],
    ['code page 437', 'été/résumé.txt', { name: latin1('\x82t\x82/r\x82sum\x82.txt') }],
    ['code page 437', 'château pâte año.txt', { name: latin1('ch\x83teau p\x83te a\xa4o.txt') }],
    ['code page 850', 'Informações/Área.txt', { name: latin1('Informa\x87\xe4es/\xb5rea.txt') }],
    ['Windows-1252', 'März für Jürgen.txt', { name: latin1('März für Jürgen.txt') }],
    ['code page 866', 'Отчет за год.txt', { name: hex('8ee2e7a5e2 20 a7a0 20 a3aea4 2e747874') }],
    ['Shift JIS', 'testデータ.txt', { name: hex('74657374 8366815b835e 2e747874') }],
    [
      'Shift JIS with a byte of a backslash',
      '資料/予定表.txt',
      { name: hex('8e9197bf 5c 975c92e8955c 2e747874') },
    ],
    ['GBK', '新建文本文档.txt', { name: hex('d0c2bda8cec4b1becec4b5b5 2e747874') }],
    ['EUC-KR', '새 텍스트 문서.txt', { name: hex('bbf5 20 c5d8bdbac6ae 20 b9aebcad 2e747874') }],
    ['backslashes', 'docs/old/a.txt', { name: 'docs\\old\\a.txt' }],
  ])('of a zip in %s read as %s', async (_, path, entry) => {
    expect(await pathsIn(zip([{ name: path, content: 'x', ...entry }]))).toEqual([path]);
  });

  it('of a tar may be long in each of three ways, or in an older encoding', async () => {
    const long = `${'folder/'.repeat(20)}é.txt`;
    const archive = tar([
      pax('comment', 'for the whole archive', 'g'),
      { prefix: 'ustar/'.repeat(20).slice(0, -1), name: 'a.txt' },
      { name: '././@LongLink', type: 'L', content: `gnu/${long}\0` },
      { name: 'short' },
      pax('path', `pax/${long}`),
      { name: 'short' },
      { name: latin1('./für Jürgen.txt') },
    ]);
    expect(await pathsIn(archive)).toEqual([
      `${'ustar/'.repeat(20)}a.txt`,
      `gnu/${long}`,
      `pax/${long}`,
      'für Jürgen.txt',
    ]);
  });

  it.each([zip, tar])('never become paths on disk (%#)', async (pack) => {
    const around = temporaryFolder();
    const names = [
      '../../../../up.txt',
      `${around}/root.txt`.slice(-99),
      'C:/drive.txt',
      '../catalog.sqlite',
      'a\x1b\n.txt',
      '..',
    ];
    const archive = pack(names.map((name, index) => ({ name, content: `Text ${index}.` })));
    const { members } = await unpacked(archive, {}, join(around, 'library'));
    expect(Object.keys(members)).toEqual([
      'up.txt',
      expect.stringMatching(/^[^/].*root.txt$/),
      'drive.txt',
      'catalog.sqlite',
      'a\ufffd\ufffd.txt',
      'unnamed',
    ]);
    expect(
      filesUnder(around).filter((it) => !/^library\/(catalog\.sqlite|representations\/)/.test(it)),
    ).toEqual([]);
  });
});

it('leaves out folders, links, devices and what macOS adds', async () => {
  const litter = ['__MACOSX/x/._a.txt', '._a.txt', 'x/.DS_Store'].map((name) => ({ name, content: 'x' }));
  const link = { name: 'link', content: '/etc/passwd', mode: 0o120777 };
  expect(await pathsIn(zip([{ name: 'x/' }, { name: 'y\\' }, link, ...litter, A]))).toEqual(['a.txt']);
  const special = [...'123456'].map((type) => ({ name: `type${type}`, type }));
  expect(await pathsIn(tar([...special, { name: 'old/' }, ...litter, A]))).toEqual(['a.txt']);
  expect(await extract(zip([{ name: 'x/' }]))).toMatchObject({
    metadata: { members: 0 },
    warnings: ['NO_TEXT: The archive holds no files.'],
  });
});

it.skipIf(isWindows)("reads what the system's tar writes", async () => {
  const [folder, long] = [temporaryFolder(), `${'long-'.repeat(30)}é.txt`];
  mkdirSync(join(folder, 'deep'));
  const files = { ...FILES, [long]: 'Long.' };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  symlinkSync('a.txt', join(folder, 'link'));
  for (const options of [[], ['--format=pax']]) {
    const file = join(temporaryFolder(), 'all.tgz');
    execFileSync('tar', [...options, '-czf', file, '-C', folder, '.']);
    expect(await unpacked(readFileSync(file))).toEqual({ members: ids(files), warnings: [] });
  }
});

it('fills the holes of a sparse file, as the tar of macOS writes it', async () => {
  const records = { major: 1, minor: 0, name: 'disk.img', realsize: 300_000 };
  const content = Object.entries(records).map(([key, value]) => pax(`GNU.sparse.${key}`, value).content);
  const withMap = (map) =>
    tar([
      { name: 'PaxHeader', type: 'x', content: content.join('') },
      { name: 'GNUSparseFile.0/disk.img', content: `${map.padEnd(512, '\0')}onetwo` },
      C,
    ]);
  const disk = Buffer.alloc(300_000).fill('one', 5, 8).fill('two', 200_000, 200_003);
  expect(await unpacked(withMap('3\n5\n3\n200000\n3\n300000\n0\n'))).toEqual({
    members: only({ name: 'disk.img', content: disk }, C),
    warnings: [],
  });
  for (const map of ['2\n9\n3\n5\n3\n', '1\n299999\n6\n', '1\n0\n99\n', '99999999999\n', 'x']) {
    expect(await unpacked(withMap(map))).toEqual({
      members: only(C),
      warnings: [expect.stringMatching(/^DAMAGED: The member "disk.img"/)],
    });
  }
});

describe('a gzip', () => {
  it('of several streams is one file, named as gunzip names it', async () => {
    const archive = Buffer.concat([gzipSync('One. '), gzipSync(''), gzipSync('Two.')]);
    const result = await unpacked(archive, { filename: 'logs/day.log.gz' });
    expect(result).toEqual({ members: ids({ 'day.log': 'One. Two.' }), warnings: [] });
  });

  it('may state the name itself', async () => {
    const plain = gzipSync('Text.');
    const named = Buffer.concat([
      plain.subarray(0, 10).fill(8, 3, 4),
      latin1('own.txt\0'),
      plain.subarray(10),
    ]);
    expect(await pathsIn(named)).toEqual(['own.txt']);
  });

  it('keeps its file when rubbish follows, and not when it is cut', async () => {
    const whole = gzipSync(B.content);
    expect(await unpacked(Buffer.concat([whole, latin1('rubbish')]))).toEqual({
      members: ids({ content: B.content }),
      warnings: [expect.stringMatching(/^DAMAGED: .* is not gzip/)],
    });
    expect(await unpacked(whole.subarray(0, -12))).toEqual({
      members: {},
      warnings: [expect.stringMatching(/^DAMAGED: The member "content"/)],
    });
  });

  it('keeps runs of zeros, at its end too', async () => {
    const content = Buffer.alloc(900_000).fill(7, 400_000, 400_001);
    expect((await unpacked(gzipSync(content))).members).toEqual(ids({ content }));
  });
});

describe('one bad member costs only itself', () => {
  const flipped = (archive, text, after = 0) => withFlippedBit(archive, archive.indexOf(text) + after);
  const named = (code, cause) => new RegExp(`^${code}: The member "deep/b.txt" .*${cause}`);

  it.each([
    ['an encrypted one', zip([A, { ...B, flags: 1 }, C]), named('ENCRYPTED', 'password')],
    ['one in bzip2', zip([A, { ...B, method: 12 }, C]), named('UNSUPPORTED', 'bzip2')],
    ['a flipped bit', flipped(zip(FILES, { method: 0 }), 'Plums'), named('DAMAGED', 'CRC')],
    ['a lost header', flipped(zip(FILES), B.name, -30), named('DAMAGED', 'header')],
    ['a size that is too small', zip([A, { ...B, size: 5 }, C]), named('DAMAGED', 'stated 5 bytes')],
    ['a size that is too large', zip([A, { ...B, size: 5000 }, C]), named('DAMAGED', 'of its 5000')],
    [
      'a size past the limit',
      zip([A, { ...B, size: 2n ** 63n }, C], { isZip64: true }),
      named('TOO_LARGE', 'expandedBytes'),
    ],
    ['shared data', zip([A, { ...B, shares: true }, C]), named('DAMAGED', 'overlaps')],
    [
      'a sparse one of pax',
      tar([A, pax('GNU.sparse.name', B.name), { ...B, name: 'x' }, C]),
      named('UNSUPPORTED', 'sparse'),
    ],
    ["a tar's broken header", flipped(tar(FILES), B.name), /^DAMAGED: .* a header is broken/],
  ])('%s', async (_, archive, warning) => {
    expect(await unpacked(archive)).toEqual({
      members: only(A, C),
      warnings: [expect.stringMatching(warning)],
    });
  });

  it.each(Object.entries(FORMS).filter(([form]) => !/gzip|streams/.test(form)))(
    'in %s that is cut',
    async (_, archive) => {
      const { members, warnings } = await unpacked(archive.subarray(0, archive.indexOf('c.txt') - 10));
      expect(members).toEqual(only(A, B));
      expect(warnings).toEqual([expect.stringMatching(/^DAMAGED: .* may be missing/)]);
    },
  );

  it('in a cut zip, the directory of a nested one is not taken for its own', async () => {
    const inner = { name: 'inner.zip', content: zip([B]), method: 0 };
    const archive = zip([A, inner, C]);
    expect((await unpacked(archive.subarray(0, archive.indexOf('c.txt')))).members).toEqual(only(A, inner));
  });
});

it('reads a zip behind a program, and a type that is registered as an archive', async () => {
  const manager = await openLibrary();
  manager.registerType({ mediaType: 'application/x-bundle', category: 'ARCHIVE', extensions: ['bundle'] });
  const { id } = await manager.ingest(zip(FILES), { filename: 'a.bundle' });
  expect(await membersOf(manager, id)).toEqual(ids(FILES));
  expect((await manager.ingest('Other.', { filename: 'b.bundle' })).warnings).toEqual([
    expect.stringMatching(/^UNSUPPORTED/),
  ]);
  const behind = Buffer.concat([Buffer.alloc(700, 1), zip(FILES)]);
  expect(await unpacked(behind, { filename: 'a.zip' })).toEqual({ members: ids(FILES), warnings: [] });
});

import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { deflateSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { detectMediaType } from '../../index.mjs';
import { bytes, id3, join, mp4, ole, oleDirectory, padded, stl, tar, tiff, zip } from './builders.mjs';

const OFFICE = 'application/vnd.openxmlformats-officedocument';
const DOCX = `${OFFICE}.wordprocessingml.document`;
const XLSX = `${OFFICE}.spreadsheetml.sheet`;
const ODF = 'application/vnd.oasis.opendocument';
const KEYNOTE = 'application/vnd.apple.keynote';
const ZIP = 'application/zip';
const UNKNOWN = 'application/octet-stream';
const FLAC = padded('fLaC\0\0\0\x22');
const MP3 = padded('\xff\xfb\x90\x64');
const POINT = '{"coordinates": [1, 2], "type": "Point"}';

const types = (...all) => ({
  '[Content_Types].xml': all.map((it) => `<Override ContentType="${it}"/>`).join(''),
});
const WORKBOOK = { ...types(`${XLSX}.main+xml`), '_rels/.rels': '', 'xl/workbook.xml': '<workbook/>' };

/** What it is, the content, the type without a name, and the types that names give. */
const CASES = [
  ...['header', 'zip64', 'streamed', 'unsigned'].flatMap((style) => [
    [
      `a zip holding a workbook (${style})`,
      zip({ 'a.xlsx': zip(WORKBOOK, { style }) }, { style }),
      ZIP,
      { zip: ZIP },
    ],
    [
      `a workbook after another zip (${style})`,
      zip({ a: zip({ mimetype: 'application/epub+zip' }, { style }), ...WORKBOOK }, { style }),
      XLSX,
    ],
    [
      `a deflated template (${style})`,
      zip(types(`${OFFICE}.wordprocessingml.template.main+xml`), { style, isDeflated: true }),
      `${OFFICE}.wordprocessingml.template`,
    ],
  ]),
  [
    'a zip with a folder named word',
    zip({ 'word/list.xml': '' }),
    ZIP,
    { cbz: 'application/vnd.comicbook+zip', pdf: ZIP },
  ],
  [
    'a Word file that starts with a large picture',
    zip({ 'word/media/a.png': randomBytes(70_000) }),
    DOCX,
    { docm: 'application/vnd.ms-word.document.macroEnabled.12' },
  ],
  [
    'a workbook with macros',
    zip(types('application/vnd.ms-excel.sheet.macroEnabled.main+xml')),
    'application/vnd.ms-excel.sheet.macroEnabled.12',
  ],
  [
    'a workbook that declares a binary part',
    zip(types('application/vnd.ms-excel.sheet.binary.macroEnabled.main', `${XLSX}.main+xml`)),
    XLSX,
  ],
  [
    'a slide show',
    zip(types(`${OFFICE}.presentationml.slideshow.main+xml`)),
    `${OFFICE}.presentationml.slideshow`,
  ],
  ['a Visio drawing', zip({ 'visio/document.xml': '' }), 'application/vnd.ms-visio.drawing'],
  ['an OpenDocument template', zip({ mimetype: `${ODF}.text-template` }), `${ODF}.text-template`],
  [
    'an OpenDocument drawing',
    zip({ a: '', mimetype: `${ODF}.graphics` }, { isDeflated: true }),
    `${ODF}.graphics`,
  ],
  ['a zip that declares nonsense', zip({ mimetype: 'text/html' }), ZIP],
  [
    'a zip that inflates to 60 MB',
    zip({ '[Content_Types].xml': Buffer.alloc(60e6) }, { isDeflated: true }),
    ZIP,
  ],
  ['a Java archive', zip({ 'META-INF/MANIFEST.MF': '' }), 'application/java-archive', { zip: ZIP }],
  [
    'an Android package',
    zip({ 'META-INF/MANIFEST.MF': '', 'classes.dex': '' }),
    'application/vnd.android.package-archive',
  ],
  ...['BMW.txt', 'MZ.txt', 'ID3.txt', '%PDF-1.4', 'GIF89a', 'SQLite format 3'].map((name) => [
    `a tar of ${name}`,
    tar(name),
    'application/x-tar',
  ]),
  ['a tar of the oldest kind', tar('BMW.txt', { isUstar: false }), 'application/x-tar'],
  [
    'a workbook with a Word file in it',
    ole(oleDirectory('Workbook', 'MBD01', 'WordDocument')),
    'application/vnd.ms-excel',
  ],
  [
    'a Word file whose directory comes late',
    ole('\xec\xa5\xc1\0'),
    'application/msword',
    { docx: 'application/msword' },
  ],
  ['an Outlook message', ole(oleDirectory('__nameid_version1.0')), 'application/vnd.ms-outlook'],
  [
    'a workbook with a password',
    ole(oleDirectory('EncryptedPackage')),
    'application/x-ole-storage',
    { xlsx: XLSX },
  ],
  ['FLAC with a tag', join(id3(300), FLAC), 'audio/flac', { mp3: 'audio/flac' }],
  ['AAC with two tags and padding', join(id3(9), id3(200), '\0\0', padded('\xff\xf1\x50\x80')), 'audio/aac'],
  ['MP3 with a tag', join(id3(300), MP3), 'audio/mpeg', { flac: 'audio/mpeg' }],
  [
    'sound behind a large cover',
    join(id3(70_000), FLAC),
    'audio/mpeg',
    { flac: 'audio/flac', jpg: 'audio/mpeg' },
  ],
  [
    'a TIFF',
    tiff('NIKON', 271),
    'image/tiff',
    { nef: 'image/x-nikon-nef', pef: 'image/x-pentax-pef', png: 'image/tiff' },
  ],
  ["Nikon's raw photo", tiff('NIKON CORPORATION', 271, 330), 'image/x-nikon-nef', { tif: 'image/tiff' }],
  ["Sony's raw photo", tiff('SONY', 271, 330), 'image/x-sony-arw'],
  ['a digital negative', tiff('SONY', 271, 330, 50_706), 'image/x-adobe-dng'],
  ["Canon's raw photo", mp4('crx ', 'isom'), 'image/x-canon-cr3'],
  ["Fujifilm's raw photo", padded('FUJIFILMCCD-RAW '), 'image/x-fuji-raf'],
  ['HEIC', mp4('heic', 'mif1'), 'image/heic', { heif: 'image/heif' }],
  ['HEIC under a general brand', mp4('mif1', 'heic'), 'image/heif', { heic: 'image/heic' }],
  ['a film without a brand', padded('\0\0\0\x08mdat'), 'video/quicktime', { mp4: 'video/mp4' }],
  [
    'Ogg of an unknown codec',
    padded(join(padded('OggS', 28), 'other')),
    'application/ogg',
    { oga: 'audio/ogg' },
  ],
  ['Ogg whose sound follows an index', padded(join(padded('OggS', 28), 'fishead\0\x01vorbis')), 'audio/ogg'],
  ['MPEG sound of the first layer', padded('\xff\xff\x10\xc0'), 'audio/mpeg'],
  ['MPEG video without a sequence header', padded('\0\0\x01\xb8'), 'video/mpeg'],
  ['AAC with checksums', padded('\xff\xf0\x50\x80'), 'audio/aac'],
  ['AAC with checksums and a tag', join(id3(9), padded('\xff\xf8\x50\x80')), 'audio/aac'],
  ['erased flash memory', padded('\xff\xff\xff\xff'), UNKNOWN],
  [
    'a broadcast with a gap',
    padded(Buffer.alloc(1880, padded('G@', 188)), 3000),
    'video/mp2t',
    { ts: 'video/mp2t' },
  ],
  ["Electron's archive", padded(join(padded('\x04', 16), '{"files":{')), 'application/x-asar'],
  ['a zip that was written to be split', join('PK\x07\x08', zip({ a: '' })), ZIP],
  ['a large zip with a folder named word', zip({ 'word/a.xml': randomBytes(70_000) }), DOCX, { zip: ZIP }],
  [
    'a Visio stencil',
    zip({ '_rels/.rels': '', 'visio/document.xml': '' }),
    'application/vnd.ms-visio.drawing',
    { vssx: 'application/vnd.ms-visio.stencil' },
  ],
  ['Keynote slides', zip({ 'Index/Slide-1.iwa': '' }), KEYNOTE],
  ['Keynote slides after a picture', zip({ 'Data/a.jpg': '' }), ZIP, { key: KEYNOTE }],
  ['a key in text', '-----BEGIN PUBLIC KEY-----\nMIIB\n', 'text/plain', { pem: 'text/plain' }],
  ['a key of random bytes', padded('\x01\x02'), UNKNOWN, { key: UNKNOWN }],
  [
    'an encrypted message',
    '-----BEGIN PGP MESSAGE-----\n\nhQ',
    'application/pgp-encrypted',
    { txt: 'text/plain' },
  ],
  ['PostScript with the shortest start', '%!\n/a 1 def', 'application/postscript'],
  ['TeX that mentions PostScript', '%!TEX root = a\n% %!PS\n', 'text/plain', { md: 'text/markdown' }],
  [
    'a PDF with a stream',
    padded(`%PDF-1.4\n${'1 0 obj '.repeat(9)}`),
    'application/pdf',
    { txt: 'application/pdf' },
  ],
  ['AVIF under a general brand', mp4('mif1', 'avif'), 'image/avif'],
  ["a telephone's video", mp4('3gp4'), 'video/3gpp', { mp4: 'video/mp4' }],
  [
    'an animated PNG',
    padded(join(padded('\x89PNG\r\n\x1a\n', 37), 'acTL')),
    'image/png',
    { apng: 'image/apng' },
  ],
  ['Parquet', padded('PAR1\x15\x04'), 'application/vnd.apache.parquet'],
  ['Arrow', padded('ARROW1'), 'application/vnd.apache.arrow.file'],
  ['WebAssembly of any version', bytes('\0asm\x0d\0\0\0'), 'application/wasm'],
  [
    'a database',
    padded('SQLite format 3'),
    'application/vnd.sqlite3',
    { gpkg: 'application/geopackage+sqlite3' },
  ],
  ['zstd after a skippable frame', padded('\x50\x2a\x4d\x18\x01\0\0\0x\x28\xb5\x2f\xfd'), 'application/zstd'],
  ['a zlib stream', deflateSync('text', { level: 1 }), UNKNOWN, { dmg: 'application/x-apple-diskimage' }],
  ['a start that two formats share', padded('\0\0\x02\0\x01'), 'image/x-win-bitmap', { tga: 'image/x-tga' }],
  ['a Targa picture', padded('\0\0\x02\0\0\0\0\0'), UNKNOWN, { tga: 'image/x-tga' }],
  [
    'Windows media',
    padded('\x30\x26\xb2\x75\x8e\x66\xcf\x11\xa6\xd9\0\xaa\0\x62\xce\x6c'),
    'video/x-ms-wmv',
    { asf: 'video/x-ms-asf' },
  ],
  [
    'a certificate',
    '-----BEGIN CERTIFICATE-----\nMIIB\n',
    'text/plain',
    { crt: 'application/x-x509-ca-cert' },
  ],
  [
    'a program',
    padded('MZ\x90'),
    'application/vnd.microsoft.portable-executable',
    {
      pdf: 'application/vnd.microsoft.portable-executable',
      exe: 'application/vnd.microsoft.portable-executable',
    },
  ],
  ['a PDF after stray bytes', padded('\x01\x02%PDF-1.4'), 'application/pdf'],
  ['a PDF after a byte-order mark', '\ufeff\n%PDF-1.4\n1 0 obj', 'application/pdf'],
  ['a note on PDF', 'They start with %PDF-1.4', 'text/plain', { md: 'text/markdown' }],
  ['a binary STL', stl('BMW door', 3), 'model/stl', { stl: 'model/stl' }],
  ['a long binary STL', stl('', 2000), 'model/stl'],
  ['an STL in text', 'solid a\n facet normal 0 0 1\n', 'model/stl', { stl: 'model/stl' }],
  ['STEP', 'ISO-10303-21;\nHEADER;\n', 'model/step', { stp: 'model/step', txt: 'text/plain' }],
  [
    'DXF with a comment',
    '999\r\nmade here\r\n0\r\nSECTION\r\n',
    'application/dxf',
    { dxf: 'application/dxf' },
  ],
  ['GPX', '<?xml version="1.0"?>\n<gpx version="1.1">', 'application/gpx+xml', { xml: 'text/xml' }],
  [
    'GeoJSON',
    `{"type": "Feature", "geometry": ${POINT}}`,
    'application/geo+json',
    { json: 'application/json' },
  ],
  [
    'long GeoJSON with sorted keys',
    `{"features": [${Array(3000).fill(`{"geometry": ${POINT}}`)}], "type": "FeatureCollection"}`,
    'application/geo+json',
  ],
  ['JSON that mentions a place', `{"features": ["garden"], "place": ${POINT}}`, 'application/json'],
  ['a calendar in UTF-16', Buffer.from('\ufeffBEGIN:VCALENDAR\r\n', 'utf16le'), 'text/calendar'],
  ['UTF-32', bytes('\xff\xfe\0\0h\0\0\0i\0\0\0'), 'text/plain'],
  ['a table', 'name,note\r\na,"b, c\nd"\r\ne,\r\nf,g\r\n', 'text/csv', { txt: 'text/plain' }],
  ['a table with decimal commas', `a;b\n${'1,5;2,5\n'.repeat(20_000)}`, 'text/csv'],
  ['verse', 'One, two\nthree, four\nfive, six\nseven, eight\n', 'text/plain'],
  ['statements', 'a();\nb();\nc();\nd();\n', 'text/plain'],
  ...[
    'solid ground',
    'true story',
    'The free press',
    'P1 is a priority',
    'ID3 tags',
    'PAR1 receptors',
    'ZOO',
    '%PDF-',
    '{\\rtf',
    '!<arch>',
  ].flatMap((start) => [
    [`text that starts with ${start}`, `${start} and so on`, 'text/plain'],
    [
      `Cyrillic text that starts with ${start}`,
      bytes(`${start} ${'\xec\xe8\xf0 '.repeat(20)}`),
      'text/plain',
    ],
  ]),
].map(([what, content, type, byExtension = {}]) => ({ what, content, type, byExtension }));

it.for(CASES)('detectMediaType knows $what', ({ content, type, byExtension }) => {
  expect(detectMediaType({ content })).toBe(type);
  for (const [extension, expected] of Object.entries(byExtension)) {
    expect(detectMediaType({ content, filename: `a.${extension}` }), extension).toBe(expected);
  }
});

it.for(['MAC address', 'PARENT', 'The free press', 'BMW', 'DDS office'])(
  'a table that starts with %s stays one',
  (start) => {
    const withStrayByte = `${start},note\n${'a,b\n'.repeat(20)}\0`;
    for (const content of [withStrayByte, bytes(`${start};\xcc\xee\xf1\xea\xe2\xe0`)]) {
      expect(detectMediaType({ content, filename: 'a.csv' })).toBe('text/csv');
    }
  },
);

it('detectMediaType gives a type for each of them, cut or damaged at any byte', () => {
  const found = new Set();
  for (const { content } of CASES) {
    const start = Buffer.from(content).subarray(0, 600);
    for (let at = 0; at < start.length; at++) {
      found.add(detectMediaType({ content: start.subarray(0, at) }));
      found.add(
        detectMediaType({ content: Buffer.from(start).fill(0xff, at, Math.min(at + 4, start.length)) }),
      );
    }
  }
  expect([...found].filter((type) => !/^[a-z]+\/[\w.+-]+$/.test(type))).toEqual([]);
});

const documents = process.env.SEMIONT_DOCUMENTS;

describe.skipIf(!documents)('detectMediaType on real documents', () => {
  const ALIASES = { 'application/vnd.apache.arrow.file': 'application/vnd.apache.arrow' };

  function misread(withNames) {
    const expected = JSON.parse(readFileSync(resolve(documents, 'expected.json'), 'utf8'));
    expect(expected.length).toBeGreaterThan(0);
    return expected.flatMap(({ file, mediaType }) => {
      const content = readFileSync(resolve(documents, file));
      const found = detectMediaType({ content, filename: withNames ? file : undefined });
      return (ALIASES[found] ?? found) === mediaType ? [] : [`${mediaType} as ${found}`];
    });
  }

  it('knows all with their names', () => expect(misread(true)).toEqual([]));

  it('is at worst less exact without them', () => {
    expect(misread(false)).toEqual(['text/markdown as text/plain']);
  });
});

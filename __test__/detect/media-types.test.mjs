import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { sha256 } from '../../common/testing/fixtures.mjs';
import { detectMediaType, getExtensionForMimeType, suggestExtension, toJsonLd } from '../../index.mjs';
import { bytes, zip as zipOf } from './builders.mjs';

const DOCX = 'application/vnd.openxmlformats-officedocument.wordprocessingml.document';
const XLSX = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';
const utf16 = (text) => Buffer.from(text, 'utf16le');
const PNG = bytes('\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01\0\0\0\x01\x08\x06\0\0\0');
const OLE = bytes('\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1'.padEnd(1024, '\0'));
const MP4 = bytes('\0\0\0\x18ftypmp42\0\0\0\0mp42isom');
const SVG =
  '<?xml version="1.0"?>\n<!-- a > b -->\n<!DOCTYPE svg [<!ENTITY a "b">]>\n<svg xmlns="http://www.w3.org/2000/svg"/>';

const zip = (...names) => zipOf(Object.fromEntries(names.map((name) => [name, 'x'])));

describe('detectMediaType', () => {
  it.each([
    ['REPORT.PDF', 'application/pdf'],
    ['notes.md', 'text/markdown'],
    ['notes.markdown', 'text/markdown'],
    ['main.ts', 'text/x-typescript'],
    ['App.tsx', 'text/x-typescript'],
    ['main.rs', 'text/x-rust'],
    ['run.sh', 'text/x-shell'],
    ['index.mjs', 'text/javascript'],
    ['ci.yml', 'application/yaml'],
    ['C:\\photos\\a.b.JPEG', 'image/jpeg'],
    ['backup.tar.gz', 'application/gzip'],
    ['photo.avif', 'image/avif'],
    ['setup.exe', 'application/vnd.microsoft.portable-executable'],
    ['part.STL', 'model/stl'],
    ['v1.2/README', 'application/octet-stream'],
    ['', 'application/octet-stream'],
  ])('knows %j by its name alone', (filename, expected) => {
    expect(detectMediaType({ filename })).toBe(expected);
  });

  it.each([
    ['a PDF', bytes('%PDF-1.7\n%\xe2\xe3\xcf\xd3\n'), 'REPORT.PDF', 'application/pdf'],
    ['a PDF in plain letters', '%PDF-1.4\n1 0 obj', undefined, 'application/pdf'],
    ['a PNG named .jpg', PNG, 'photo.jpg', 'image/png'],
    ['the first bytes of a JPEG', bytes('\xff\xd8\xff\xe0'), undefined, 'image/jpeg'],
    ['a Word file', zip('[Content_Types].xml', '_rels/.rels', 'word/document.xml'), 'a.docx', DOCX],
    [
      'a Word file without a name',
      zip('[Content_Types].xml', '_rels/.rels', 'word/document.xml'),
      undefined,
      DOCX,
    ],
    [
      'a Word file in another order',
      zip('[Content_Types].xml', '_rels/.rels', 'docProps/core.xml', 'docProps/app.xml', 'word/document.xml'),
      'upload',
      DOCX,
    ],
    [
      'a workbook',
      zip('docProps/app.xml', 'docProps/core.xml', 'a', 'b', 'xl/worksheets/sheet1.xml', '_rels/.rels'),
      undefined,
      XLSX,
    ],
    ['a Word file whose parts come late', zip('customXml/item1.xml'), 'a.docx', DOCX],
    ['a zip file', zip('a.txt'), 'a.pdf', 'application/zip'],
    ['a Java archive', zip('META-INF/MANIFEST.MF'), 'a.jar', 'application/java-archive'],
    ['an old workbook', OLE, 'a.xls', 'application/vnd.ms-excel'],
    [
      'an old workbook without a name',
      Buffer.concat([OLE, utf16('Workbook')]),
      undefined,
      'application/vnd.ms-excel',
    ],
    ['gzip', gzipSync('text'), 'a.tgz', 'application/gzip'],
    ['a WAV', bytes('RIFF\x24\0\0\0WAVEfmt '), undefined, 'audio/wav'],
    ['FLAC', bytes('fLaC\0\0\0\x22'), undefined, 'audio/flac'],
    ['an icon', bytes('\0\0\x01\0\x01\0\x10\x10'), undefined, 'image/x-icon'],
    ['a web font', bytes('wOF2\0\x01\0\0\0\0'), undefined, 'font/woff2'],
    ['video', MP4, undefined, 'video/mp4'],
    ['audio in the same container', MP4, 'a.m4a', 'audio/mp4'],
    ['a transport stream named .ts', bytes('G@\0\x10'.padEnd(188, '\xff').repeat(3)), 'a.ts', 'video/mp2t'],
    ["a camera's transport stream", bytes('\0\0\0\0G'.padEnd(192, '\xff').repeat(3)), '1.MTS', 'video/mp2t'],
    ['other bytes named .ts', bytes('\x01\x02\x03\xfe'), 'a.ts', 'application/octet-stream'],
    ['Cyrillic CSV that starts like a bitmap', bytes('BMW;\xcc\xee\xf1\xea\xe2\xe0'), 'a.csv', 'text/csv'],
    ['text whose extension also names an old format', '* Notes', 'notes.org', 'text/plain'],
    ['TypeScript', 'export const a = 1;', 'main.ts', 'text/x-typescript'],
    ['an SVG with a declaration', SVG, undefined, 'image/svg+xml'],
    ['an SVG by that name', SVG, 'logo.svg', 'image/svg+xml'],
    ['other XML', '<?xml version="1.0"?><feed><svg/></feed>', undefined, 'text/xml'],
    ['HTML', '\n<!DOCTYPE html><title>a</title>', undefined, 'text/html'],
    ['an error page saved as .jpg', '<html><body>404', 'photo.jpg', 'text/html'],
    ['Markdown that starts with a tag', '<!-- toc -->\n<div>a</div>', 'notes.md', 'text/markdown'],
    ['CSV with a byte-order mark', '\ufeffa,b\r\n1,2\r\n', 'table.csv', 'text/csv'],
    ['CSV that starts like a bitmap', 'BMI,age\n22,40\n', 'table.csv', 'text/csv'],
    ['Latin-1 CSV that starts like a bitmap', bytes('BMI,gr\xf6\xdfe\n22,180\n'), 'table.csv', 'text/csv'],
    ['text that starts like a program', 'MZ is a postcode area', undefined, 'text/plain'],
    ['UTF-16', utf16('\ufeffПривет'), undefined, 'text/plain'],
    ['big-endian UTF-16', utf16('\ufeffhello').swap16(), undefined, 'text/plain'],
    ['UTF-16 without a mark', utf16('hello, world'), undefined, 'text/plain'],
    ['UTF-16 CSV', utf16('\ufeffa,b'), 'a.csv', 'text/csv'],
    ['text with no extension', 'Read me.\n', 'LICENSE', 'text/plain'],
    ['text whose extension also names video', 'module example\n', 'go.mod', 'text/plain'],
    ['long text', '文'.repeat(50_000), undefined, 'text/plain'],
    ['JSON', '{"a": [1]}', undefined, 'application/json'],
    ['text in brackets', '[section]\na=1', undefined, 'text/plain'],
    ['a script', '#!/usr/bin/env python3\n', 'tool', 'text/x-python'],
    ['an empty file with a name', '', 'empty.txt', 'text/plain'],
    ['an empty file', Buffer.alloc(0), 'empty', 'application/octet-stream'],
    ['zeros', Buffer.alloc(100), undefined, 'application/octet-stream'],
    ['other bytes', bytes('\x01\x02\x03\xfe'), 'data', 'application/octet-stream'],
  ])('knows %s', (_, content, filename, expected) => {
    expect(detectMediaType({ content, filename })).toBe(expected);
  });
});

it.each([
  ['image/jpeg', '.jpg'],
  ['TEXT/Markdown; charset=utf-8', '.md'],
  ['image/avif', '.avif'],
  ['application/epub+zip', '.epub'],
  ['application/rtf', '.rtf'],
  ['text/calendar', '.ics'],
  ['audio/mp4', '.m4a'],
  ['audio/midi', '.mid'],
  ['audio/x-wav', '.wav'],
  ['application/java-archive', '.jar'],
  ['application/x-bzip2', '.bz2'],
  ['application/x-zip-compressed', '.zip'],
  ['model/step', '.step'],
  ['application/x-unheard-of', undefined],
  ['image/*', undefined],
  ['', undefined],
])('suggestExtension gives %j the extension %s', (mediaType, expected) => {
  expect(suggestExtension(mediaType)).toBe(expected);
});

it('a suggestion never changes the name of a stored file', () => {
  expect([suggestExtension('image/avif'), getExtensionForMimeType('image/avif')]).toEqual(['.avif', '.dat']);
});

it('toJsonLd names content by URN, and keeps the metadata', () => {
  const checksum = sha256('x');
  const rest = { mediaType: 'text/plain', language: 'en', byteSize: 1, created: '2024-02-29T00:00:00.000Z' };
  expect(toJsonLd(Object.freeze({ '@id': 'mine', checksum, ...rest }))).toStrictEqual({
    '@id': `urn:sha256:${checksum}`,
    '@type': 'Representation',
    checksum: `sha256:${checksum}`,
    ...rest,
  });
});

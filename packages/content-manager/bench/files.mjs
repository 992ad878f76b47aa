// Files of any size, for the benchmark and for tests.

/** @type {(...pieces: (string | Uint8Array | number[])[]) => Buffer} */
const bytes = (...pieces) => Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
/** @type {(...numbers: number[]) => Buffer} 32 bits each */
const little = (...numbers) => Buffer.from(Uint32Array.from(numbers).buffer);
/** @type {(...numbers: number[]) => Buffer} */
const big = (...numbers) => little(...numbers).swap32();

/** @type {(count: number) => string} The order `A<n>` is in row n + 2. */
export function table(count) {
  const cities = ['Lisbon', 'Oslo', 'Quito', 'Accra', 'Hanoi', 'Perth', 'Tartu'];
  const row = (/** @type {number} */ at) => {
    const day = new Date(Date.UTC(2020, 0, 1 + (at % 1500))).toISOString().slice(0, 10);
    return `A${at},${day},C${(at * 7919) % 50_000},${cities[at % 7]},P${at % 900},${1 + (at % 9)},${(at % 9973) / 4},paid\n`;
  };
  return `order,date,customer,city,product,quantity,price,status\n${Array.from({ length: count }, (_, at) => row(at)).join('')}`;
}

/**
 * GeoJSON, with a point for each position and any other geometry as it is.
 * @type {(places: Record<string, number[] | object>) => string}
 */
export function map(places) {
  const features = Object.entries(places).map(([name, place]) => ({
    type: 'Feature',
    properties: { name },
    geometry: Array.isArray(place) ? { type: 'Point', coordinates: place } : place,
  }));
  return JSON.stringify({ type: 'FeatureCollection', features });
}

/**
 * STEP, from the names of what each assembly contains. Each product has so many `points` of geometry.
 * @type {(contents: Record<string, string[]>, points?: number) => string}
 */
export function assembly(contents, points = 0) {
  /** @type {string[]} */
  const lines = [];
  const add = (/** @type {string} */ entity) => `#${lines.push(`#${lines.length + 1}=${entity};\n`)}`;
  const definitions = new Map();
  for (const name of new Set(Object.entries(contents).flat(2))) {
    const version = add(`PRODUCT_DEFINITION_FORMATION('','',${add(`PRODUCT('${name}','${name}','',())`)})`);
    definitions.set(name, add(`PRODUCT_DEFINITION('design','',${version},$)`));
    for (let at = 0; at < points; at++) add(`CARTESIAN_POINT('',(${at}.,${lines.length}.5,-1.25E1))`);
  }
  for (const [container, names] of Object.entries(contents)) {
    for (const name of names)
      add(
        `NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',${definitions.get(container)},${definitions.get(name)},$)`,
      );
  }
  const header = "HEADER;\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\nENDSEC;";
  return `ISO-10303-21;\n${header}\nDATA;\n${lines.join('')}ENDSEC;\nEND-ISO-10303-21;\n`;
}

/** @type {(seconds: number, rate?: number) => Buffer} A WAV of silence, in 16-bit stereo. */
export function recording(seconds, rate = 44_100) {
  const size = 4 * rate * seconds;
  const format = bytes('fmt ', little(16), [1, 0, 2, 0], little(rate, 4 * rate), [4, 0, 16, 0]);
  return Buffer.concat([bytes('RIFF', little(36 + size), 'WAVE', format, 'data', little(size))], 44 + size);
}

/** @type {(size: number) => Buffer} The headers of a JPEG, and so many bytes in place of its pixels. */
export function picture(size) {
  const frame = [0xff, 0xc0, 0, 11, 8, 12, 0, 16, 0, 1, 1, 0x11, 0];
  const scan = [0xff, 0xda, 0, 8, 1, 1, 0, 0, 63, 0];
  return bytes([0xff, 0xd8], frame, scan, Buffer.alloc(size, 0x55), [0xff, 0xd9]);
}

/** @type {(seconds: number) => Buffer} The boxes of an MP4, and 2 Mbit a second in place of its frames. */
export function film(seconds) {
  /** @type {(name: string, ...body: (string | Buffer)[]) => Buffer} */
  const box = (name, ...body) =>
    bytes(big(body.reduce((sum, piece) => sum + piece.length, 8)), name, ...body);
  const [times, zeros] = [big(0, 0, 0, 1000, 1000 * seconds), Buffer.alloc];
  const codec = box('avc1', big(0, 1), zeros(16), big((1280 << 16) | 720), zeros(50));
  const samples = box('stbl', box('stsd', big(0, 1), codec), box('stsz', big(0, 10_000, 25 * seconds)));
  const media = box(
    'mdia',
    box('mdhd', times, zeros(4)),
    box('hdlr', zeros(8), 'vide', zeros(13)),
    box('minf', samples),
  );
  const track = box('trak', box('tkhd', big(3), zeros(72), big(1280 << 16, 720 << 16)), media);
  const frames = box('mdat', zeros(250_000 * seconds));
  return bytes(
    box('ftyp', 'isom', big(0), 'isomavc1'),
    frames,
    box('moov', box('mvhd', times, zeros(80)), track),
  );
}

// Draws each row's speed beside each rival as bars that start at 1×, so that a loss points left.

/**
 * @import { Timing } from '../common/bench/harness.mjs'
 * @typedef {{ label: string, calls: number, timings: Record<string, Timing> }} Result
 */

const SERIES = [
  {
    name: 'original',
    legend: 'beside @semiont/content, which neither flushes nor verifies',
    color: '#0b6bcb',
  },
  { name: 'safe', legend: 'beside safe Node, which does both', color: '#8ec1f2' },
];
const [WIDTH, TOP, ROW, BAR] = [860, 76, 34, 12];
const TICKS = [0.25, 0.5, 1, 2, 4, 8, 16, 32];

/** @type {(speed: number) => number} */
const xOf = (speed) => Math.round(410 + 76 * Math.log2(speed));

/** @type {(x: number, y: number, words: string, anchor?: string) => string} */
const text = (x, y, words, anchor = 'start') =>
  `<text x="${x}" y="${y}" text-anchor="${anchor}">${words}</text>`;

/** @type {(x: number, y: number, width: number, height: number, color: string) => string} */
const box = (x, y, width, height, color) =>
  `<rect x="${x}" y="${y}" width="${width}" height="${height}" fill="${color}"/>`;

/** @type {(results: Result[]) => string} */
export function drawChart(results) {
  const bottom = TOP + ROW * results.length;
  const grid = TICKS.flatMap((tick) => [
    box(xOf(tick), TOP - 6, 1, bottom - TOP, tick === 1 ? '#222' : '#e2e2e2'),
    text(xOf(tick), bottom + 10, `${tick}×`, 'middle'),
  ]);
  const legend = SERIES.flatMap(({ legend, color }, index) => [
    box(16 + 400 * index, 38, BAR, BAR, color),
    text(34 + 400 * index, 48, legend),
  ]);
  const title = text(16, 24, 'How many times as fast this package is with its defaults. Right is faster.');
  const parts = [
    box(0, 0, WIDTH, bottom + 24, '#fff'),
    title,
    ...legend,
    ...grid,
    ...results.flatMap(drawRow),
  ];
  const frame = `viewBox="0 0 ${WIDTH} ${bottom + 24}" font-family="sans-serif" font-size="12"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${frame}>\n${parts.join('\n')}\n</svg>\n`;
}

/** @type {(result: Result, row: number) => string[]} */
function drawRow({ label, timings }, row) {
  const top = TOP + ROW * row;
  const bars = SERIES.flatMap(({ name, color }, index) => {
    const speed = Number(timings[name]?.wall.median) / Number(timings.default?.wall.median);
    if (Number.isNaN(speed)) return [];
    const [from, to, y] = [xOf(1), xOf(speed), top + BAR * index];
    const figure = `${speed.toFixed(speed < 1 ? 2 : 1)}×`;
    return [
      box(Math.min(from, to), y, Math.abs(to - from), BAR - 1, color),
      speed < 1 ? text(to - 4, y + 10, figure, 'end') : text(to + 4, y + 10, figure),
    ];
  });
  return [text(16, top + 16, label), ...bars];
}

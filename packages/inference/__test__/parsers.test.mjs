import { describe, expect, test, vi } from 'vitest';
import { recordingLogger } from '../../../common/testing/fixtures.mjs';
import { MotivationParsers, StructuredReadError } from '../index.mjs';

const { parseHighlights, parseComments, parseAssessments, parseTags, validateTagOffsets } = MotivationParsers;
const TEXT = 'Eva saw Tom in Turin. Then Tom left Turin for Bern, and wrote “I’m done”—and\r\nwent home.';
const item = (exact, start = 1, more = {}) => ({
  exact,
  start,
  end: start + exact.length,
  comment: 'c',
  assessment: 'a',
  ...more,
});
const [EVA, BERN] = [item('Eva', 0), item('Bern', 46)].map((it) => JSON.stringify(it));
const quotesOf = (matches) => matches.map(({ exact }) => exact);

describe.for([
  ['parseHighlights', (reply, logger) => parseHighlights(reply, TEXT, logger)],
  ['parseComments', (reply, logger) => parseComments(reply, TEXT, logger)],
  ['parseAssessments', (reply, logger) => parseAssessments(reply, TEXT, logger)],
  ['parseTags', parseTags],
])('%s', ([, parse]) => {
  test.for([
    `[${EVA},${BERN}]`,
    `\uFEFF\`\`\`json\r\n[${EVA},\r\n${BERN}]\r\n\`\`\``,
    `Here they are [see note 1], as in [2] and [3:\n[${EVA},${BERN}]\nI left out [] and {"this": 1}.`,
    `<think>Perhaps [${BERN},${BERN},${BERN}]</think>[${EVA},${BERN}]`,
    `Perhaps [${BERN},${BERN},${BERN}]?</think>\n[${EVA},${BERN}]`,
    `{"skipped": [], "highlights": [${EVA},${BERN}]}`,
    `[[${EVA},${BERN}]]`,
    `${EVA}\n${BERN}\n`,
    `[${EVA}\n// the second\n${BERN.replace('}', ',}')},]`,
    `[${EVA},${BERN.replaceAll('"', "'")}]`,
    `[${EVA},${BERN.replace('"c"', '"a "big" town\nin [the] hills"')}]`,
    `Sure: [${EVA.replace('"c"', '"</think> ] \\" }"')},${BERN}]`,
  ])('reads %j', (reply) => {
    const logger = recordingLogger();
    expect(quotesOf(parse(reply, logger))).toEqual(['Eva', 'Bern']);
    expect(logger.lines).toEqual([]);
  });

  test.for([
    '[]',
    '```json\n[ ]\n```',
    'There are none: []',
    'No ["Rule"] is stated.\r\n[]\r\n',
    '<think>[{"exact":</think>[]',
  ])('%j is none', (reply) => {
    expect(parse(reply)).toEqual([]);
  });

  test.for([
    '',
    'no',
    '{}',
    'null',
    '[',
    '[{"exact":"Ev',
    'See [1].',
    '[{"tags":[],"exact":"Ev',
    `<think>[${EVA}]`,
    '["Eva","Bern"]',
    '[null]',
    'Here: [{"text":"Eva","start":0,"end":3}]',
    '[{"exact":"Eva"}]',
    '[{"exact":"Eva","start":"","end":"far"}]',
    '{"skipped":[],"quotes":["Eva"]}',
    'Not [], but ["Eva", "Be',
    'I cannot do that.\n- [ ] Ask a person',
  ])('%j is unreadable', (reply) => expect(() => parse(reply)).toThrow(StructuredReadError));

  test('wherever a reply is cut, its whole elements are kept, with a warning', () => {
    const reply = `[${EVA}, ${BERN}]`;
    for (let length = 1 + EVA.length; length < reply.length; length++) {
      const logger = recordingLogger();
      const kept = length === reply.length - 1 ? ['Eva', 'Bern'] : ['Eva'];
      expect(quotesOf(parse(reply.slice(0, length), logger))).toEqual(kept);
      expect(logger.lines).toEqual([
        ['warn', expect.stringContaining('cut short'), { kept: kept.length, lost: 0 }],
      ]);
    }
  });

  test('a bad element is skipped alone', () => {
    expect(quotesOf(parse(`[null,5,{"exact":"Tom"},{"exact":7,"start":0,"end":1},${EVA}]`))).toEqual(['Eva']);
    const logger = recordingLogger();
    expect(quotesOf(parse(`[${EVA},{"exact" "start":::},${BERN}]`, logger))).toEqual(['Eva', 'Bern']);
    expect(logger.lines).toEqual([
      ['warn', expect.stringContaining('partly unreadable'), { kept: 2, lost: 1 }],
    ]);
  });

  test('offsets that are written as strings are read as numbers', () => {
    const reply = JSON.stringify([item('Turin', 0, { start: '36', end: ' 41' })]);
    expect(parse(reply)).toMatchObject([{ start: 36, end: 41 }]);
  });

  test('a reply past the limit is refused', () => {
    expect(() => parse('[]'.padEnd(2_000_001))).toThrow(
      expect.objectContaining({ code: 'ERR_INFERENCE_TOO_LONG' }),
    );
  });
});

test('without a logger, a cut reply gives a process warning', () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  parseHighlights(`[${EVA},{"ex`, TEXT);
  expect(warn.mock.calls).toEqual([
    [expect.stringContaining('cut short'), { code: 'SEMIONT_INFERENCE_PARTIAL_REPLY' }],
  ]);
  warn.mockRestore();
});

test.for(['[', '[{', '{"a":', '["', '[{x},', '<think>', '<think></think>', '[1] ', '{"a":1}'])(
  'two megabytes of %j come to an end',
  (part) => {
    expect(() => parseTags(''.padEnd(1_999_999, part))).toThrow(StructuredReadError);
  },
);

test('a list whose elements all lack the field of its parser is unreadable', () => {
  const reply = '[{"exact":"Eva","start":0,"end":3,"note":"n"}]';
  expect(() => parseComments(reply, TEXT)).toThrow(StructuredReadError);
  expect(() => parseAssessments(reply, TEXT)).toThrow(StructuredReadError);
});

test('a blank comment is none, unless the reply was cut', () => {
  const blank = JSON.stringify(item('Eva', 0, { comment: ' ' }));
  expect(parseComments(`[${blank}]`, TEXT)).toEqual([]);
  expect(() => parseComments(`[${blank},{"ex`, TEXT)).toThrow(StructuredReadError);
});

test('without a logger, items that are dropped for a missing field give a process warning', () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  parseHighlights(`[${EVA},{"exact":"Bern"}]`, TEXT);
  expect(warn.mock.calls).toEqual([
    ['Items that lack a field were dropped', { code: 'SEMIONT_INFERENCE_PARTIAL_REPLY' }],
  ]);
  warn.mockRestore();
});

test('each parser needs its own field', () => {
  const reply = JSON.stringify([
    item('Eva', 0, { comment: ' ', assessment: '' }),
    item('Bern', 0, { assessment: 1 }),
    item(' '),
  ]);
  expect(quotesOf(parseComments(reply, TEXT))).toEqual(['Bern']);
  expect(quotesOf(parseAssessments(reply, TEXT))).toEqual(['Eva']);
  expect(quotesOf(parseTags(reply))).toEqual(['Eva', 'Bern']);
});

test('order, duplicates and unknown keys are kept, and the rest comes from the document', () => {
  const said = { exact: 'bern', start: 3, end: 7, prefix: 'zz', suffix: 'zz', extra: 1 };
  const bern = { exact: 'Bern', start: 8, end: 12, prefix: 'Eva, in ', extra: 1 };
  const eva = { exact: 'Eva', start: 0, end: 3, suffix: ', in Bern', extra: 1 };
  const all = [said, { ...said, exact: 'Eva' }, said];
  expect(parseHighlights(JSON.stringify(all), 'Eva, in Bern')).toStrictEqual([bern, eva, bern]);
  expect(validateTagOffsets([said, item('Rome')], 'Eva, in Bern', 'Rule')).toStrictEqual([
    { ...bern, category: 'Rule' },
  ]);
});

test.for([
  ['a repeat with context', item('Turin', 37, { prefix: 'Tom left ' }), [[36, 41, 'Turin']]],
  ['a repeat with a near offset', item('Turin', 37), [[36, 41, 'Turin']]],
  ['straight quotes', item('wrote "I\'m done" - and went', 56), [[56, 82, 'wrote “I’m done”—and\r\nwent']]],
  ['a name that is one letter from a word', item('Rome', 83), []],
  ['an empty quote', item('', 0), []],
  ['an end past the text', item('home.', 83, { end: 999 }), [[83, 88, 'home.']]],
  ['reversed offsets', item('Turin', 41, { end: 36 }), [[36, 41, 'Turin']]],
])('%s', ([, said, expected]) => {
  expect(parseHighlights(JSON.stringify([said]), TEXT).map((it) => [it.start, it.end, it.exact])).toEqual(
    expected,
  );
});

test('a logger hears of guesses and of quotes with no place', () => {
  const logger = recordingLogger();
  parseHighlights(JSON.stringify([item('Tom', 0), item('Rome')]), TEXT, logger);
  expect(logger.lines).toEqual([['warn', expect.any(String), { notFound: 1, guessed: 1 }]]);
});

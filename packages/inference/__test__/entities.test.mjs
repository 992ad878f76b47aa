import { expect, test } from 'vitest';
import { failureOf } from '../../../common/testing/fixtures.mjs';
import { extractEntities, StructuredReadError } from '../index.mjs';
import { documentOf, failure, generated, message, promptOf, serve, shown } from './support/server.mjs';

const TEXT = 'Eva saw Tom in Turin. Then Tom left Turin for Bern.';
const place = (exact, startOffset, more) => ({
  exact,
  entityType: 'Place',
  startOffset,
  endOffset: startOffset + exact.length,
  ...more,
});

async function extractedFrom(...elements) {
  const { config } = await serve(message(JSON.stringify(elements)));
  return extractEntities(TEXT, ['Place'], config);
}

test('each mention gets its own place, once', async () => {
  expect(await extractedFrom(place('Turin', 37))).toStrictEqual([place('Turin', 36)]);
  expect(await extractedFrom(place('Turin', 1), place('Turin', 40))).toEqual([
    place('Turin', 15),
    place('Turin', 36),
  ]);
  expect(await extractedFrom(place('Bern', 46), place('Bern', 40), place('Rome', 0))).toEqual([
    place('Bern', 46),
  ]);
  expect(await extractedFrom()).toEqual([]);
});

test('offsets that are written as strings count', async () => {
  expect(await extractedFrom(place('Turin', '36', { endOffset: '41' }))).toEqual([place('Turin', 36)]);
});

test('text and context come from the document, and types from the caller', async () => {
  const said = { exact: 'bern', entityType: 'place', prefix: 'invented', suffix: '. And more', extra: 1 };
  expect(await extractedFrom(said)).toStrictEqual([place('Bern', 46, { prefix: 'rin for ', suffix: '.' })]);
  expect(await extractedFrom(place('Bern', 46, { entityType: 'Dog' }))).toEqual([]);
});

test('a bad element is skipped alone', async () => {
  expect(await extractedFrom(null, 5, { exact: 'Tom' }, place('Bern', 46))).toEqual([place('Bern', 46)]);
});

test('a reply with several lists loses none', async () => {
  const lists = [[place('Turin', 15)], [place('Bern', 46)]];
  const { config } = await serve(message(lists.map((list) => `These:\n${JSON.stringify(list)}`).join('\n')));
  expect(new Set(await extractEntities(TEXT, ['Place'], config))).toEqual(new Set(lists.flat()));
});

test.for([
  ['a cut reply that parses', message(JSON.stringify([place('Bern', 46)]), 'max_tokens')],
  ['a list that breaks off', message(`[${JSON.stringify(place('Bern', 46))},{"ex`)],
  ['a full context', message('[]', 'model_context_window_exceeded')],
  ['a refusal', message([], 'refusal')],
  ['a refusal with a list', message('[]', 'refusal')],
  ['prose', message('I cannot help with that.')],
  ['elements of another shape', message('[{"name":"Bern"}]')],
  ['names beside an empty list', message('{"Person":[],"Place":["Bern"]}')],
  ['a refusal with a check box', message('I cannot.\n- [ ] Ask a person')],
])('%s is an error, not an empty list', async ([, reply]) => {
  const error = await failureOf(extractEntities(TEXT, ['Place'], (await serve(reply)).config));
  expect(error).toBeInstanceOf(StructuredReadError);
  expect(error.stopReason).toBe(reply.body.stop_reason);
});

test('the prompt has the types, three examples of each, and the kind of mention', async () => {
  const { config, requests } = await serve(message('[]'));
  await extractEntities(TEXT, ['Place', { type: 'Dog', examples: ['Ex1', 'Ex2', 'Ex3', 'Ex4'] }], config);
  await extractEntities(TEXT, ['Place'], config, true);
  expect(requests[0].body).toMatchObject({ max_tokens: 4000, temperature: 0.3 });
  expect(promptOf(requests[0])).toMatch(/Place.*Dog \(for example: Ex1, Ex2, Ex3\).*only mentions by name/s);
  expect(promptOf(requests[1])).toMatch(/descriptive references.*pronoun/s);
});

const NAMES = /New York City|New York|York City|York|Bern|北京/g;

function longDocument(length, filler) {
  let text = '';
  for (let nth = 0; text.length < length; nth++) {
    text +=
      filler.repeat(1 + ((nth * 7) % 13)) +
      (filler.includes(' ') ? ['New York City ', 'Bern '][nth % 2] : '北京');
  }
  return [text, [...text.matchAll(NAMES)].map((it) => place(it[0], it.index))];
}

/** What a model would find in its piece: parts of names at the edges too, and with offsets that are off. */
const mentionsIn = (request) =>
  [...documentOf(request).matchAll(NAMES)].map((it) => place(it[0], it.index + 3));

test.for(['and so on ', 'It went on. ', '然后😀'])(
  'a long document of %j goes in pieces, four at a time',
  async (filler) => {
    const [text, expected] = longDocument(120_000, filler);
    const { promise: allFour, resolve } = withResolvers();
    let [open, most] = [0, 0];
    const { config, requests } = await serve(async (request) => {
      most = Math.max(most, ++open);
      if (open === 4) setTimeout(resolve, 50);
      await allFour;
      open--;
      return message(JSON.stringify(mentionsIn(request)));
    });
    expect(await extractEntities(text, ['Place'], config)).toEqual(expected);
    expect(most).toBe(4);
    expect(requests.map(documentOf).filter((piece) => piece.length > 6000 || !text.includes(piece))).toEqual(
      [],
    );
  },
);

/** The two pieces of this text share `words`. Each gives the mentions that are scripted for it. */
async function joined(words, ...byPiece) {
  const text = `${'and so on '.repeat(575)}${words} ${'and so on '.repeat(100)}`;
  const { config, requests } = await serve((request) => {
    const mentions = byPiece[documentOf(request).length > 3000 ? 0 : 1];
    return message(JSON.stringify(mentions.map(([exact, entityType]) => ({ exact, entityType }))));
  });
  const entities = await extractEntities(text, ['Place', 'Firm'], config);
  expect(requests.map((request) => documentOf(request).includes(words))).toEqual([true, true]);
  return entities.map(({ exact, entityType }) => [exact, entityType]);
}

test('where pieces overlap, a mention that only one of them found is kept, and none is doubled', async () => {
  const [bank, bern, turin] = [
    ['Bank of Bern', 'Firm'],
    ['Bern', 'Place'],
    ['Turin', 'Place'],
  ];
  expect(await joined('Bank of Bern', [bank], [bern])).toEqual([bank, bern]);
  expect(await joined('Bank of Bern', [bank, bern], [bank, bern])).toEqual([bank, bern]);
  expect(await joined('Bern', [bern], [['Bern', 'Firm']])).toEqual([bern]);
  expect(await joined('Bern and Turin', [bern], [turin])).toEqual([bern, turin]);
  const city = ['city of Bern', 'Place'];
  expect(await joined('city of Bern', [bern], [city])).toEqual([city]);
});

test('a part of a name at the edge of a piece is no mention of its own', async () => {
  const text = `${'and so on '.repeat(599)}New York Times ${'and so on '.repeat(100)}`;
  const { config, requests } = await serve((request) => {
    const [exact] = /New York( Times)?/.exec(documentOf(request));
    return message(JSON.stringify([{ exact, entityType: exact === 'New York' ? 'Place' : 'Firm' }]));
  });
  expect(await extractEntities(text, ['Place', 'Firm'], config)).toMatchObject([{ exact: 'New York Times' }]);
  expect(requests.map(documentOf)).toContainEqual(expect.stringMatching(/New York $/));
});

function withResolvers() {
  let resolve;
  return { promise: new Promise((given) => (resolve = given)), resolve };
}

test.for([
  ['runs out of tokens', (list) => message(list.slice(0, 200), 'max_tokens')],
  ['only thinks', () => message([{ type: 'thinking', thinking: 't' }], 'max_tokens')],
  ['breaks off', (list) => message(list.slice(0, 200))],
  ['overflows', () => failure(400, 'prompt is too long: 9000 tokens > 8192 maximum')],
])('a piece whose reply %s is split and tried again', async ([, tooMuch]) => {
  const [text, expected] = longDocument(14_000, 'and so on ');
  const { config } = await serve((request) => {
    const mentions = mentionsIn(request);
    return (mentions.length > 10 ? tooMuch : message)(JSON.stringify(mentions));
  });
  expect(await extractEntities(text, ['Place'], config)).toEqual(expected);
});

test('one piece that fails rejects the call, and stops the others', async () => {
  const closed = [];
  const hang = (_, response) => void closed.push(new Promise((resolve) => response.on('close', resolve)));
  const { config, requests } = await serve(hang, hang, hang, failure(401, 'no'));
  const error = await failureOf(extractEntities(longDocument(200_000, 'and so on ')[0], ['Place'], config));
  await Promise.all(closed);
  expect([error.status, requests.length]).toEqual([401, 4]);
});

test('a reply that is always cut is given up after a few halvings', async () => {
  const { config, requests } = await serve(message('[', 'max_tokens'));
  const error = await failureOf(extractEntities('and so on '.repeat(500), ['Place'], config));
  expect(error.stopReason).toBe('max_tokens');
  expect(requests.length).toBeLessThan(15);
});

test('pieces are made to fit the window of a local model', async () => {
  const [text, expected] = longDocument(9000, '然后');
  const { section, requests } = await serve(shown(4096), (request) =>
    generated(JSON.stringify(mentionsIn(request))),
  );
  expect(await extractEntities(text, ['Place'], { ...section, type: 'ollama' })).toEqual(expected);
  expect(requests[1].body.options).toMatchObject({ num_predict: 2048, num_ctx: 4096 });
});

test('nothing is sent for a blank document or one past the limit', async () => {
  const { config, requests } = await serve(message('[]'));
  expect(await extractEntities(' \n', ['Place'], config)).toEqual([]);
  const error = await failureOf(extractEntities('a'.repeat(20_000_001), ['Place'], config));
  expect([error.code, requests]).toEqual(['ERR_INFERENCE_TOO_LONG', []]);
});

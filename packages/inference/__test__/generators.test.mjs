import { expect, test } from 'vitest';
import { failureOf } from '../../../common/testing/fixtures.mjs';
import {
  generateReferenceSuggestions,
  generateResourceFromTopic,
  generateResourceSummary,
  generateText,
} from '../index.mjs';
import { documentOf, message, promptOf, serve } from './support/server.mjs';

test('each call has its own budget and temperature, and one user message', async () => {
  const { config, requests } = await serve(message(' a '));
  expect(await generateText('p', config)).toBe(' a ');
  await generateText('p', config, 9, 0);
  expect(await generateResourceFromTopic('T', [], config)).toEqual({ title: 'T', content: 'a' });
  await generateResourceFromTopic('T', [], config, undefined, undefined, undefined, 0, 9);
  expect(await generateResourceSummary('N', 'c', [], config)).toBe(' a ');
  await generateReferenceSuggestions('T', config);
  const settings = [
    [500, 0.7],
    [9, 0],
    [500, 0.7],
    [9, 0],
    [150, 0.5],
    [200, 0.8],
  ];
  const messages = [{ role: 'user', content: expect.any(String) }];
  expect(requests.map(({ body }) => body)).toEqual(
    settings.map(([max_tokens, temperature]) => ({ model: 'm', max_tokens, temperature, messages })),
  );
});

test('a reply with no text is an error that keeps the reason', async () => {
  const { config } = await serve(message([], 'refusal'));
  const expected = {
    message: 'No text content in inference response',
    code: 'ERR_INFERENCE_NO_TEXT',
    stopReason: 'refusal',
  };
  expect(await failureOf(generateText('p', config))).toMatchObject(expected);
});

test('the prompts carry what they are given', async () => {
  const { config, requests } = await serve(message('a'));
  const lastPrompt = () => promptOf(requests.at(-1));
  const sourceContext = { before: 'left ', selected: 'Bern', after: ' right' };
  await generateResourceFromTopic('A "topic"', ['City', 'Place'], config, 'Be brief', 'DE', {
    sourceContext,
  });
  expect(lastPrompt()).toMatch(/A "topic".*left \[\[Bern\]\] right.*City, Place.*Be brief.*in German/s);
  for (const [locale, language] of [['en'], ['zh', 'Chinese'], ['bn', 'Bengali'], ['tlh', 'tlh']]) {
    await generateResourceFromTopic('T', [], config, undefined, locale);
    expect(/all of it in (\w+)/.exec(lastPrompt())?.[1]).toBe(language);
  }
  await generateResourceSummary('Notes', `${'x'.repeat(1999)}😀 more`, ['City'], config);
  expect(documentOf(requests.at(-1))).toBe('x'.repeat(1999));
  expect(lastPrompt()).toMatch(/Notes.*City.*2-3 sentences/s);
  await generateReferenceSuggestions('Bern', config, 'City', 'A stub');
  expect(lastPrompt()).toMatch(/Bern.*City.*A stub/s);
});

test.for([
  ['```markdown\n# T\nx\n```', '# T\nx'],
  ['```md\r\n# T\r\n```\r\n', '# T'],
  ['```\n# T\n```', '# T'],
  ['```html\n<p>\n```', '<p>'],
  ['```markdown\n# T\n```js\na\n```\nx\n```', '# T\n```js\na\n```\nx'],
  ['```markdown\n# T\n```\na\n```\n```', '# T\n```\na\n```'],
  ['```markdown\n# T\nIt was cut sh', '# T\nIt was cut sh'],
  ['```js\na\n```\nText after.'],
  ['```\na\n```\nBetween.\n```\nb\n```'],
  ['# T\n```\na\n```'],
])('the article in %j', async ([reply, content = reply]) => {
  const { config } = await serve(message(reply));
  expect(await generateResourceFromTopic('T', [], config)).toEqual({ title: 'T', content });
});

test.for([
  ['- a\n* b\n\n• c\n- d', ['a', 'b', 'c']],
  ['a\r\nb', ['a', 'b']],
  ['Ideas:\n1. a\n2) b\n3. c', ['a', 'b', 'c']],
  ['Here you go.\n- a\n- b\nHope that helps!', ['a', 'b']],
  ['# Ideas\nThree of them:\na\nb\nc', ['a', 'b', 'c']],
  ['1. a\n   - detail\n2. b\n   - detail\n3. c', ['a', 'b', 'c']],
  ['**a**\n  - b', ['**a**', 'b']],
  ['**1. a**\nWhy.\n**2. b**', ['**a**', '**b**']],
  ['1984 and after\n-5 degrees\n3.5 million', ['1984 and after', '-5 degrees', '3.5 million']],
  [' \n', []],
  ['', null],
])('the suggestions in %j', async ([reply, expected]) => {
  const { config } = await serve(message(reply));
  expect(await generateReferenceSuggestions('T', config)).toEqual(expected);
});

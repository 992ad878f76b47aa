// Anchors a sloppy reply, and shows what was corrected. It needs no key and no network.

import {
  anchorQuotes,
  MockInferenceClient,
  MotivationParsers,
  MotivationPrompts,
} from 'semiont-inference-native';

const document = [
  'The survey ship left Bergen in May. “We won’t be home before the ice,” the',
  'captain wrote—and she was right. Her crew charted forty islands, lost two',
  'anchors and a boat, and mapped the whole of the northern sound. The inter-',
  'national commission met in Bergen that winter and approved the new charts.',
].join('\n');

/** Mistakes that models make. */
const said = [
  { exact: '"We won\'t be home before the ice," the captain wrote', start: 30, end: 82 },
  { exact: 'Her crew charted forty islands ... the northern sound', start: 100, end: 153 },
  { exact: 'The international commission', start: 999, end: 1027 },
  { exact: 'Bergen', start: 21, end: 27, prefix: 'commission met in ', suffix: ' that winter' },
  { exact: 'that winter and aproved the charts', start: 250, end: 284 },
  { exact: 'Rome', start: 50, end: 54 },
];
const model = new MockInferenceClient([
  `Here are the highlights:\n\`\`\`json\n${JSON.stringify(said)}\n\`\`\``,
]);

console.log(`The document:\n\n${document}\n`);
for (const [at, found] of anchorQuotes(document, said).entries()) {
  console.log(`The model said  ${said[at]?.start}-${said[at]?.end} ${JSON.stringify(said[at]?.exact)}`);
  if (found) {
    console.log(`  corrected to  ${found.start}-${found.end} ${JSON.stringify(found.exact)}`);
    console.log(`                match: ${found.match}, confidence: ${found.confidence}\n`);
  } else console.log('       dropped  since the document does not say that\n');
}

const reply = await model.generateText(MotivationPrompts.buildHighlightPrompt(document), 2000, 0.3);
const highlights = MotivationParsers.parseHighlights(reply, document);
console.log(
  `From the reply, with its prose and its fence, parseHighlights keeps ${highlights.length} of ${said.length}.`,
);

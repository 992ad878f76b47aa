import type { generateResourceFromTopic } from '../../index.js';
import { startOfCharacter } from '../characters.js';
import { material, paragraphs } from './material.js';

export type GenerationContext = Parameters<typeof generateResourceFromTopic>[5];

/** The locales that Semiont offers, less English and Bengali. */
const LOCALES = 'ar cs da de el es fa fi fr he hi id it ja ko ms nl no pl pt ro sv th tr uk vi zh'.split(' ');
const SUMMARISED_CHARACTERS = 2000;

export function articlePrompt(
  topic: string,
  entityTypes: readonly string[],
  userPrompt?: string,
  locale?: string,
  context?: GenerationContext,
): string {
  const source = context?.sourceContext;
  const passage = source && `${source.before ?? ''}[[${source.selected ?? ''}]]${source.after ?? ''}`;
  const language = locale && languageOf(locale);
  return paragraphs(
    material({ topic, source: passage }),
    'Write a short, factual article on the topic above.',
    passage &&
      'The topic came up in the source passage, at the words in double square brackets. Keep to that sense.',
    entityTypes.length > 0 && `Give weight to these entity types: ${entityTypes.join(', ')}.`,
    userPrompt && `The user adds:\n${userPrompt}`,
    language && `Write all of it in ${language}.`,
    'Use Markdown: a heading, and then 2-3 paragraphs. Reply with the article alone, with no code fence, JSON or other wrapper.',
  );
}

function languageOf(locale: string): string | undefined {
  const code = locale.toLowerCase();
  if (code === 'en') return undefined;
  // Node calls it Bangla.
  if (code === 'bn') return 'Bengali';
  return LOCALES.includes(code) ? new Intl.DisplayNames('en', { type: 'language' }).of(code) : locale;
}

export function summaryPrompt(name: string, content: string, entityTypes: readonly string[]): string {
  const opening = content.slice(0, startOfCharacter(content, SUMMARISED_CHARACTERS));
  return paragraphs(
    material({ name, document: opening }),
    opening.length < content.length && 'Only the opening of the document is shown.',
    entityTypes.length > 0 && `It concerns these entity types: ${entityTypes.join(', ')}.`,
    'Write a summary of 2-3 sentences that tells a reader what the document holds. Reply with the summary alone.',
  );
}

export function suggestionsPrompt(title: string, entityType?: string, currentContent?: string): string {
  return paragraphs(
    material({ title, type: entityType, draft: currentContent }),
    'The above describes a reference in a knowledge base. Suggest 3 concrete next steps for it, or related subjects to look into.',
    'Reply with one suggestion per line, and nothing else.',
  );
}

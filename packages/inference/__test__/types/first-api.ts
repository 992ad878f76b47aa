// A caller of the first API, with a config type of its own, as Semiont's backend has.

import {
  type AssessmentMatch,
  type CommentMatch,
  type ExtractedEntity,
  extractEntities,
  generateReferenceSuggestions,
  generateResourceFromTopic,
  generateResourceSummary,
  generateText,
  getInferenceClient,
  getInferenceModel,
  type HighlightMatch,
  MotivationParsers,
  MotivationPrompts,
  type TagMatch,
} from '@semiont/inference';

interface InferenceService {
  platform?: { type: string };
  type: 'anthropic' | 'openai';
  model?: string;
  apiKey?: string;
  endpoint?: string;
}

interface EnvironmentConfig {
  services: { backend?: { port: number }; inference?: InferenceService };
  site?: { domain: string };
}

interface Context {
  sourceContext: { before?: string; selected: string; after?: string };
  metadata?: { language?: string };
}

export async function annotate(
  config: EnvironmentConfig,
  text: string,
  context?: Context,
): Promise<unknown[]> {
  const client = await getInferenceClient(config);
  const messages = [{ role: 'user', content: 'Hello' }];
  await client.messages.create({ model: getInferenceModel(config), max_tokens: 5, messages });

  const reply: string = await generateText(
    MotivationPrompts.buildCommentPrompt(text, undefined, 'dry', 4),
    config,
  );
  const highlights: HighlightMatch[] = MotivationParsers.parseHighlights(reply, text);
  const comments: CommentMatch[] = MotivationParsers.parseComments(reply, text);
  const assessments: AssessmentMatch[] = MotivationParsers.parseAssessments(reply, text);
  const tags: TagMatch[] = MotivationParsers.validateTagOffsets(
    MotivationParsers.parseTags(reply),
    text,
    'Rule',
  );
  const entities: ExtractedEntity[] = await extractEntities(
    text,
    [{ type: 'Place', examples: ['Oslo'] }],
    config,
  );

  const { title, content } = await generateResourceFromTopic(
    'Bern',
    [],
    config,
    undefined,
    'de',
    context,
    0.5,
    99,
  );
  await generateResourceSummary(title, content, ['Place'], config);
  const ideas: string[] | null = await generateReferenceSuggestions(title, config);
  const starts = [highlights, comments, assessments, tags].map((matches) => matches[0]?.start);
  return [...starts, entities[0]?.startOffset, ideas?.length];
}

// @ts-expect-error The document is missing.
export const wrong = () => MotivationParsers.parseHighlights('[]');

import * as check from './arguments.js';
import { type Config, clientForCall } from './config.js';
import {
  articlePrompt,
  type GenerationContext,
  suggestionsPrompt,
  summaryPrompt,
} from './prompts/writing.js';
import { article, suggestions } from './replies/prose.js';

export async function generateText(
  prompt: string,
  config: Config,
  maxTokens?: number,
  temperature?: number,
): Promise<string> {
  return clientForCall(config).generateText(prompt, maxTokens ?? 500, temperature ?? 0.7);
}

export async function generateResourceFromTopic(
  topic: string,
  entityTypes: readonly string[],
  config: Config,
  userPrompt?: string,
  locale?: string,
  context?: GenerationContext,
  temperature?: number,
  maxTokens?: number,
): Promise<{ title: string; content: string }> {
  check.list('entityTypes', entityTypes);
  const prompt = articlePrompt(check.text('topic', topic), entityTypes, userPrompt, locale, context);
  return { title: topic, content: article(await generateText(prompt, config, maxTokens, temperature)) };
}

export async function generateResourceSummary(
  name: string,
  content: string,
  entityTypes: readonly string[],
  config: Config,
): Promise<string> {
  // Only its opening is read, so any length will do.
  check.text('content', content, Infinity);
  return generateText(summaryPrompt(name, content, check.list('entityTypes', entityTypes)), config, 150, 0.5);
}

export async function generateReferenceSuggestions(
  title: string,
  config: Config,
  entityType?: string,
  currentContent?: string,
): Promise<string[] | null> {
  const prompt = suggestionsPrompt(check.text('title', title), entityType, currentContent);
  const reply = await generateText(prompt, config, 200, 0.8);
  return reply === '' ? null : suggestions(reply);
}

export { anchorQuotes } from './anchor.js';
export { AnthropicInferenceClient } from './clients/anthropic.js';
export { createInferenceClient } from './clients/create.js';
export { MockInferenceClient } from './clients/mock.js';
export { OllamaInferenceClient } from './clients/ollama.js';
export { getInferenceClient, getInferenceModel } from './config.js';
export { extractEntities } from './entities.js';
export { StructuredReadError } from './errors.js';
export {
  generateReferenceSuggestions,
  generateResourceFromTopic,
  generateResourceSummary,
  generateText,
} from './generators.js';
export { MotivationParsers } from './parsers.js';
export { MotivationPrompts } from './prompts/annotations.js';

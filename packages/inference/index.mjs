import api from './index.js';

export const {
  anchorQuotes,
  AnthropicInferenceClient,
  createInferenceClient,
  extractEntities,
  generateReferenceSuggestions,
  generateResourceFromTopic,
  generateResourceSummary,
  generateText,
  getInferenceClient,
  getInferenceModel,
  MockInferenceClient,
  MotivationParsers,
  MotivationPrompts,
  OllamaInferenceClient,
  StructuredReadError,
} = api;

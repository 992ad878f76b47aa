import type { InferenceClient, InferenceClientConfig, Logger } from '../../index.js';
import * as check from '../arguments.js';
import { configError } from '../errors.js';
import { AnthropicInferenceClient } from './anthropic.js';
import { OllamaInferenceClient } from './ollama.js';

export function createInferenceClient(config: InferenceClientConfig, logger?: Logger): InferenceClient {
  const { type, model, apiKey, endpoint, baseURL, limits } = check.record('config', config);
  if (type === 'ollama') return new OllamaInferenceClient(model, endpoint || baseURL, logger, limits);
  if (type !== 'anthropic') throw unsupportedType(type);
  if (!apiKey || !check.text('apiKey', apiKey).trim()) {
    throw configError('apiKey is required for Anthropic inference client');
  }
  return new AnthropicInferenceClient(apiKey, model, endpoint || baseURL, logger, limits);
}

export function unsupportedType(type: string): Error {
  return configError(`Unsupported inference client type: ${type}`);
}

// From an environment's config to a client.

import type * as api from '../index.js';
import * as check from './arguments.js';
import { AnthropicInferenceClient } from './clients/anthropic.js';
import { AnthropicApi } from './clients/anthropic-api.js';
import { unsupportedType } from './clients/create.js';
import { OLLAMA_URL, OllamaInferenceClient } from './clients/ollama.js';
import { configError } from './errors.js';

export type Config = Parameters<typeof api.getInferenceModel>[0];
type Client = Awaited<ReturnType<typeof api.getInferenceClient>>;
type Section = Partial<Omit<api.InferenceClientConfig, 'type'>> & { type?: string };

const MOST_CLIENTS = 100;
const NO_LOGGER = {};
/** A client remembers what it has learned about its model, so equal configs share one. */
const clientsByLogger = new WeakMap<object, Map<string, Client>>();

export function getInferenceModel(config: Config): string {
  const model = sectionOf(config)?.model;
  if (!model) throw configError('Inference model not configured! Set it in your environment configuration.');
  return model;
}

export async function getInferenceClient(config: Config, logger?: api.Logger): Promise<Client> {
  return clientFor(config, logger);
}

/** The calls of the first API report a missing model as `getInferenceModel` does. */
export function clientForCall(config: Config): Client {
  if (sectionOf(config)) getInferenceModel(config);
  return clientFor(config);
}

export function sectionOf(config: Config): Section | undefined {
  if ('services' in check.record('config', config)) return config.services?.inference;
  return 'type' in config || 'model' in config ? (config as Section) : undefined;
}

function clientFor(config: Config, logger?: api.Logger): Client {
  const section = sectionOf(config);
  if (!section) throw configError('services.inference is required in environment config');
  const { type = 'anthropic', model, limits } = section;
  const url = section.endpoint || section.baseURL;
  const key = type === 'ollama' ? undefined : keyOf(section);
  if (!model) throw configError('services.inference.model is required in environment config');
  // The first releases ignore the type. That is safe only where the key goes to a server that is named.
  const mayIgnoreType = section !== config && url;
  if (type !== 'anthropic' && type !== 'ollama' && !mayIgnoreType) throw unsupportedType(type);

  const clients = clientsByLogger.get(logger || NO_LOGGER) ?? new Map<string, Client>();
  clientsByLogger.set(logger || NO_LOGGER, clients);
  const identity = JSON.stringify([type, model, url, key, limits]);
  const client =
    clients.get(identity) ??
    (type === 'ollama'
      ? withMessages(new OllamaInferenceClient(model, url, logger, limits), 'ollama', url || OLLAMA_URL)
      : withMessages(new AnthropicInferenceClient(key ?? '', model, url, logger, limits), key ?? '', url));
  if (!clients.has(identity) && clients.size >= MOST_CLIENTS) clients.clear();
  clients.set(identity, client);
  return client;
}

function keyOf({ apiKey }: Section): string | undefined {
  if (apiKey === undefined || apiKey === null) return process.env.ANTHROPIC_API_KEY;
  return check.text('apiKey', apiKey).replace(/\$\{([^}]+)\}/g, (reference, name) => {
    const value = process.env[name];
    if (value) return value;
    throw configError(`Environment variable ${name} is not set. Referenced in configuration as ${reference}`);
  });
}

/** The first releases gave out the SDK's own object. Ollama serves the same route. */
function withMessages(client: api.InferenceClient, key: string, url: string | undefined): Client {
  const server = new AnthropicApi(key, url);
  return Object.assign(client, { messages: { create: server.create.bind(server) } as Client['messages'] });
}

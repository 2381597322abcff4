import type {ProviderLimits} from '@weft/modules';
import {list, type Format} from './formats.ts';

/** It throws, since the usual refusal would print the value, and with it a password. */
function checkUrl(value: string, protocols: RegExp): string {
  const url = URL.parse(value);
  if (!url?.host || !protocols.test(url.protocol)) throw new Error('it is something else');
  return value;
}

export const redisUrl: Format<string> = {
  allowed: 'a redis:// or rediss:// URL',
  parse: value => checkUrl(value, /^rediss?:$/),
};

export const baseUrls: Format<string[]> = {
  allowed: 'a comma-separated list of http or https URLs',
  brief: 'a list of URLs',
  parse: value => list.parse(value)!.map(item => checkUrl(item, /^https?:$/)),
};

const HOSTED = [
  ...['anthropic', 'anyscale', 'aws', 'azure', 'cohere', 'contextualai', 'databricks', 'deepseek'],
  ...['digitalocean', 'friendliai', 'google', 'huggingface', 'jinaai', 'mistral', 'morph', 'nvidia'],
  ...['ollama', 'openai', 'voyageai', 'weaviate', 'xai'],
];
/** An inference container goes by the name of its module. */
const CONTAINER = /^\w+-(transformers|model2vec|clip|bind|neural|spellcheck)$/;

export const providerLimits: Format<Record<string, ProviderLimits>> = {
  allowed: 'a list such as openai.requests=3000,openai.tokens=1000000,ollama.concurrency=2',
  brief: '`openai.tokens=1000000,…`',
  parse(value) {
    const limits: Record<string, ProviderLimits> = {};
    for (const item of list.parse(value)!) {
      const [, id, unit, amount] =
        /^([\w-]+)\.(requests|tokens|concurrency)=([1-9]\d{0,14})$/.exec(item) ?? [];
      if (!id || !unit) return undefined;
      if (!HOSTED.includes(id) && !CONTAINER.test(id)) {
        throw new Error(`"${id}" is neither the module of a container nor one of ${HOSTED.join(', ')}`);
      }
      limits[id] = {...limits[id], [unit]: Number(amount)};
    }
    return limits;
  },
};

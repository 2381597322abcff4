import {baseUrls, providerLimits, redisUrl} from '../provider-formats.ts';
import {duration, flag, integer, text} from '../formats.ts';
import type {Section, Variable} from './variable.ts';

export const providers = {
  MODULES_CLIENT_TIMEOUT: {
    format: duration(0),
    default: '50s',
    meaning: 'how long one request to a [provider](providers.md) may take; 0 is no limit',
  },
  MODULES_VALIDATE_BASE_URL: {
    format: flag,
    default: false,
    meaning: 'an address that a request or a collection chooses must be public and https, or allowed below',
  },
  WEFT_PROVIDER_ALLOWED_URLS: {
    format: baseUrls,
    meaning: "where the server's keys may go, besides each provider's own addresses",
  },
  WEFT_PROVIDER_CONCURRENCY: {
    format: integer(1, 1024),
    default: 8,
    meaning: 'requests for objects that a node has under way with one provider and key',
  },
  WEFT_PROVIDER_LIMITS: {
    format: providerLimits,
    meaning: "a provider's `requests` and `tokens` a minute, and its `concurrency`, for each key",
  },
  WEFT_EMBEDDING_CACHE_MB: {
    format: integer(0, 2 ** 20),
    default: 64,
    meaning: 'memory for vectors that providers gave; 0 turns the cache off, in Redis too',
  },
  WEFT_EMBEDDING_CACHE_TTL: {format: duration(1000), default: '1h', meaning: 'how long each is kept'},
  WEFT_REDIS_URL: {format: redisUrl, meaning: 'shares that cache and the rate limits among the nodes'},
} satisfies Section;

const key = (whose: string) => ({format: text, meaning: `the server's key for ${whose}`}) satisfies Variable;

/** The modules read these by name; they stand here for the manual, and so that none counts as unknown. */
export const providerKeys = {
  ANTHROPIC_APIKEY: key('Anthropic'),
  ANYSCALE_APIKEY: key('Anyscale'),
  AZURE_APIKEY: key('Azure OpenAI'),
  COHERE_APIKEY: key('Cohere'),
  CONTEXTUALAI_APIKEY: key('Contextual AI'),
  DATABRICKS_TOKEN: key('Databricks'),
  DEEPSEEK_APIKEY: key('DeepSeek'),
  DIGITALOCEAN_APIKEY: key('DigitalOcean'),
  FRIENDLI_TOKEN: key('FriendliAI'),
  GOOGLE_APIKEY: key('Google AI Studio, or a token for Vertex AI'),
  PALM_APIKEY: {format: text, meaning: 'its earlier name'},
  USE_GOOGLE_AUTH: {
    format: flag,
    default: false,
    meaning: "Vertex AI is called with the machine's application default credentials",
  },
  HUGGINGFACE_APIKEY: key('Hugging Face'),
  JINAAI_APIKEY: key('Jina AI'),
  MISTRAL_APIKEY: key('Mistral'),
  MORPH_APIKEY: key('Morph'),
  NVIDIA_APIKEY: key('NVIDIA'),
  OPENAI_APIKEY: key('OpenAI'),
  OPENAI_ORGANIZATION: {format: text, meaning: 'the organization that OpenAI bills'},
  VOYAGEAI_APIKEY: key('Voyage AI'),
  XAI_APIKEY: key('xAI'),
} satisfies Section;

const address = (module: string) => ({format: text, meaning: `the URL of \`${module}\``}) satisfies Variable;
const waits = {
  format: flag,
  default: true,
  meaning: 'the node waits up to two minutes for it',
} satisfies Variable;

export const vectorizerContainers = {
  TRANSFORMERS_INFERENCE_API: address('text2vec-transformers'),
  TRANSFORMERS_PASSAGE_INFERENCE_API: {format: text, meaning: 'in its place: one URL for objects'},
  TRANSFORMERS_QUERY_INFERENCE_API: {format: text, meaning: 'and another for queries'},
  TRANSFORMERS_WAIT_FOR_STARTUP: waits,
  MODEL2VEC_INFERENCE_API: address('text2vec-model2vec'),
  MODEL2VEC_WAIT_FOR_STARTUP: waits,
  CLIP_INFERENCE_API: address('multi2vec-clip'),
  CLIP_WAIT_FOR_STARTUP: waits,
  BIND_INFERENCE_API: address('multi2vec-bind'),
  IMAGE_INFERENCE_API: address('img2vec-neural'),
} satisfies Section;

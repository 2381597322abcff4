/** OpenAI's protocol of chat completions, and the providers that copy it. */
import {
  ANYSCALE,
  at,
  callHeader,
  DATABRICKS,
  DEEPSEEK,
  FRIENDLIAI,
  MISTRAL,
  NVIDIA,
  XAI,
} from '../calling/index.ts';
import type {Provider} from '../calling/index.ts';
import type {Prompt} from '../generator.ts';
import {formatOf} from '../media.ts';
import type {Ranges} from '../settings.ts';
import type {FieldShapes, Settings} from '../shape.ts';
import {hosted, IMAGE_OPTIONS, textAmong, type HostedGenerator} from './hosted.ts';

export const SAMPLING = {temperature: 'number', topP: 'number', maxTokens: 'int'} as const;
export const PENALTIES = {frequencyPenalty: 'number', presencePenalty: 'number'} as const;
export const CHAT_USAGE = {
  usage: {prompt_tokens: 'int', completion_tokens: 'int', total_tokens: 'int'},
} as const;

export const chatParts = ({text, images}: Prompt): object[] => [
  {type: 'text', text},
  ...images.map(image => ({
    type: 'image_url',
    image_url: {url: `data:image/${formatOf(image)};base64,${image}`},
  })),
];

export const chatMessages = (prompt: Prompt): object[] => [
  {role: 'user', content: prompt.images.length ? chatParts(prompt) : prompt.text},
];

/** Only what is set is sent: reasoning models refuse some of these, even at their defaults. */
export const sampling = (settings: Settings): object => ({
  model: settings.model,
  temperature: settings.temperature,
  top_p: settings.topP,
  max_tokens: settings.maxTokens,
  frequency_penalty: settings.frequencyPenalty,
  presence_penalty: settings.presencePenalty,
  stop: settings.stop,
  n: settings.n,
});

/** With `n` there are several choices, and the first is the answer. */
export function firstChoice(reply: unknown): unknown {
  const choices = at(reply, 'choices');
  return Array.isArray(choices)
    ? (choices.find(choice => at(choice, 'index') === 0) ?? choices[0])
    : undefined;
}

export function chatText(reply: unknown): string {
  const choice = firstChoice(reply);
  const content = at(choice, 'message', 'content');
  const ending = at(choice, 'message', 'refusal') ?? at(choice, 'finish_reason');
  const text = typeof content === 'string' ? content : textAmong(content, ending);
  return text.slice(text.search(/[^\n]|$/)).trimEnd();
}

function compatible(
  provider: Provider,
  defaults: Settings,
  options: FieldShapes,
  {path = '/v1/chat/completions', ranges}: {path?: string; ranges?: Ranges} = {},
): HostedGenerator {
  return hosted({
    provider: provider.id,
    options: {baseURL: 'text', model: 'text', ...options},
    ranges,
    check: ({baseURL}, calling) => baseURL && calling.checkAddress(provider, baseURL),
    request: (prompt, settings) => ({
      target: {provider, baseURL: settings.baseURL, path},
      body: {...sampling({...defaults, ...settings}), messages: chatMessages(prompt)},
    }),
    text: chatText,
    usage: CHAT_USAGE,
  });
}

export const anyscale = compatible(
  ANYSCALE,
  {model: 'meta-llama/Llama-2-70b-chat-hf', temperature: 0},
  {temperature: 'number'},
);
export const deepseek = compatible(
  DEEPSEEK,
  {model: 'deepseek-chat'},
  {...SAMPLING, ...PENALTIES, stop: ['text']},
  {
    path: '/chat/completions',
    ranges: {
      temperature: [0, 2],
      topP: [0, 1],
      maxTokens: [0, Infinity],
      frequencyPenalty: [-2, 2],
      presencePenalty: [-2, 2],
    },
  },
);
export const friendliai = compatible(
  FRIENDLIAI,
  {model: 'meta-llama-3.1-70b-instruct', temperature: 0, maxTokens: 2048},
  {...SAMPLING, n: 'int'},
);
export const mistral = compatible(
  MISTRAL,
  {model: 'open-mistral-7b', temperature: 0, maxTokens: 2048},
  SAMPLING,
);
export const nvidia = compatible(NVIDIA, {model: 'nvidia/llama-3.1-nemotron-51b-instruct'}, SAMPLING);
export const xai = compatible(XAI, {model: 'grok-2-latest'}, {...SAMPLING, ...IMAGE_OPTIONS});

/** Its `endpoint` is the whole address, and names the model. */
export const databricks = hosted({
  provider: 'databricks',
  options: {
    endpoint: 'text',
    model: 'text',
    ...SAMPLING,
    ...PENALTIES,
    stop: ['text'],
    n: 'int',
    logprobs: 'boolean',
    topLogprobs: 'int',
  },
  more: {topK: 'int'},
  ranges: {temperature: [0, 1], topP: [0, 5], maxTokens: [1, Infinity], topK: [1, Infinity]},
  check: ({endpoint}, calling) => endpoint && calling.checkAddress(DATABRICKS, endpoint, 'endpoint'),
  request(prompt, settings) {
    const {endpoint, topK, logprobs, topLogprobs} = settings;
    const agent = callHeader('X-Databricks-User-Agent');
    return {
      target: {
        provider: DATABRICKS,
        baseURL: endpoint,
        path: '',
        headers: agent ? {'user-agent': agent} : undefined,
      },
      body: {
        ...sampling(settings),
        top_k: topK,
        logprobs,
        top_logprobs: topLogprobs,
        messages: chatMessages(prompt),
      },
    };
  },
  text: chatText,
  usage: CHAT_USAGE,
});

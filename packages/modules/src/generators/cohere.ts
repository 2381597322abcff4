import {at, COHERE} from '../calling/index.ts';
import {chatParts, PENALTIES, sampling} from './chat.ts';
import {hosted, IMAGE_OPTIONS, textAmong} from './hosted.ts';

const TOKENS = {input_tokens: 'number', output_tokens: 'number'} as const;

export const cohere = hosted({
  provider: 'cohere',
  options: {
    baseURL: 'text',
    model: 'text',
    temperature: 'number',
    maxTokens: 'int',
    k: 'int',
    p: 'number',
    ...PENALTIES,
    stopSequences: ['text'],
    ...IMAGE_OPTIONS,
  },
  check: ({baseURL}, calling) => baseURL && calling.checkAddress(COHERE, baseURL),
  request: (prompt, {baseURL, k, p, stopSequences, ...settings}) => ({
    target: {provider: COHERE, baseURL, path: '/v2/chat'},
    body: {
      ...sampling({model: 'command-a-03-2025', temperature: 0, maxTokens: 2048, ...settings}),
      k,
      p,
      stop_sequences: stopSequences,
      messages: [{role: 'user', content: chatParts(prompt)}],
    },
  }),
  text(reply) {
    const ending = at(reply, 'finish_reason');
    // What it wrote before it failed is no answer.
    return textAmong(
      ending === 'ERROR' || ending === 'TIMEOUT' ? [] : at(reply, 'message', 'content'),
      ending,
    );
  },
  usage: {
    meta: {
      billed_units: {...TOKENS, search_units: 'number', classifications: 'number'},
      tokens: TOKENS,
      api_version: {version: 'text', is_deprecated: 'boolean', is_experimental: 'boolean'},
      warnings: ['text'],
    },
  },
  reported: reply => ({meta: at(reply, 'usage')}),
});

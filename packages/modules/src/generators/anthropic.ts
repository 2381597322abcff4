import {ANTHROPIC, at} from '../calling/index.ts';
import {formatOf} from '../media.ts';
import {SAMPLING} from './chat.ts';
import {hosted, IMAGE_OPTIONS, textAmong} from './hosted.ts';

export const anthropic = hosted({
  provider: 'anthropic',
  options: {
    baseURL: 'text',
    model: 'text',
    ...SAMPLING,
    topK: 'int',
    stopSequences: ['text'],
    ...IMAGE_OPTIONS,
  },
  check: ({baseURL}, calling) => baseURL && calling.checkAddress(ANTHROPIC, baseURL),
  request({text, images}, {baseURL, model = 'claude-haiku-4-5', maxTokens = 4096, ...settings}) {
    const pictures = images.map(data => ({
      type: 'image',
      source: {type: 'base64', media_type: `image/${formatOf(data)}`, data},
    }));
    return {
      target: {provider: ANTHROPIC, baseURL, path: '/v1/messages'},
      body: {
        model,
        max_tokens: maxTokens,
        temperature: settings.temperature,
        top_p: settings.topP,
        top_k: settings.topK,
        stop_sequences: settings.stopSequences,
        messages: [{role: 'user', content: pictures.length ? [...pictures, {type: 'text', text}] : text}],
      },
    };
  },
  text: reply => textAmong(at(reply, 'content'), at(reply, 'stop_reason')),
  usage: {usage: {inputTokens: 'int', outputTokens: 'int'}},
  reported: reply => ({
    usage: {
      inputTokens: at(reply, 'usage', 'input_tokens'),
      outputTokens: at(reply, 'usage', 'output_tokens'),
    },
  }),
});

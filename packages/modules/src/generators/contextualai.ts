import {CONTEXTUALAI} from '../calling/index.ts';
import {required} from '../declared.ts';
import {hosted} from './hosted.ts';

export const contextualai = hosted({
  provider: 'contextualai',
  options: {
    model: 'text',
    temperature: 'number',
    topP: 'number',
    maxNewTokens: 'int',
    systemPrompt: 'text',
    avoidCommentary: 'boolean',
    knowledge: ['text'],
  },
  request: (
    {text, sources},
    {model = 'v2', temperature = 0, topP = 0.9, maxNewTokens = 1024, ...settings},
  ) => ({
    target: {provider: CONTEXTUALAI, path: '/v1/generate'},
    body: {
      model,
      messages: [{role: 'user', content: text}],
      knowledge: settings.knowledge?.length ? settings.knowledge : sources,
      temperature,
      top_p: topP,
      max_new_tokens: maxNewTokens,
      system_prompt: settings.systemPrompt,
      avoid_commentary: settings.avoidCommentary,
    },
  }),
  text: reply => required('text', reply, 'response'),
});

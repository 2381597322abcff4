import {OLLAMA} from '../calling/index.ts';
import {required} from '../declared.ts';
import {hosted, IMAGE_OPTIONS} from './hosted.ts';

export const ollama = hosted({
  provider: 'ollama',
  options: {apiEndpoint: 'text', model: 'text', temperature: 'number', ...IMAGE_OPTIONS},
  check: ({apiEndpoint}, calling) => apiEndpoint && calling.checkAddress(OLLAMA, apiEndpoint, 'apiEndpoint'),
  request: ({text, images}, {apiEndpoint, model = 'llama3', temperature}) => ({
    target: {provider: OLLAMA, baseURL: apiEndpoint, path: '/api/generate'},
    body: {model, prompt: text, stream: false, options: {temperature}, ...(images.length && {images})},
  }),
  text: reply => required('text', reply, 'response'),
});

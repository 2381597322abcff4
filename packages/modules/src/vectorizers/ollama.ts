import {OLLAMA} from '../calling/index.ts';
import {listAt} from '../declared.ts';
import {valuesOf, type Model} from './model.ts';

export const ollama: Model = {
  defaults: {vectorizeClassName: false},
  exchange: settings => ({
    // The header moves only generation, which often runs on another machine.
    target: () => ({
      provider: {...OLLAMA, addressHeader: undefined},
      baseURL: settings.text('apiEndpoint'),
      path: '/api/embed',
    }),
    // Small, since all the requests under way may be queued on one processor, each with its timeout running.
    maxInputs: 10,
    maxBytes: 10_000,
    request: inputs => ({model: settings.text('model') ?? 'nomic-embed-text', input: valuesOf(inputs)}),
    vectors: reply => listAt(reply, 'embeddings'),
  }),
};

import {at, JINAAI} from '../calling/index.ts';
import type {SettingsReader} from '../settings.ts';
import type {Exchange} from './exchange.ts';
import {valuesOf, type Model, type Purpose} from './model.ts';
import {inOrder} from './replies.ts';

const route = (path: string, maxBytes: number, settings: SettingsReader): Omit<Exchange, 'request'> => ({
  target: () => ({provider: JINAAI, baseURL: settings.text('baseURL'), path}),
  maxInputs: 32,
  maxBytes,
  vectors: reply => inOrder(reply).map(item => at(item, 'embedding') ?? at(item, 'embeddings')),
});

function textExchange(path: string, maxBytes: number, settings: SettingsReader, purpose: Purpose): Exchange {
  const model = settings.required('model');
  const task = purpose === 'query' ? 'retrieval.query' : 'retrieval.passage';
  return {
    ...route(path, maxBytes, settings),
    request: inputs => ({
      input: valuesOf(inputs),
      model,
      embedding_type: 'float',
      dimensions: settings.count('dimensions'),
      ...(/v3|clip/.test(model) && {task, normalized: false}),
    }),
  };
}

export const jinaAi: Model = {
  defaults: {vectorizeClassName: false, model: 'jina-embeddings-v4', baseURL: JINAAI.address},
  exchange: (settings, purpose) => textExchange('/v1/embeddings', 40_000, settings, purpose),
};

export const jinaAiColbert: Model = {
  defaults: {vectorizeClassName: true, model: 'jina-colbert-v2', baseURL: JINAAI.address, dimensions: 128},
  multiVector: true,
  joinsConcepts: true,
  // The reply has a vector for every token, so it grows with the bytes sent.
  exchange: (settings, purpose) => textExchange('/v1/multi-vector', 4000, settings, purpose),
};

export const jinaAiClip: Model = {
  defaults: {vectorizeClassName: false},
  fields: ['text', 'image'],
  exchange(settings, purpose, medium) {
    const model = settings.text('model') ?? 'jina-clip-v2';
    const common = {model, embedding_type: 'float', dimensions: settings.count('dimensions')};
    const task = /v3|clip/.test(model) && {task: 'retrieval.query', normalized: true};
    return {
      ...route('/v1/embeddings', 40_000, settings),
      request: inputs =>
        purpose === 'query' && medium === 'text'
          ? {...common, ...task, input: valuesOf(inputs)}
          : {...common, input: inputs.map(({value}) => ({[medium]: value}))},
    };
  },
};

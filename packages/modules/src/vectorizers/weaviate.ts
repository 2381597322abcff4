import {WEAVIATE} from '../calling/index.ts';
import {listAt} from '../declared.ts';
import {valuesOf, type Model} from './model.ts';

export const weaviate: Model = {
  defaults: {vectorizeClassName: true, baseURL: '', model: 'Snowflake/snowflake-arctic-embed-l-v2.0'},
  exchange: (settings, purpose) => ({
    target: () => ({provider: WEAVIATE, baseURL: settings.text('baseURL'), path: '/v1/embeddings/embed'}),
    maxInputs: 64,
    maxBytes: 500_000,
    request: inputs => ({
      input: valuesOf(inputs),
      model: settings.text('model'),
      dimensions: settings.count('dimensions'),
      ...(purpose === 'query' && {is_search_query: true}),
    }),
    vectors: reply => listAt(reply, 'embeddings'),
  }),
};

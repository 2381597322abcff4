import {COHERE} from '../calling/index.ts';
import {listAt} from '../declared.ts';
import {dataUrl} from '../media.ts';
import {valuesOf, type Model} from './model.ts';

export const COHERE_INPUTS = 96;

const MODEL = 'embed-multilingual-v3.0';

const exchange: Model['exchange'] = (settings, purpose, medium) => {
  const common = {
    model: settings.text('model') ?? MODEL,
    embedding_types: ['float'],
    output_dimension: settings.count('dimensions'),
  };
  const truncate = settings.oneOf('truncate', ['END', 'NONE', 'START', 'LEFT', 'RIGHT']);
  return {
    target: () => ({
      provider: COHERE,
      baseURL: settings.text('baseURL') ?? settings.text('baseUrl'),
      path: '/v2/embed',
    }),
    maxInputs: medium === 'image' ? 1 : COHERE_INPUTS,
    request: inputs =>
      medium === 'image'
        ? {...common, images: inputs.map(dataUrl), input_type: 'image'}
        : {...common, texts: valuesOf(inputs), input_type: `search_${purpose}`, truncate},
    vectors: reply => listAt(reply, 'embeddings', 'float'),
  };
};

export const cohere: Model = {
  defaults: {vectorizeClassName: true, model: MODEL, truncate: 'END', baseUrl: COHERE.address},
  exchange,
};

export const cohereMultimodal: Model = {
  defaults: {},
  fields: ['text', 'image'],
  // Weaviate sends this module's queries as documents, and distances depend on that.
  exchange: (settings, _, medium) => exchange(settings, 'document', medium),
};

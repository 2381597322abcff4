import {at, VOYAGEAI} from '../calling/index.ts';
import {dataUrl} from '../media.ts';
import {valuesOf, type Model} from './model.ts';
import {inOrder, openAiVectors} from './replies.ts';

/** The lowest limit of tokens among its models. */
const LIMITS = {maxInputs: 64, maxBytes: 120_000};

export const voyageAi: Model = {
  defaults: {vectorizeClassName: true, baseURL: VOYAGEAI.address, model: 'voyage-3', truncate: true},
  exchange(settings, purpose) {
    const model = settings.required('model');
    const common = {model, input_type: purpose, output_dimension: settings.count('dimensions')};
    const to = (path: string) => () => ({provider: VOYAGEAI, baseURL: settings.text('baseURL'), path});
    if (model.includes('context')) {
      // Each text is a document of one chunk, so that none colours another's vector.
      return {
        ...LIMITS,
        target: to('/contextualizedembeddings'),
        request: inputs => ({...common, inputs: inputs.map(({value}) => [value])}),
        vectors: reply => inOrder(reply).map(document => at(document, 'data', 0, 'embedding')),
      };
    }
    return {
      ...LIMITS,
      target: to('/embeddings'),
      request: inputs => ({...common, input: valuesOf(inputs), truncation: settings.flag('truncate')}),
      vectors: openAiVectors,
    };
  },
};

export const voyageAiMultimodal: Model = {
  defaults: {
    vectorizeClassName: false,
    baseURL: VOYAGEAI.address,
    model: 'voyage-multimodal-3',
    truncate: true,
  },
  fields: ['text', 'image', 'video'],
  exchange(settings, purpose, medium) {
    const type = medium === 'text' ? 'text' : `${medium}_base64`;
    return {
      ...LIMITS,
      target: () => ({provider: VOYAGEAI, baseURL: settings.text('baseURL'), path: '/multimodalembeddings'}),
      request: inputs => ({
        model: settings.text('model'),
        input_type: purpose,
        truncation: settings.flag('truncate'),
        inputs: inputs.map(input => ({
          content: [{type, [type]: medium === 'text' ? input.value : dataUrl(input)}],
        })),
      }),
      vectors: openAiVectors,
    };
  },
};

import {invalid} from '@weft/core';
import {at, HUGGINGFACE, segment} from '../calling/index.ts';
import {meanOf} from '../arithmetic.ts';
import {listAt} from '../declared.ts';
import {valuesOf, type Model} from './model.ts';
import {rowsOf} from './replies.ts';

const MODEL = 'sentence-transformers/msmarco-bert-base-dot-v5';

/** A model that does not pool gives a vector for each token, in some versions inside one more list. */
function pooled(json: unknown): unknown {
  if (!Array.isArray(at(json, 0))) return json;
  const tokens = rowsOf(Array.isArray(at(json, 0, 0)) ? at(json, 0) : json);
  return tokens && [...meanOf(tokens)];
}

export const huggingFace: Model = {
  defaults: {vectorizeClassName: true, model: MODEL, waitForModel: false, useGPU: false, useCache: true},
  exchange(settings, purpose) {
    const baseURL = settings.text('endpointUrl') ?? settings.text('endpointURL');
    const model =
      (purpose === 'query' ? settings.text('queryModel') : undefined) ??
      settings.text('passageModel') ??
      settings.required('model');
    const option = (name: string): boolean | undefined =>
      settings.within('options').flag(name) ?? settings.flag(name);
    const options = {
      wait_for_model: option('waitForModel'),
      use_gpu: option('useGPU'),
      use_cache: option('useCache'),
    };
    return {
      target: () => ({
        provider: HUGGINGFACE,
        baseURL,
        path: baseURL ? '' : `/${model.split('/').map(segment).join('/')}/pipeline/feature-extraction`,
      }),
      // What Text Embeddings Inference takes by default.
      maxInputs: 32,
      request: inputs => ({inputs: valuesOf(inputs), options}),
      vectors(reply, inputs) {
        if (!Array.isArray(reply)) return listAt(reply, 'embeddings');
        const isWrapped = reply.length === 1 && inputs > 1 && Array.isArray(at(reply, 0, 0, 0));
        return (isWrapped ? listAt(reply, 0) : reply).map(pooled);
      },
    };
  },
  check(settings) {
    if (settings.text('endpointUrl') ?? settings.text('endpointURL')) return;
    if (settings.text('passageModel') && settings.text('model') !== MODEL) {
      throw invalid('either model or passageModel may be set, but not both');
    }
  },
};

import {invalid} from '@weft/core';
import {at, bedrockTarget, sageMakerTarget} from '../calling/index.ts';
import {listAt} from '../declared.ts';
import {COHERE_INPUTS} from './cohere.ts';
import type {Exchange} from './exchange.ts';
import {valuesOf, type Model, type Purpose} from './model.ts';

/** Bedrock passes each family's own protocol through. */
function family(model: string, purpose: Purpose, dimensions: number | undefined): Omit<Exchange, 'target'> {
  if (model.includes('cohere.')) {
    return {
      maxInputs: COHERE_INPUTS,
      request: inputs => ({
        texts: valuesOf(inputs),
        input_type: `search_${purpose}`,
      }),
      // From version 4 on, the vectors are listed by their type.
      vectors: reply => listAt(at(reply, 'embeddings', 'float') ?? at(reply, 'embeddings')),
    };
  }
  if (model.includes('amazon.nova')) {
    return {
      maxInputs: 1,
      request: ([input]) => ({
        taskType: 'SINGLE_EMBEDDING',
        singleEmbeddingParams: {
          embeddingPurpose: purpose === 'query' ? 'GENERIC_RETRIEVAL' : 'GENERIC_INDEX',
          embeddingDimension: dimensions,
          text: {truncationMode: 'END', value: input!.value},
        },
      }),
      vectors: reply => listAt(reply, 'embeddings').map(item => at(item, 'embedding')),
    };
  }
  if (!model.includes('amazon.')) throw invalid(`the model ${model} is neither Amazon's nor Cohere's`);
  const length = model.includes('titan-embed-text-v2')
    ? {dimensions}
    : dimensions && {embeddingConfig: {outputEmbeddingLength: dimensions}};
  return {
    maxInputs: 1,
    request: ([input]) => ({inputText: input!.value, ...length}),
    vectors: reply => [at(reply, 'embedding')],
  };
}

export const aws: Model = {
  defaults: {vectorizeClassName: false},
  exchange(settings, purpose) {
    const region = settings.required('region');
    if (settings.oneOf('service', ['bedrock', 'sagemaker']) === 'bedrock') {
      if (settings.text('endpoint')) throw invalid('endpoint is a setting of sagemaker, and not of bedrock');
      const model = settings.required('model');
      return {
        target: () => bedrockTarget(region, model, 'invoke'),
        ...family(model, purpose, settings.count('dimensions')),
      };
    }
    if (settings.text('model')) throw invalid('model is a setting of bedrock; sagemaker has targetModel');
    const variant = {
      targetModel: settings.text('targetModel'),
      targetVariant: settings.text('targetVariant'),
    };
    return {
      target: () => sageMakerTarget(region, settings.required('endpoint'), variant),
      maxInputs: 32,
      request: inputs => ({inputs: valuesOf(inputs)}),
      vectors: reply => listAt(reply),
    };
  },
};

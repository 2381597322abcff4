/** Bedrock through its Converse API, which is one protocol for every family of models, and SageMaker endpoints. */
import {invalid} from '@weft/core';
import {at, bedrockTarget, sageMakerTarget} from '../calling/index.ts';
import {fitting} from '../declared.ts';
import {formatOf} from '../media.ts';
import {hosted, IMAGE_OPTIONS, textAmong} from './hosted.ts';

/** Weaviate's defaults, by the maker that a model's id names. */
const FAMILIES = {
  'ai21.': {maxTokens: 300, temperature: 0.7},
  'amazon.': {maxTokens: 8192, temperature: 0},
  'anthropic.': {maxTokens: 300},
  'cohere.': {maxTokens: 100, temperature: 0.8},
  'meta.': {maxTokens: 512, temperature: 0.5},
  'mistral.': {maxTokens: 200, temperature: 0.5},
};

function needed(value: string | undefined, setting: string, service: string): string {
  if (value === undefined) throw invalid(`the service ${service} needs the setting ${setting}`);
  return value;
}

export const aws = hosted({
  provider: 'aws',
  options: {
    service: 'text',
    region: 'text',
    model: 'text',
    endpoint: 'text',
    targetModel: 'text',
    targetVariant: 'text',
    temperature: 'number',
    maxTokens: 'int',
    stopSequences: ['text'],
    ...IMAGE_OPTIONS,
  },
  more: {topP: 'number', topK: 'int', maxTokenCount: 'int', maxTokensToSample: 'int'},
  ranges: {temperature: [0, 1], topP: [0, 1], maxTokens: [1, Infinity]},
  check({service = 'bedrock', model, endpoint}) {
    if (isSageMaker(service)) {
      needed(endpoint, 'endpoint', service);
      if (model) throw invalid('the service sagemaker takes a targetModel, not a model');
    } else {
      needed(model, 'model', service);
      if (endpoint) throw invalid('the service bedrock takes no endpoint');
    }
  },
  request({text, images}, {service = 'bedrock', topP, topK, stopSequences, ...settings}) {
    const region = needed(settings.region, 'region', service);
    if (isSageMaker(service)) {
      if (images.length) throw invalid('the service sagemaker takes no images');
      const target = sageMakerTarget(region, needed(settings.endpoint, 'endpoint', service), settings);
      return {target, body: {prompt: text}};
    }
    const model = needed(settings.model, 'model', service);
    const usual: {maxTokens?: number; temperature?: number} =
      Object.entries(FAMILIES).find(([maker]) => model.includes(maker))?.[1] ?? {};
    const maxTokens =
      settings.maxTokens ?? settings.maxTokenCount ?? settings.maxTokensToSample ?? usual.maxTokens;
    const pictures = images.map(bytes => ({image: {format: formatOf(bytes), source: {bytes}}}));
    return {
      target: bedrockTarget(region, model, 'converse'),
      body: {
        messages: [{role: 'user', content: [...pictures, {text}]}],
        inferenceConfig: {
          maxTokens,
          temperature: settings.temperature ?? usual.temperature,
          topP,
          stopSequences,
        },
        ...(topK !== undefined &&
          model.includes('anthropic.') && {additionalModelRequestFields: {top_k: topK}}),
      },
    };
  },
  text: reply =>
    fitting('text', at(reply, 'generations', 0, 'text')) ??
    textAmong(at(reply, 'output', 'message', 'content'), at(reply, 'stopReason')),
});

function isSageMaker(service: string): boolean {
  if (service !== 'bedrock' && service !== 'sagemaker') throw invalid('service must be bedrock or sagemaker');
  return service === 'sagemaker';
}

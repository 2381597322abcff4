import {invalid, unsupported} from '@weft/core';
import {at, GOOGLE_STUDIO_HOST, googleTarget, hostLabel} from '../calling/index.ts';
import {formatOf} from '../media.ts';
import type {ValueOf} from '../shape.ts';
import {PENALTIES, SAMPLING} from './chat.ts';
import {hosted, IMAGE_OPTIONS, textAmong} from './hosted.ts';

const PLACE = {apiEndpoint: 'text', projectId: 'text', region: 'text', location: 'text'} as const;
const DEFAULT_REGION = 'us-central1';
const SAFETY = ['HARASSMENT', 'HATE_SPEECH', 'DANGEROUS_CONTENT'].map(harm => ({
  category: `HARM_CATEGORY_${harm}`,
  threshold: 'BLOCK_MEDIUM_AND_ABOVE',
}));

/** Without a project it is AI Studio. The host of the default region gives way to a region that is named. */
function hostOf({apiEndpoint, projectId, region, location}: ValueOf<typeof PLACE>): string {
  if (apiEndpoint && apiEndpoint !== `${DEFAULT_REGION}-aiplatform.googleapis.com`) return apiEndpoint;
  if (!apiEndpoint && !projectId) return GOOGLE_STUDIO_HOST;
  if ((location ?? region) === 'global') return 'aiplatform.googleapis.com';
  return `${hostLabel(region ?? location ?? DEFAULT_REGION, 'region')}-aiplatform.googleapis.com`;
}

export const google = hosted({
  provider: 'google',
  options: {
    ...PLACE,
    model: 'text',
    endpointId: 'text',
    ...SAMPLING,
    topK: 'int',
    ...PENALTIES,
    stopSequences: ['text'],
    ...IMAGE_OPTIONS,
  },
  more: {modelId: 'text', tokenLimit: 'int', maxOutputTokens: 'int'},
  ranges: {temperature: [0, 1], topP: [0, 1], topK: [1, Infinity], tokenLimit: [1, Infinity]},
  check(settings) {
    if (hostOf(settings) !== GOOGLE_STUDIO_HOST && !settings.projectId)
      throw invalid('Google Vertex AI needs a projectId');
  },
  request({text, images}, settings) {
    const {projectId, region, location = region, endpointId, modelId} = settings;
    const {temperature, topP, topK, frequencyPenalty, presencePenalty, stopSequences} = settings;
    const model = endpointId ?? settings.model ?? modelId ?? 'gemini-2.5-flash';
    if (model.includes('-bison')) throw unsupported(`the PaLM model "${model}"`);
    const maxOutputTokens = settings.maxTokens ?? settings.tokenLimit ?? settings.maxOutputTokens;
    const pictures = images.map(data => ({inlineData: {mimeType: `image/${formatOf(data)}`, data}}));
    return {
      target: googleTarget({apiEndpoint: hostOf(settings), projectId, location, model}, 'generateContent'),
      body: {
        contents: [{role: 'user', parts: [{text}, ...pictures]}],
        generationConfig: {
          temperature,
          topP,
          topK,
          maxOutputTokens,
          frequencyPenalty,
          presencePenalty,
          stopSequences,
        },
        safetySettings: SAFETY,
      },
    };
  },
  text(reply) {
    const candidate = at(reply, 'candidates', 0);
    const ending = at(candidate, 'finishReason') ?? at(reply, 'promptFeedback', 'blockReason');
    return textAmong(at(candidate, 'content', 'parts'), ending).trimEnd();
  },
  usage: {usageMetadata: {promptTokenCount: 'int', candidatesTokenCount: 'int', totalTokenCount: 'int'}},
});

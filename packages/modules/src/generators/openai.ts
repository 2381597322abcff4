import {invalid} from '@weft/core';
import {azureTarget, callHeader, OPENAI, type Calling, type Target} from '../calling/index.ts';
import type {Ranges} from '../settings.ts';
import type {ValueOf} from '../shape.ts';
import {CHAT_USAGE, chatMessages, chatText, PENALTIES, sampling, SAMPLING} from './chat.ts';
import {hosted, IMAGE_OPTIONS} from './hosted.ts';

/** Where OpenAI's models are called: at OpenAI, at an address that speaks as it does, or on Azure. */
export const OPENAI_PLACE = {
  baseURL: 'text',
  isAzure: 'boolean',
  resourceName: 'text',
  deploymentId: 'text',
  apiVersion: 'text',
} as const;
type Place = ValueOf<typeof OPENAI_PLACE>;

export const OPENAI_RANGES: Ranges = {
  temperature: [0, 1],
  topP: [0, 5],
  maxTokens: [0, Infinity],
  frequencyPenalty: [0, 1],
  presencePenalty: [0, 1],
};

const AZURE_VERSION = '2024-06-01';
/** Azure's earlier versions know only `max_tokens`, which reasoning models refuse. */
const FIRST_AZURE_VERSION_FOR_REASONING = '2024-09';

const isOnAzure = ({isAzure, resourceName, deploymentId}: Place): boolean =>
  isAzure ||
  Boolean(
    (callHeader('X-Azure-Resource-Name') ?? resourceName) &&
    (callHeader('X-Azure-Deployment-Id') ?? deploymentId),
  );

export const openAiTarget = (place: Place, route: string): Target =>
  isOnAzure(place)
    ? azureTarget({apiVersion: AZURE_VERSION, ...place}, route)
    : {provider: OPENAI, baseURL: place.baseURL, path: `/v1/${route}`};

export function checkPlace(
  {baseURL, isAzure, resourceName, deploymentId, apiVersion}: Place,
  calling: Calling,
): void {
  if (isAzure && !resourceName !== !deploymentId)
    throw invalid('Azure OpenAI needs both resourceName and deploymentId, or neither');
  if (apiVersion && !/^\d{4}-\d\d-\d\d(-preview)?$/.test(apiVersion))
    throw invalid(`apiVersion must be one of Azure's, such as ${AZURE_VERSION}`);
  if (baseURL) calling.checkAddress(OPENAI, baseURL);
}

export const openai = hosted({
  provider: 'openai',
  options: {
    ...OPENAI_PLACE,
    model: 'text',
    ...SAMPLING,
    ...PENALTIES,
    stop: ['text'],
    n: 'int',
    reasoningEffort: new Set(['minimal', 'low', 'medium', 'high']),
    verbosity: new Set(['low', 'medium', 'high']),
    ...IMAGE_OPTIONS,
  },
  ranges: OPENAI_RANGES,
  check: checkPlace,
  request(prompt, {maxTokens, model = 'gpt-5-mini', ...settings}) {
    const azure = isOnAzure(settings);
    const isOlder = azure
      ? (settings.apiVersion ?? AZURE_VERSION) < FIRST_AZURE_VERSION_FOR_REASONING
      : model.startsWith('gpt-4o');
    return {
      target: openAiTarget(settings, 'chat/completions'),
      body: {
        // On Azure the deployment is the model.
        ...sampling({...settings, model: azure ? undefined : model}),
        [isOlder ? 'max_tokens' : 'max_completion_tokens']: maxTokens,
        reasoning_effort: settings.reasoningEffort,
        verbosity: settings.verbosity,
        messages: chatMessages(prompt),
      },
    };
  },
  text: chatText,
  usage: CHAT_USAGE,
});

/** OpenAI and Azure OpenAI, and the providers whose protocol is OpenAI's. */
import {invalid} from '@weft/core';
import {
  azureTarget,
  callHeader,
  DATABRICKS,
  DIGITALOCEAN,
  MISTRAL,
  MORPH,
  NVIDIA,
  OPENAI,
  type Target,
} from '../calling/index.ts';
import type {SettingsReader} from '../settings.ts';
import type {Exchange} from './exchange.ts';
import {valuesOf, type Model, type Purpose} from './model.ts';
import {openAiVectors} from './replies.ts';

/** Far fewer than the 2,048 that OpenAI takes: a longer reply would hold the event loop while it is parsed. */
const INPUTS = {base64: 128, numbers: 32};

export function openAiExchange(target: Exchange['target'], body: object, rest?: Partial<Exchange>): Exchange {
  return {
    target,
    maxInputs: INPUTS.numbers,
    maxBytes: 300_000,
    request: inputs => ({input: valuesOf(inputs), ...body}),
    vectors: openAiVectors,
    ...rest,
  };
}

/** The last of each is the model's own. */
const DIMENSIONS = new Map([
  ['text-embedding-3-small', [512, 1536]],
  ['text-embedding-3-large', [256, 1024, 3072]],
]);
const VERSIONS = new Map([
  ['ada', ['001', '002']],
  ['babbage', ['001']],
  ['curie', ['001']],
  ['davinci', ['001', '002', '003']],
]);
const AZURE_VERSIONS = [
  '2024-02-01',
  '2022-12-01',
  '2023-05-15',
  ...['2023-03-15', '2023-06-01', '2023-07-01', '2023-08-01'].map(day => `${day}-preview`),
  ...['2023-09-01', '2023-12-01', '2024-02-15', '2024-03-01'].map(day => `${day}-preview`),
] as const;

interface Choice {
  readonly host: 'openai' | 'azure' | 'other';
  readonly model: string;
  readonly type: 'text' | 'code';
  /** Undefined for the third generation, which has none. */
  readonly version: string | undefined;
}

function choiceOf(settings: SettingsReader): Choice {
  const model = settings.required('model');
  const type = settings.oneOf('type', ['text', 'code']);
  const usual = model === 'ada' && type === 'text' ? '002' : '001';
  const version = settings.text('modelVersion') ?? (DIMENSIONS.has(model) ? undefined : usual);
  const isAzure =
    settings.flag('isAzure') || (settings.text('resourceName') && settings.text('deploymentId'));
  const isOwn = settings.required('baseURL').includes('api.openai.com');
  return {host: isAzure ? 'azure' : isOwn ? 'openai' : 'other', model, type, version};
}

/** The first generation has one model for documents and another for queries. */
function modelName({host, model, type, version}: Choice, purpose: Purpose): string {
  if (host === 'other' || DIMENSIONS.has(model)) return model;
  if (version === '002') return `text-embedding-${model}-002`;
  const role = {text: {document: 'doc', query: 'query'}, code: {document: 'code', query: 'text'}}[type][
    purpose
  ];
  return `${type}-search-${model}-${role}-001`;
}

function azureExchange(settings: SettingsReader): Exchange {
  const deployment = {
    baseURL: settings.text('baseURL'),
    resourceName: settings.text('resourceName'),
    deploymentId: settings.text('deploymentId'),
    apiVersion: settings.oneOf('apiVersion', AZURE_VERSIONS),
  };
  if (!deployment.resourceName !== !deployment.deploymentId) {
    throw invalid('resourceName and deploymentId must be given together');
  }
  return openAiExchange(
    () => azureTarget(deployment, 'embeddings'),
    {dimensions: settings.count('dimensions'), encoding_format: 'base64'},
    {maxInputs: INPUTS.base64, addressedByCall: !deployment.deploymentId},
  );
}

const embeddingsOf = (provider: Target['provider'], settings: SettingsReader) => (): Target => ({
  provider,
  baseURL: settings.text('baseURL') ?? settings.text('baseUrl'),
  path: settings.text('endpoint') ?? '/v1/embeddings',
});

export const openAi: Model = {
  defaults: {vectorizeClassName: true, baseURL: OPENAI.address, model: 'text-embedding-3-small'},
  exchange(settings, purpose) {
    const choice = choiceOf(settings);
    if (choice.host === 'azure') return azureExchange(settings);
    // Weaviate sends a length only for these models, and vectors brought from it must still match.
    const dimensions = settings.count('dimensions') ?? DIMENSIONS.get(choice.model)?.at(-1);
    const body = {model: modelName(choice, purpose), ...(!choice.version && {dimensions})};
    const target = embeddingsOf(OPENAI, settings);
    // Not every server that speaks this protocol knows base64.
    return choice.host === 'openai' && !callHeader(OPENAI.addressHeader!)
      ? openAiExchange(target, {...body, encoding_format: 'base64'}, {maxInputs: INPUTS.base64})
      : openAiExchange(target, body);
  },
  check(settings) {
    const {host, model, type, version} = choiceOf(settings);
    if (host === 'other') return;
    settings.oneOf('model', ['ada', 'babbage', 'curie', 'davinci', ...DIMENSIONS.keys()]);
    const [lengths, dimensions] = [DIMENSIONS.get(model), settings.count('dimensions')];
    if (lengths && !version && dimensions && !lengths.includes(dimensions)) {
      throw invalid(`wrong dimensions: ${model} has ${lengths.join(', ')}`);
    }
    if (lengths || version === '001') return;
    if (!VERSIONS.get(model)!.includes(version!)) throw invalid(`${model} has no version ${version}`);
    if (type !== 'text') throw invalid(`version ${version} of ${model} has only the type text`);
  },
};

export const mistral: Model = {
  defaults: {vectorizeClassName: true, baseURL: `${MISTRAL.address}/v1/embeddings`, model: 'mistral-embed'},
  // Here baseURL is the whole URL, which the header, being an origin, cannot replace.
  exchange: settings =>
    openAiExchange(
      () => ({provider: {...MISTRAL, addressHeader: undefined}, baseURL: settings.text('baseURL'), path: ''}),
      {model: settings.text('model')},
      {maxInputs: 64, maxBytes: 16_000},
    ),
};

export const nvidia: Model = {
  defaults: {
    vectorizeClassName: false,
    model: 'nvidia/nv-embed-v1',
    truncate: 'NONE',
    baseUrl: NVIDIA.address,
  },
  exchange: (settings, purpose) =>
    openAiExchange(
      embeddingsOf(NVIDIA, settings),
      {
        model: settings.text('model'),
        encoding_format: 'float',
        input_type: purpose === 'query' ? 'query' : 'passage',
        truncate: settings.oneOf('truncate', ['NONE', 'START', 'END']),
      },
      {maxInputs: 10},
    ),
};

export const databricks: Model = {
  defaults: {vectorizeClassName: true},
  exchange: settings =>
    openAiExchange(() => ({provider: DATABRICKS, baseURL: settings.required('endpoint'), path: ''}), {
      instruction: settings.text('instruction'),
    }),
};

export const morph: Model = {
  defaults: {vectorizeClassName: false, baseURL: MORPH.address, model: 'morph-embedding-v3'},
  exchange: settings => openAiExchange(embeddingsOf(MORPH, settings), {model: settings.text('model')}),
};

export const digitalOcean: Model = {
  defaults: {vectorizeClassName: true, baseURL: DIGITALOCEAN.address},
  exchange: settings =>
    openAiExchange(embeddingsOf(DIGITALOCEAN, settings), {
      model: settings.required('model'),
      encoding_format: 'float',
    }),
};

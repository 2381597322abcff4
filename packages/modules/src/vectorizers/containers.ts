/** The vectorizers whose model runs in one of Weaviate's inference containers. */
import {hash} from 'node:crypto';
import {invalid} from '@weft/core';
import {LRUCache} from 'lru-cache';
import {at, container, containerMeta, nodeCalling, untilReady, type Provider} from '../calling/index.ts';
import {listAt} from '../declared.ts';
import type {ModuleContext, ModuleParts} from '../module.ts';
import type {SettingsReader} from '../settings.ts';
import {MEDIA, type Medium} from '../vectorizer.ts';
import type {Exchange} from './exchange.ts';
import {partsOf, valuesOf, type Model, type Purpose} from './model.ts';

/** How long after a container's model is swapped the cache may still give the old one's vectors. */
const REVISION_MS = 5000;

/** The containers that the operator runs for one module. */
class Service {
  readonly #module: string;
  readonly #context: ModuleContext;
  readonly #providers: Record<Purpose, Provider>;
  readonly #revisions = new LRUCache<string, {until: number; revision: Promise<string | undefined>}>({
    max: 100,
  });

  constructor(module: string, context: ModuleContext, forDocuments: string, forQueries = forDocuments) {
    const provider = (variable: string): Provider => container(context, module, variable);
    this.#module = module;
    this.#context = context;
    this.#providers = {document: provider(forDocuments), query: provider(forQueries)};
  }

  at(path: string, purpose: Purpose, baseURL?: string): Pick<Exchange, 'target' | 'revision'> {
    const provider = this.#providers[purpose];
    return {target: () => ({provider, baseURL, path}), revision: () => this.#revision(provider, baseURL)};
  }

  async start(model: Model, waitVariable?: string): Promise<ModuleParts> {
    const {document, query} = this.#providers;
    const isOne = document.address === query.address;
    for (const provider of isOne ? [document] : [document, query]) {
      await untilReady(this.#context, provider, waitVariable);
    }
    return {
      ...partsOf(this.#module, model, this.#context),
      meta: async () =>
        isOne ? this.#meta(document) : {passage: await this.#meta(document), query: await this.#meta(query)},
    };
  }

  #meta(provider: Provider, baseURL?: string): Promise<object> {
    return containerMeta(this.#context.shared(nodeCalling), provider, baseURL);
  }

  #revision(provider: Provider, baseURL?: string): Promise<string | undefined> {
    const [address, now] = [baseURL ?? provider.address!, this.#context.env.clock.monotonic()];
    const known = this.#revisions.get(address);
    if (known && known.until > now) return known.revision;
    const revision = this.#meta(provider, baseURL).then(
      meta => hash('sha256', JSON.stringify(meta)),
      () => undefined,
    );
    this.#revisions.set(address, {until: now + REVISION_MS, revision});
    return revision;
  }
}

function textExchange(settings: SettingsReader, purpose: Purpose): Omit<Exchange, 'target'> {
  const config = {
    pooling_strategy: settings.text('poolingStrategy'),
    task_type: purpose === 'query' ? 'query' : 'passage',
    dimensions: settings.count('dimensions'),
  };
  return {
    maxInputs: 1,
    request: ([input]) => ({text: input!.value, config}),
    vectors: reply => [at(reply, 'vector')],
  };
}

export function transformers(module: string, context: ModuleContext): Promise<ModuleParts> {
  const [both, passage, query] = ['', '_PASSAGE', '_QUERY'].map(part => `TRANSFORMERS${part}_INFERENCE_API`);
  const isSplit = context.variables[passage!] ?? context.variables[query!];
  if (isSplit && context.variables[both!]) throw invalid(`set either ${both}, or ${passage} and ${query}`);
  const service = new Service(module, context, (isSplit ? passage : both)!, isSplit ? query : both);
  const addresses = (settings: SettingsReader): Record<Purpose, string | undefined> => {
    const [one, document, query] = ['inferenceUrl', 'passageInferenceUrl', 'queryInferenceUrl'].map(name =>
      settings.text(name),
    );
    if (!document !== !query || (one && query)) {
      throw invalid('set either inferenceUrl, or both passageInferenceUrl and queryInferenceUrl');
    }
    return {document: one ?? document, query: one ?? query};
  };
  return service.start(
    {
      defaults: {vectorizeClassName: true, poolingStrategy: 'masked_mean'},
      exchange: (settings, purpose) => ({
        ...service.at('/vectors', purpose, addresses(settings)[purpose]),
        ...textExchange(settings, purpose),
      }),
    },
    'TRANSFORMERS_WAIT_FOR_STARTUP',
  );
}

export function model2vec(module: string, context: ModuleContext): Promise<ModuleParts> {
  const service = new Service(module, context, 'MODEL2VEC_INFERENCE_API');
  return service.start(
    {
      defaults: {vectorizeClassName: false},
      exchange: (settings, purpose) => ({
        ...service.at('/vectors', purpose, settings.text('inferenceUrl')),
        ...textExchange(settings, purpose),
      }),
    },
    'MODEL2VEC_WAIT_FOR_STARTUP',
  );
}

/** CLIP and ImageBind have a list for each medium. */
function multimodal(service: Service, fields: readonly Medium[]): Model {
  return {
    defaults: {},
    fields,
    exchange: (settings, purpose, medium) => ({
      ...service.at('/vectorize', purpose, settings.text('inferenceUrl')),
      maxInputs: medium === 'text' ? 16 : 4,
      request: inputs => ({
        [medium === 'text' || medium === 'image' ? `${medium}s` : medium]: valuesOf(inputs),
      }),
      vectors: reply => listAt(reply, `${medium}Vectors`),
    }),
  };
}

export function clip(module: string, context: ModuleContext): Promise<ModuleParts> {
  const service = new Service(module, context, 'CLIP_INFERENCE_API');
  return service.start(multimodal(service, ['text', 'image']), 'CLIP_WAIT_FOR_STARTUP');
}

export function bind(module: string, context: ModuleContext): Promise<ModuleParts> {
  const service = new Service(module, context, 'BIND_INFERENCE_API');
  return service.start(multimodal(service, MEDIA));
}

export async function neural(module: string, context: ModuleContext): Promise<ModuleParts> {
  const service = new Service(module, context, 'IMAGE_INFERENCE_API');
  const parts = await service.start({
    defaults: {},
    fields: ['image'],
    exchange: (_, purpose) => ({
      ...service.at('/vectors', purpose),
      // This container does not say which model it has, so its vectors are not cached.
      revision: () => Promise.resolve(undefined),
      maxInputs: 1,
      // It names a temporary file after the id, so two requests under way must not share one.
      request: ([input]) => ({
        id: Buffer.from(context.env.random.bytes(16)).toString('hex'),
        image: input!.value,
      }),
      vectors: reply => [at(reply, 'vector')],
    }),
  });
  return {...parts, meta: undefined};
}

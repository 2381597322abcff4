/**
 * A vectorizer is a `Model`: data, and one function that turns a collection's settings into an `Exchange` with its
 * provider. Batches, concurrency, the cache and the isolation of bad inputs are the same for all (embed.ts).
 * The bodies of requests are those that Weaviate sends, wherever that bears on the vector.
 */
import {invalid} from '@weft/core';
import {callHeader, nodeCalling, type Target} from '../calling/index.ts';
import type {RateLimit} from '../calling/settings.ts';
import type {ModuleContext, ModuleParts} from '../module.ts';
import type {Settings} from '../shape.ts';
import {SettingsReader} from '../settings.ts';
import type {Embed, Input, Medium} from '../vectorizer.ts';
import {embed} from './embed.ts';
import type {Exchange} from './exchange.ts';

export type Purpose = 'document' | 'query';

export interface Model {
  /** What Weaviate stores with a collection that is silent. */
  readonly defaults: Settings;
  readonly fields?: readonly Medium[];
  readonly multiVector?: boolean;
  /** The setting that names the property with an object's title. */
  readonly titleSetting?: string;
  /** A query's concepts are sorted and read as one text. */
  readonly joinsConcepts?: boolean;
  /** Throws for settings that it cannot work with. */
  exchange(settings: SettingsReader, purpose: Purpose, medium: Medium): Exchange;
  /** Further rules, for a collection that is being defined. */
  check?(settings: SettingsReader): void;
}

export const valuesOf = (inputs: readonly Input[]): string[] => inputs.map(({value}) => value);

/** The limit in the call's headers, such as X-Openai-Ratelimit-RequestPM-Embedding. */
function limitOfCall({provider}: Target): RateLimit | undefined {
  const read = (unit: string): number | undefined => {
    const name = `X-${provider.id}-Ratelimit-${unit}PM-Embedding`;
    const value = callHeader(name);
    if (value === undefined) return undefined;
    if (!/^\d{1,15}$/.test(value)) throw invalid(`The header ${name} must be a whole number`);
    return Number(value);
  };
  // For AWS, the clients spell it in the plural.
  const [requests, tokens] = [read('Request'), read('Token') ?? read('Tokens')];
  return requests || tokens ? {requests, tokens} : undefined;
}

export function partsOf(module: string, model: Model, context: ModuleContext): ModuleParts {
  const calling = context.shared(nodeCalling);
  const {defaults, fields, multiVector = false, titleSetting} = model;
  const media = fields ?? ['text'];
  const reader = (settings: Settings): SettingsReader => new SettingsReader(settings, defaults);

  const embedding =
    (purpose: Purpose): Embed =>
    async (inputs, settings) => {
      const byMedium = Map.groupBy(inputs, ({medium}) => medium);
      const runs = [...byMedium].map(async ([medium, some]) => {
        if (!media.includes(medium)) throw invalid(`${module} cannot vectorize the medium ${medium}`);
        const exchange = model.exchange(reader(settings), purpose, medium);
        const target = exchange.target();
        const endpoint = calling.endpoint({...target, limit: limitOfCall(target)});
        const job = {module, exchange, endpoint, multiVector, isQuery: purpose === 'query'};
        return [medium, (await embed(calling, job, some)).values()] as const;
      });
      const results = new Map(await Promise.all(runs));
      return inputs.map(({medium}) => results.get(medium)!.next().value!);
    };

  return {
    defaults,
    vectorizer: {
      embed: embedding('document'),
      fields,
      multiVector,
      ...(titleSetting && {titleProperty: (settings: Settings) => reader(settings).text(titleSetting)}),
    },
    searcher: {
      media,
      embed: embedding('query'),
      ...(model.joinsConcepts && {
        async embedTogether(concepts, settings) {
          const value = concepts.toSorted().join(' ');
          const [vector] = await embedding('query')([{medium: 'text', value}], settings);
          if (vector instanceof Error) throw vector;
          return vector!;
        },
      }),
    },
    validate(settings) {
      model.check?.(reader(settings));
      for (const purpose of ['document', 'query'] as const) {
        const exchange = model.exchange(reader(settings), purpose, media[0]!);
        // A body reads its settings only when it is made.
        exchange.request([{medium: media[0]!, value: ''}]);
        if (exchange.addressedByCall) continue;
        const {provider, baseURL} = exchange.target();
        if (baseURL) calling.checkAddress(provider, baseURL, `The address of ${provider.title}`);
      }
    },
  };
}

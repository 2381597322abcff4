/** `_additional { tokens }` and `{ summary }`: what a container makes of each text that a query names. */
import {invalid} from '@weft/core';
import type {AdditionalHit} from '../additional.ts';
import type {Calling, Provider} from '../calling/index.ts';
import {required} from '../declared.ts';
import type {ModuleParts} from '../module.ts';
import {settingsOf} from '../settings.ts';
import {distanceOf, textsNamed} from './texts.ts';

const TOKEN = {
  entity: 'text',
  word: 'text',
  certainty: 'number',
  startPosition: 'int',
  endPosition: 'int',
} as const;
const SUMMARY_ARGUMENTS = {properties: ['text']} as const;
const TOKENS_ARGUMENTS = {
  ...SUMMARY_ARGUMENTS,
  certainty: 'number',
  distance: 'number',
  limit: 'int',
} as const;

/** One text at a time, since the database reads several hits at once. It stops when it has `limit` items. */
function extractor(
  field: string,
  properties: readonly string[] | undefined,
  extract: (text: string) => Promise<readonly object[]>,
  limit = Infinity,
): (hit: AdditionalHit) => Promise<object[]> {
  if (!properties?.length) throw invalid(`${field} needs the properties to read`);
  return async hit => {
    let items: object[] = [];
    for (const [property, text] of textsNamed(hit, properties)) {
      if (items.length < limit)
        items = items.concat((await extract(text)).map(item => ({...item, property})));
    }
    return items.slice(0, limit);
  };
}

export const nerTransformers = (calling: Calling, provider: Provider): ModuleParts => ({
  additional: [
    {
      name: 'tokens',
      arguments: TOKENS_ARGUMENTS,
      result: [{...TOKEN, property: 'text', distance: 'number'}],
      prepare(query) {
        const {properties, certainty, distance, limit} = settingsOf(TOKENS_ARGUMENTS, query.arguments);
        if (certainty !== undefined && distance !== undefined)
          throw invalid('tokens takes a certainty or a distance, not both');
        if (limit !== undefined && limit < 0) throw invalid('the limit of tokens cannot be negative');
        const read = (reply: unknown): object[] =>
          required([TOKEN], reply, 'tokens')
            .map(token => ({...token, distance: distanceOf(required('number', token, 'certainty'))}))
            .filter(
              token => token.certainty! >= (certainty ?? 0) && token.distance <= (distance ?? Infinity),
            );
        const endpoint = calling.endpoint({provider, path: '/ner/'});
        return extractor(
          'tokens',
          properties,
          text => endpoint.post({text}, {operation: 'read', read}),
          limit,
        );
      },
    },
  ],
});

export const sumTransformers = (calling: Calling, provider: Provider): ModuleParts => ({
  additional: [
    {
      name: 'summary',
      arguments: SUMMARY_ARGUMENTS,
      result: [{property: 'text', result: 'text'}],
      prepare(query) {
        const {properties} = settingsOf(SUMMARY_ARGUMENTS, query.arguments);
        const read = (reply: unknown): readonly object[] => required([{result: 'text'}], reply, 'summary');
        const endpoint = calling.endpoint({provider, path: '/sum/'});
        return extractor('summary', properties, text => endpoint.post({text}, {operation: 'read', read}));
      },
    },
  ],
});

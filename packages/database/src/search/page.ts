import {invalid} from '@weft/core';
import type {DatabaseSettings} from '../context.ts';
import type {SearchRequest} from '../requests.ts';

export interface Page {
  readonly offset: number;
  readonly end: number;
}

export function pageOf(
  settings: DatabaseSettings,
  {offset = 0, limit, defaultLimit}: Pick<SearchRequest, 'offset' | 'limit' | 'defaultLimit'>,
): Page {
  const size = limit ?? defaultLimit ?? settings.defaultLimit;
  if (offset < 0 || size < 0) throw invalid('offset and limit cannot be negative');
  const end = offset + size;
  if (end > settings.maximumResults) {
    throw invalid(
      `query maximum results exceeded: offset and limit add up to ${end}, and QUERY_MAXIMUM_RESULTS is ${settings.maximumResults}`,
    );
  }
  return {offset, end};
}

/** Has a model score each hit against a query. */
import {invalid, typeOf, WeftError} from '@weft/core';
import type {Search, SearchHit} from '../../requests.ts';
import type {QueryScope} from '../scope.ts';
import type {CallEach} from './calls.ts';
import {chooseOffering, settingsOf} from './choice.ts';
import {textOf} from './prompts.ts';
import type {Rerank} from './requests.ts';

/** Gives each hit's score, or undefined for one that the model leaves out. */
export async function rerankerOf(
  scope: QueryScope,
  {property: name, query}: Rerank,
  search: Search | undefined,
  callEach: CallEach,
): Promise<(hits: readonly SearchHit[]) => Promise<(number | undefined)[]>> {
  if (!name) throw invalid('rerank needs a property');
  const property = scope.property(name);
  const {base} = typeOf(property);
  if (base === 'blob' || base === 'reference')
    throw invalid(`cannot rerank by the ${base} property "${name}"`);
  const module = chooseOffering(scope, 'reranker', 'rerank with');
  const reranker = await scope.context.modules.get(module, 'reranker');
  const settings = settingsOf(scope, module);
  const against = query || textSearchedFor(search);

  return async hits => {
    const documents = hits.map(({object}) => textOf(object.properties.get(property.name) ?? ''));
    const size = reranker.maxDocuments ?? documents.length;
    const batches = Array.from({length: Math.ceil(documents.length / size)}, (_, at) =>
      documents.slice(at * size, (at + 1) * size),
    );
    const scores = await callEach(batches, async batch => {
      const given = await reranker.score(against, batch, settings);
      if (
        given.length === batch.length &&
        given.every(score => score === undefined || Number.isFinite(score))
      )
        return given;
      throw new WeftError('internal', `${module} did not give a score for each of ${batch.length} documents`);
    });
    return scores.flat();
  };
}

function textSearchedFor(search: Search | undefined): string {
  if (search?.kind === 'nearText') return search.concepts.join(' ');
  return search?.kind === 'bm25' || search?.kind === 'hybrid' ? search.query : '';
}

/** The texts of a search: as they were written, and as `autocorrect` leaves them. */
import {invalid} from '@weft/core';
import type {AdditionalQuery} from '@weft/modules';
import type {NearText, Search} from '../../requests.ts';
import type {QueryScope} from '../scope.ts';
import {chooseAmong} from './choice.ts';

export type SearchTexts = Pick<AdditionalQuery, 'concepts' | 'ask'> & Pick<NearText, 'targets'>;

/** Gives a search that needs no further correcting. It refuses an `ask` that no module could answer. */
export async function spelled<Near extends NearText>(scope: QueryScope, search: Near): Promise<Near> {
  const {modules} = scope.context;
  if (search.ask) {
    if (!search.concepts[0]) throw invalid('ask needs a question');
    const lists = await Promise.all(
      modules.offering('additional').map(name => modules.get(name, 'additional')),
    );
    if (!lists.flat().some(property => 'certaintyOfAnswer' in property))
      throw invalid('no module to answer the question of ask is enabled; add one to ENABLE_MODULES');
  }
  if (!search.autocorrect) return search;
  const speller = await modules.get(
    chooseAmong(scope, modules.offering('speller'), 'autocorrect with'),
    'speller',
  );
  return {...search, concepts: await speller.correct(search.concepts), autocorrect: false};
}

export function searchTexts(written: Search | undefined, corrected: Search | undefined): SearchTexts {
  if (written?.kind === 'hybrid')
    return {
      concepts: written.nearText?.concepts ?? [],
      targets: written.targets?.length ? written.targets : (written.nearText ?? written.nearVector)?.targets,
    };
  if (written?.kind !== 'nearText' || corrected?.kind !== 'nearText')
    return {concepts: [], targets: written?.kind === 'bm25' ? undefined : written?.targets};
  const {concepts, ask, certainty, distance, targets} = written;
  const question = corrected.concepts[0]!;
  return {concepts, targets, ask: ask && {question, properties: ask.properties, certainty, distance}};
}

/** The order of a query without a search: by id from a cursor, or by sort keys. */
import {invalid, parseUuid, typeOf, type Ranking, type SortKey} from '@weft/core';
import type {SearchRequest} from '../requests.ts';
import {RECORD_FIELDS} from './fields.ts';
import type {QueryScope} from './scope.ts';

export function listingOrder(
  scope: QueryScope,
  {sort = [], after}: Pick<SearchRequest, 'sort' | 'after'>,
): Ranking {
  if (sort.length) {
    const keys = sort.map(({path, ascending}) => ({field: sortField(scope, path), ascending}));
    // Only the first key on a field can decide anything, and each costs a value for every object.
    const byField = Map.groupBy(keys, ({field}) =>
      field.kind === 'property' ? `.${field.name}` : field.kind,
    );
    return {kind: 'sort', keys: Array.from(byField.values(), ([first]) => first!)};
  }
  if (!after) return {kind: 'id'};
  const id = parseUuid(after);
  if (!id) throw invalid(`the cursor "after" must be a uuid, not "${after}"`);
  return {kind: 'id', after: id};
}

/** A cursor walks the whole collection in the order of ids, so nothing may choose or order otherwise. */
export function assertOneOrder({search, where, sort, after, offset}: SearchRequest): void {
  if ((search?.kind === 'bm25' || search?.kind === 'hybrid') && sort?.length)
    throw invalid(`sort cannot be combined with ${search.kind}, which has its own order`);
  if (after === undefined) return;
  const other = search?.kind ?? (where ? 'where' : sort?.length ? 'sort' : offset ? 'offset' : undefined);
  if (other) throw invalid(`the cursor "after" cannot be combined with ${other}`);
}

function sortField(scope: QueryScope, path: readonly string[]): SortKey['field'] {
  const [name] = path;
  if (name === undefined || path.length > 1) throw invalid('a sort path must name exactly one property');
  const recordField = RECORD_FIELDS.get(name);
  if (recordField) return recordField;
  const property = scope.property(name);
  const {base} = typeOf(property);
  if (base === 'uuid' || base === 'reference')
    throw invalid(`cannot sort by the ${base} property "${property.name}"`);
  return {kind: 'property', name: property.name};
}

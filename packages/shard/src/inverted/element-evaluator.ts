/** Filters within object properties. Their terms carry positions, so the index alone tells which elements match. */
import {invalid, type Field, type Filter} from '@weft/core';
import {Conditions, describe, type Match, type OwnFilter} from './conditions.ts';
import type {Corpus} from './corpus.ts';
import {ElementSet} from './element-set.ts';
import {fieldOf, type IndexedProperty, type Layout} from './layout.ts';
import {anywhere, placeOf, positionIn} from './positions.ts';
import {requireIndexed} from './query-terms.ts';
import type {Work} from './work.ts';

export function* elementsMeeting(
  corpus: Corpus,
  layout: Layout,
  {path, index, operand}: Extract<Filter, {kind: 'some'}>,
): Work<ElementSet> {
  const property = requireIndexed(layout, path, 'present');
  const elements = yield* new ElementEvaluator(corpus, layout, property).evaluate(operand);
  return index === undefined ? elements : yield* elements.keepAt(placeOf(index));
}

/** Turns filters into sets of the elements of one property, in live documents. */
class ElementEvaluator extends Conditions<ElementSet> {
  readonly #corpus: Corpus;
  readonly #property: IndexedProperty;

  constructor(corpus: Corpus, layout: Layout, property: IndexedProperty) {
    super(layout);
    this.#corpus = corpus;
    this.#property = property;
  }

  protected none(): ElementSet {
    return new ElementSet();
  }

  protected *complement(set: ElementSet): Work<ElementSet> {
    return yield* (yield* this.#scan('present', '', this.none())).subtract(set);
  }

  protected union(set: ElementSet, other: ElementSet): Work<ElementSet> {
    return set.unite(other);
  }

  protected intersection(set: ElementSet, other: ElementSet): Work<ElementSet> {
    return set.intersect(other);
  }

  protected holding(field: Field, match: Match, into: ElementSet): Work<ElementSet> {
    if (field.kind !== 'property' || field.name !== this.#property.path)
      throw this.#misplaced(describe(field));
    return this.#scan('values', match, into);
  }

  protected *evaluateOwn(filter: OwnFilter): Work<ElementSet> {
    const {path, depth} = this.#property;
    if (filter.kind !== 'some') throw this.#misplaced(`property '${filter.property}'`);
    if (!`${filter.path}.`.startsWith(`${path}.`)) throw this.#misplaced(`property '${filter.path}'`);
    return yield* (yield* elementsMeeting(this.#corpus, this.layout, filter)).outer(depth);
  }

  *#scan(field: 'values' | 'present', match: Match, into: ElementSet): Work<ElementSet> {
    const {depth} = this.#property;
    const range = anywhere(match, depth);
    for (const part of this.#corpus.parts) {
      yield* part.visitRange(fieldOf(this.#property, field), range, (term, postings) =>
        into.addLive(positionIn(term, depth), part, postings),
      );
    }
    return into;
  }

  #misplaced(subject: string): Error {
    return invalid(`this filter on ${subject} cannot stand within '${this.#property.path}'`);
  }
}

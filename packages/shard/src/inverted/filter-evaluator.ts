import {invalid, parseUuid, type Field, type Uuid} from '@weft/core';
import type {DocNumber, DocSet} from '../doc-set.ts';
import {Conditions, describe, type Match, type OwnFilter} from './conditions.ts';
import type {Corpus} from './corpus.ts';
import {elementsMeeting} from './element-evaluator.ts';
import {placesWithin} from './geo.ts';
import {fieldOf, RECORD_FIELDS, type Layout} from './layout.ts';
import type {PropertyField} from './plan.ts';
import {requireIndexed} from './query-terms.ts';
import {intTerm, lookupOf, type FieldNumber, type Term} from './terms.ts';
import type {Work} from './work.ts';

const ZERO = intTerm(0);

/** Turns filters into sets of live documents. */
export class FilterEvaluator extends Conditions<DocSet> {
  readonly #corpus: Corpus;
  readonly #docOf: (id: Uuid) => DocNumber | undefined;

  constructor(corpus: Corpus, layout: Layout, docOf: (id: Uuid) => DocNumber | undefined) {
    super(layout);
    this.#corpus = corpus;
    this.#docOf = docOf;
  }

  protected none(): DocSet {
    return this.#corpus.newSet();
  }

  protected *complement(set: DocSet): Work<DocSet> {
    yield;
    return this.#corpus.live.clone().subtract(set);
  }

  protected *union(set: DocSet, other: DocSet): Work<DocSet> {
    yield;
    return set.unite(other);
  }

  protected *intersection(set: DocSet, other: DocSet): Work<DocSet> {
    yield;
    return set.intersect(other);
  }

  protected *holding(field: Field, match: Match, into: DocSet): Work<DocSet> {
    if (field.kind === 'id' && typeof match === 'string') {
      const doc = parseUuid(match) === match ? this.#docOf(match as Uuid) : undefined;
      if (doc !== undefined && this.#corpus.live.has(doc)) into.add(doc);
      yield;
      return into;
    }
    const number = this.#fieldNumber(field);
    // A length of zero has no postings, which is why adding a property touches no document.
    if (field.kind === 'length' && covers(match, ZERO)) {
      into.unite(yield* this.complement(yield* this.#scan(number, {start: ''})));
    }
    return yield* this.#scan(number, match, into);
  }

  protected *evaluateOwn(filter: OwnFilter): Work<DocSet> {
    switch (filter.kind) {
      case 'some':
        return yield* (yield* elementsMeeting(this.#corpus, this.layout, filter)).addTo(this.none());
      case 'null': {
        // An object's terms end in positions, so no single one stands for it.
        const present = yield* this.#scan(this.#propertyField(filter.property, 'present'), {start: ''});
        return filter.isNull ? yield* this.complement(present) : present;
      }
      case 'geo': {
        const places = placesWithin(filter.latitude, filter.longitude, filter.maxMeters);
        return yield* this.#scan(this.#propertyField(filter.property, 'values'), places);
      }
    }
  }

  *#scan(field: FieldNumber, match: Match, into = this.none()): Work<DocSet> {
    for (const part of this.#corpus.parts) {
      if (typeof match === 'string') part.collect(lookupOf(field, match), into);
      else yield* part.collectRange(field, match, into);
      yield;
    }
    return into;
  }

  #fieldNumber(field: Field): FieldNumber {
    if (field.kind === 'property') return this.#propertyField(field.name, 'values');
    if (field.kind === 'length') return this.#propertyField(field.name, 'length');
    if (field.kind === 'id' || this.layout.timestamps) return RECORD_FIELDS[field.kind];
    throw invalid(`a filter on ${describe(field)} needs indexTimestamps`);
  }

  #propertyField(path: string, field: PropertyField): FieldNumber {
    return fieldOf(requireIndexed(this.layout, path, field), field);
  }
}

function covers(match: Match, term: Term): boolean {
  if (typeof match === 'string') return match === term;
  return match.start <= term && (match.end === undefined || term < match.end);
}

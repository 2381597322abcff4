import {invalid, type Comparison, type Field, type Filter, type Scalar, type Uuid} from '@weft/core';
import type {DocNumber, DocSet} from '../doc-set.ts';
import type {Corpus} from './corpus.ts';
import {placesWithin} from './geo.ts';
import {RECORD_FIELDS, type Layout, type PropertyField} from './layout.ts';
import {termsLike} from './like.ts';
import {queryTokens, requirePlan} from './query-terms.ts';
import {
  intTerm,
  lookupOf,
  scalarTerm,
  termAfter,
  textTerm,
  type FieldNumber,
  type Term,
  type TermRange,
} from './terms.ts';
import type {Work} from './work.ts';

/** One term, or any of a range. */
type Match = Term | TermRange;

const ZERO = intTerm(0);

/** Turns filters into sets of live documents. Each set that it gives is new. */
export class FilterEvaluator {
  readonly #corpus: Corpus;
  readonly #layout: Layout;
  readonly #docOf: (id: Uuid) => DocNumber | undefined;

  constructor(corpus: Corpus, layout: Layout, docOf: (id: Uuid) => DocNumber | undefined) {
    this.#corpus = corpus;
    this.#layout = layout;
    this.#docOf = docOf;
  }

  *evaluate(filter: Filter): Work<DocSet> {
    switch (filter.kind) {
      case 'and':
        return yield* this.#intersection(filter.operands, operand => this.evaluate(operand));
      case 'or': {
        const union = this.#corpus.newSet();
        for (const operand of filter.operands) union.unite(yield* this.evaluate(operand));
        return union;
      }
      case 'not':
        return this.#complement(yield* this.evaluate(filter.operand));
      case 'compare':
        return yield* this.#compare(filter.field, filter.comparison, filter.value);
      case 'like':
        return yield* this.#holdingAll(
          filter.field,
          this.#patterns(filter.field, filter.pattern).map(termsLike),
        );
      case 'contains':
        return yield* this.#contains(filter);
      case 'null': {
        const present = yield* this.#scan(this.#propertyField(filter.property, 'present'), '');
        return filter.isNull ? this.#complement(present) : present;
      }
      case 'geo': {
        const places = placesWithin(filter.latitude, filter.longitude, filter.maxMeters);
        return yield* this.#scan(this.#propertyField(filter.property, 'values'), places);
      }
    }
  }

  /** The comparison must hold for each token of the value; so `!=` leaves out whatever holds any of them. */
  *#compare(field: Field, comparison: Comparison, value: Scalar): Work<DocSet> {
    const terms = yield* this.#terms(field, value);
    if (!terms.length) throw nothingToMatch(field);
    if (comparison !== '!=') {
      const matches = terms.map(term => matchFor(comparison, term));
      return yield* this.#holdingAll(field, matches);
    }
    const holders = this.#corpus.newSet();
    for (const term of terms) yield* this.#holding(field, term, holders);
    return this.#complement(holders);
  }

  *#contains({field, quantifier, values}: Extract<Filter, {kind: 'contains'}>): Work<DocSet> {
    if (quantifier === 'all')
      return yield* this.#intersection(values, value => this.#compare(field, '=', value));
    const holders = this.#corpus.newSet();
    let skipped = 0;
    for (const value of values) {
      const terms = yield* this.#terms(field, value);
      if (terms.length === 1) yield* this.#holding(field, terms[0]!, holders);
      else if (terms.length) holders.unite(yield* this.#holdingAll(field, terms));
      else if (quantifier === 'none' || ++skipped === values.length) throw nothingToMatch(field);
    }
    return quantifier === 'any' ? holders : this.#complement(holders);
  }

  #holdingAll(field: Field, matches: readonly Match[]): Work<DocSet> {
    return this.#intersection(matches, match => this.#holding(field, match));
  }

  *#holding(field: Field, match: Match, into = this.#corpus.newSet()): Work<DocSet> {
    if (field.kind === 'id' && typeof match === 'string') {
      const doc = this.#docOf(match as Uuid);
      if (doc !== undefined && this.#corpus.live.has(doc)) into.add(doc);
      yield;
      return into;
    }
    const number = this.#fieldNumber(field);
    // A length of zero has no postings, which is why adding a property touches no document.
    if (field.kind === 'length' && covers(match, ZERO)) {
      into.unite(this.#complement(yield* this.#scan(number, {start: ''})));
    }
    return yield* this.#scan(number, match, into);
  }

  *#scan(field: FieldNumber, match: Match, into = this.#corpus.newSet()): Work<DocSet> {
    for (const part of this.#corpus.parts) {
      if (typeof match === 'string') part.collect(lookupOf(field, match), into);
      else yield* part.collectRange(field, match, into);
      yield;
    }
    return into;
  }

  *#intersection<T>(items: readonly T[], setOf: (item: T) => Work<DocSet>): Work<DocSet> {
    let shared: DocSet | undefined;
    for (const item of items) {
      const set = yield* setOf(item);
      shared = shared?.intersect(set) ?? set;
    }
    return shared ?? this.#corpus.live.clone();
  }

  #complement(set: DocSet): DocSet {
    return this.#corpus.live.clone().subtract(set);
  }

  *#terms(field: Field, value: Scalar): Work<Term[]> {
    const plan = field.kind === 'property' ? requirePlan(this.#layout, field.name, 'values') : undefined;
    if (plan?.type === 'text' && typeof value === 'string') {
      const tokens = yield* queryTokens(value, plan, this.#layout.definition.invertedIndexConfig);
      return [...tokens.keys()].map(textTerm);
    }
    const type = plan?.type ?? (field.kind === 'id' ? 'uuid' : 'int');
    const term = scalarTerm(type, value);
    if (term === undefined) throw invalid(`a filter on ${describe(field)} needs a value of type ${type}`);
    return [term];
  }

  #patterns(field: Field, pattern: string): Term[] {
    const plan = field.kind === 'property' ? requirePlan(this.#layout, field.name, 'values') : undefined;
    if (field.kind === 'id' || plan?.type === 'uuid' || plan?.type === 'reference') {
      return [textTerm(pattern.toLowerCase())];
    }
    if (plan?.type !== 'text') throw invalid(`Like needs text, which ${describe(field)} is not`);
    const patterns = plan.tokenizer.patterns(pattern);
    if (!patterns.length) throw nothingToMatch(field);
    return patterns.map(textTerm);
  }

  #fieldNumber(field: Field): FieldNumber {
    if (field.kind === 'property') return this.#propertyField(field.name, 'values');
    if (field.kind === 'length') return this.#propertyField(field.name, 'length');
    if (field.kind === 'id' || this.#layout.timestamps) return RECORD_FIELDS[field.kind];
    throw invalid(`a filter on ${describe(field)} needs indexTimestamps`);
  }

  #propertyField(path: string, field: PropertyField): FieldNumber {
    return this.#layout.field(requirePlan(this.#layout, path, field), field);
  }
}

function matchFor(comparison: Exclude<Comparison, '!='>, term: Term): Match {
  switch (comparison) {
    case '=':
      return term;
    case '<':
      return {start: '', end: term};
    case '<=':
      return {start: '', end: termAfter(term)};
    case '>':
      return {start: termAfter(term)};
    case '>=':
      return {start: term};
  }
}

function covers(match: Match, term: Term): boolean {
  if (typeof match === 'string') return match === term;
  return match.start <= term && (match.end === undefined || term < match.end);
}

function describe(field: Field): string {
  if (field.kind === 'property') return `property '${field.name}'`;
  if (field.kind === 'length') return `the length of '${field.name}'`;
  return {id: 'the id', created: 'the creation time', updated: 'the update time'}[field.kind];
}

function nothingToMatch(field: Field): Error {
  return invalid(
    `the text in a filter on ${describe(field)} has only stopwords or no tokens at all; ` +
      'stopwords are set in invertedIndexConfig.stopwords',
  );
}

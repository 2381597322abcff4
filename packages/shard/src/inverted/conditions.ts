/** What each operator means, in terms of look-ups and operations on sets: of documents, or of their elements. */
import {invalid, type Comparison, type Field, type Filter, type Scalar} from '@weft/core';
import type {IndexedProperty, Layout} from './layout.ts';
import {termsLike} from './like.ts';
import {queryTokens, requireIndexed} from './query-terms.ts';
import {scalarTerm, termAfter, textTerm, type Term, type TermRange} from './terms.ts';
import type {Work} from './work.ts';

/** One term, or any of a range. */
export type Match = Term | TermRange;

export type OwnFilter = Extract<Filter, {kind: 'some' | 'null' | 'geo'}>;

/** Each set that a method gives is new, or is one that it was given and has changed. */
export abstract class Conditions<Set> {
  protected readonly layout: Layout;

  constructor(layout: Layout) {
    this.layout = layout;
  }

  protected abstract none(): Set;
  protected abstract complement(set: Set): Work<Set>;
  protected abstract union(set: Set, other: Set): Work<Set>;
  protected abstract intersection(set: Set, other: Set): Work<Set>;
  /** Adds the members that hold a matching term. */
  protected abstract holding(field: Field, match: Match, into: Set): Work<Set>;
  /** The filters whose meaning depends on what the members are. */
  protected abstract evaluateOwn(filter: OwnFilter): Work<Set>;

  *evaluate(filter: Filter): Work<Set> {
    switch (filter.kind) {
      case 'and':
        return yield* this.#inAll(filter.operands, operand => this.evaluate(operand));
      case 'or': {
        let union = this.none();
        for (const operand of filter.operands)
          union = yield* this.union(union, yield* this.evaluate(operand));
        return union;
      }
      case 'not':
        return yield* this.complement(yield* this.evaluate(filter.operand));
      case 'compare':
        return yield* this.#compare(filter.field, filter.comparison, filter.value);
      case 'like':
        return yield* this.#holdingAll(
          filter.field,
          this.#patterns(filter.field, filter.pattern).map(termsLike),
        );
      case 'contains':
        return yield* this.#contains(filter);
      default:
        return yield* this.evaluateOwn(filter);
    }
  }

  /** The comparison must hold for each token of the value; so `!=` leaves out whatever holds any of them. */
  *#compare(field: Field, comparison: Comparison, value: Scalar): Work<Set> {
    const terms = yield* this.#terms(field, value);
    if (!terms.length) throw nothingToMatch(field);
    if (comparison !== '!=') {
      const matches = terms.map(term => matchFor(comparison, term));
      return yield* this.#holdingAll(field, matches);
    }
    const holders = this.none();
    for (const term of terms) yield* this.holding(field, term, holders);
    return yield* this.complement(holders);
  }

  *#contains({field, quantifier, values}: Extract<Filter, {kind: 'contains'}>): Work<Set> {
    if (quantifier === 'all') return yield* this.#inAll(values, value => this.#compare(field, '=', value));
    const holders = this.none();
    let skipped = 0;
    for (const value of values) {
      const terms = yield* this.#terms(field, value);
      if (terms.length === 1) yield* this.holding(field, terms[0]!, holders);
      else if (terms.length) yield* this.union(holders, yield* this.#holdingAll(field, terms));
      else if (quantifier === 'none' || ++skipped === values.length) throw nothingToMatch(field);
    }
    return quantifier === 'any' ? holders : yield* this.complement(holders);
  }

  #holdingAll(field: Field, matches: readonly Match[]): Work<Set> {
    return this.#inAll(matches, match => this.holding(field, match, this.none()));
  }

  *#inAll<T>(items: readonly T[], setOf: (item: T) => Work<Set>): Work<Set> {
    let shared: Set | undefined;
    for (const item of items) {
      const set = yield* setOf(item);
      shared = shared ? yield* this.intersection(shared, set) : set;
    }
    return shared ?? (yield* this.complement(this.none()));
  }

  *#terms(field: Field, value: Scalar): Work<Term[]> {
    const plan = this.#propertyOf(field);
    if (plan?.type === 'text' && typeof value === 'string') {
      const tokens = yield* queryTokens(value, plan, this.layout.definition.invertedIndexConfig);
      return [...tokens.keys()].map(textTerm);
    }
    const type = plan?.type ?? (field.kind === 'id' ? 'uuid' : 'int');
    const term = scalarTerm(type, value);
    if (term === undefined) throw invalid(`a filter on ${describe(field)} needs a value of type ${type}`);
    return [term];
  }

  #patterns(field: Field, pattern: string): Term[] {
    const plan = this.#propertyOf(field);
    if (field.kind === 'id' || plan?.type === 'uuid' || plan?.type === 'reference') {
      return [textTerm(pattern.toLowerCase())];
    }
    if (plan?.type !== 'text') throw invalid(`Like needs text, which ${describe(field)} is not`);
    const patterns = plan.tokenizer.patterns(pattern);
    if (!patterns.length) throw nothingToMatch(field);
    return Array.from(new Set(patterns), textTerm);
  }

  #propertyOf(field: Field): IndexedProperty | undefined {
    return field.kind === 'property' ? requireIndexed(this.layout, field.name, 'values') : undefined;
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

export function describe(field: Field): string {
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

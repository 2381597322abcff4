/** What a shard is asked for an aggregate, and the partial results that add up to the same answer in any order. */
import type {ExactSum} from './exact-sum.ts';
import type {Filter} from './filter.ts';

/**
 * One value or list element, in a form that `===` can compare: a text or a beacon as it is, a boolean as 0 or 1,
 * an int as a number unless that would round it, and a date as a bigint of nanoseconds since the Unix epoch.
 */
export type Datum = number | bigint | string;

/** Where the data come from. `property` is for ints, numbers, booleans and dates; `text` gives a date as it was written. */
export interface DataSource {
  readonly kind: 'property' | 'text' | 'reference';
  readonly name: string;
}

export interface Measure {
  readonly source: DataSource;
  readonly withSum: boolean;
  /** A histogram grows with the data, so only a median, a mode or top occurrences asks for one. */
  readonly withHistogram: boolean;
}

export interface Aggregation {
  readonly filter?: Filter;
  /** An object counts once in the group of each of its distinct values, or of those among `only`. */
  readonly groupBy?: {readonly source: DataSource; readonly only?: readonly Datum[]};
  readonly measures: readonly Measure[];
}

export interface Tally {
  count: number;
  /** Not kept for texts. */
  minimum: number | bigint | undefined;
  maximum: number | bigint | undefined;
  readonly sum: ExactSum | undefined;
  readonly histogram: Map<Datum, number> | undefined;
}

export interface GroupTally {
  objects: number;
  /** One for each measure. */
  readonly tallies: readonly Tally[];
}

/** The key of the one group of an aggregation without `groupBy`. */
export const UNGROUPED: Datum = '';

/** Only groups that have an object. */
export type GroupTallies = ReadonlyMap<Datum, Readonly<GroupTally>>;

/** A part of one replica's objects, bounded in time and in size. */
export interface AggregatePage {
  readonly groups: GroupTallies;
  /** Where that replica's next page starts; absent after the last. */
  readonly next?: number;
}

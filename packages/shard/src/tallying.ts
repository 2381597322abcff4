/** Adding objects and partial results up, as a shard, the coordinator and an aggregate of hits all must. */
import {addSum, addTerm, emptySum, invalid, UNGROUPED} from '@weft/core';
import type {Aggregation, DataSource, Datum, GroupTallies, GroupTally, Measure} from '@weft/core';
import type {ObjectRecord, Tally} from '@weft/core';
import {columnValueOf} from './sort-columns.ts';

/** What one object has for one source. */
export type Cell = Datum | readonly Datum[] | undefined;

/** About what a group, a tally or a histogram's entry takes in a message, apart from its text. */
const ENTRY_BYTES = 32;

/** Of a whole aggregate, by the same measure: millions of distinct values. In memory it takes a few times that. */
const MAX_BYTES = 256 * 1024 * 1024;

const bytesOf = (datum: Datum): number => ENTRY_BYTES + (typeof datum === 'string' ? datum.length : 0);

export const emptyTally = ({withSum, withHistogram}: Measure): Tally => ({
  count: 0,
  minimum: undefined,
  maximum: undefined,
  sum: withSum ? emptySum() : undefined,
  histogram: withHistogram ? new Map() : undefined,
});

export class Tallying {
  /** The sources of a row's cells: those of the measures, and then that of the groups. */
  readonly sources: readonly DataSource[];
  readonly #measures: readonly Measure[];
  readonly #isGrouped: boolean;
  readonly #only: ReadonlySet<Datum> | undefined;
  readonly #groups = new Map<Datum, GroupTally>();
  #bytes = 0;

  constructor({measures, groupBy}: Aggregation) {
    this.sources = [...measures, ...(groupBy ? [groupBy] : [])].map(({source}) => source);
    this.#measures = measures;
    this.#isGrouped = groupBy !== undefined;
    this.#only = groupBy?.only && new Set(groupBy.only);
  }

  get groups(): GroupTallies {
    return this.#groups;
  }

  /** Roughly the size of `groups`. */
  get bytes(): number {
    return this.#bytes;
  }

  addRecord(record: ObjectRecord): void {
    this.addRow(this.sources.map(source => columnValueOf(record, source) as Cell));
  }

  addRow(row: readonly Cell[]): void {
    const keys = this.#isGrouped ? row[this.#measures.length] : UNGROUPED;
    if (typeof keys === 'object') for (const key of new Set(keys)) this.#addTo(key, row);
    else if (keys !== undefined) this.#addTo(keys, row);
  }

  /** Takes in the result for other objects. */
  merge(groups: GroupTallies): void {
    for (const [key, {objects, tallies}] of groups) {
      const group = this.#group(key);
      group.objects += objects;
      for (const [at, {count, minimum, maximum, sum, histogram}] of tallies.entries()) {
        const tally = group.tallies[at]!;
        tally.count += count;
        for (const extreme of [minimum, maximum]) if (extreme !== undefined) widen(tally, extreme);
        if (sum) addSum(tally.sum!, sum);
        for (const [datum, occurs] of histogram ?? []) this.#note(tally.histogram!, datum, occurs);
      }
    }
    if (this.#bytes > MAX_BYTES) {
      throw invalid(
        `this aggregate has more than ${MAX_BYTES >> 20} MiB of distinct values to gather; add a filter, or leave out groupBy, the median, the mode and the top occurrences`,
      );
    }
  }

  #addTo(key: Datum, row: readonly Cell[]): void {
    if (this.#only && !this.#only.has(key)) return;
    const group = this.#group(key);
    group.objects++;
    for (let at = 0; at < group.tallies.length; at++) {
      const cell = row[at];
      if (typeof cell === 'object') for (const datum of cell) this.#count(group.tallies[at]!, datum);
      else if (cell !== undefined) this.#count(group.tallies[at]!, cell);
    }
  }

  #count(tally: Tally, datum: Datum): void {
    tally.count++;
    if (tally.histogram) this.#note(tally.histogram, datum, 1);
    if (typeof datum === 'string') return;
    widen(tally, datum);
    if (tally.sum) addTerm(tally.sum, datum);
  }

  #note(histogram: Map<Datum, number>, datum: Datum, occurs: number): void {
    const before = histogram.get(datum) ?? 0;
    if (before === 0) this.#bytes += bytesOf(datum);
    histogram.set(datum, before + occurs);
  }

  #group(key: Datum): GroupTally {
    let group = this.#groups.get(key);
    if (!group) {
      this.#groups.set(key, (group = {objects: 0, tallies: this.#measures.map(emptyTally)}));
      this.#bytes += bytesOf(key) + ENTRY_BYTES * (1 + this.#measures.length);
    }
    return group;
  }
}

function widen(tally: Tally, datum: number | bigint): void {
  // Whether a zero's sign showed would depend on which came first.
  const value = datum === 0 ? 0 : datum;
  if (tally.minimum === undefined || value < tally.minimum) tally.minimum = value;
  if (tally.maximum === undefined || value > tally.maximum) tally.maximum = value;
}

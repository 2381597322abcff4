/** What each type of property is tallied for, and the statistics that come of its tally. */
import {addTerm, emptySum, invalid, parseDateTime, sumAsInteger, sumAsNumber, typeOf} from '@weft/core';
import type {BaseType, DataSource, DateTime, Datum, Measure, Property} from '@weft/core';
import type {Random, Tally, TimeSlice, Value} from '@weft/core';
import {emptyTally} from '@weft/shard';
import {beaconUrl} from '../objects/beacon.ts';
import type {AggregatedProperty, PropertyStatistics} from '../requests.ts';
import {datumAt, mostFrequent} from './histogram.ts';
import type {QueryScope} from './scope.ts';

const DEFAULT_TOP_OCCURRENCES = 5;
const NANOS = 1_000_000_000n;

function dateOf(datum: Datum): DateTime {
  const nanos = ((BigInt(datum) % NANOS) + NANOS) % NANOS;
  return {seconds: Number((BigInt(datum) - nanos) / NANOS), nanos: Number(nanos), offsetMinutes: 0};
}

/** The types that can be grouped by, each with the way back from the key of a group. */
const VALUES: Partial<Record<BaseType, (datum: Datum) => Value>> = {
  text: String,
  uuid: String,
  int: BigInt,
  number: Number,
  boolean: Boolean,
  date: text => parseDateTime(String(text))!,
  reference: beacon => beaconUrl(String(beacon)),
};

function sourceOf(property: Property): DataSource {
  const {base} = typeOf(property);
  const kind = base === 'reference' ? base : base === 'text' || base === 'uuid' ? 'text' : 'property';
  return {kind, name: property.name};
}

export interface Grouping {
  readonly source: DataSource;
  readonly valueOf: (key: Datum) => Value;
}

export function groupingOf(scope: QueryScope, path: readonly string[]): Grouping {
  const [name] = path;
  if (name === undefined || path.length > 1)
    throw invalid('an aggregate is grouped by exactly one property, and not through references');
  const property = scope.property(name);
  const {base} = typeOf(property);
  const valueOf = VALUES[base];
  if (!valueOf) throw invalid(`cannot group by the ${property.dataType[0]} property "${property.name}"`);
  // As in Weaviate, one instant in two zones makes two groups.
  return {source: base === 'date' ? {kind: 'text', name: property.name} : sourceOf(property), valueOf};
}

/** One property of a request, checked. */
export interface Summary {
  readonly kind: PropertyStatistics['kind'];
  readonly property: Property;
  readonly measure: Measure;
  readonly topOccurrences: number;
}

export function summaryOf(scope: QueryScope, asked: AggregatedProperty): Summary {
  const {name, topOccurrences = DEFAULT_TOP_OCCURRENCES, withDistribution = true} = asked;
  if (topOccurrences < 0) throw invalid('the limit of topOccurrences cannot be negative');
  const property = scope.property(name);
  const {base} = typeOf(property);
  if (base === 'uuid' || !VALUES[base])
    throw invalid(`cannot aggregate the ${property.dataType[0]} property "${property.name}"`);
  const kind = base as Summary['kind'];
  const hasDistribution = kind === 'text' ? topOccurrences > 0 : kind !== 'boolean' && kind !== 'reference';
  const measure = {
    source: sourceOf(property),
    withSum: kind === 'int' || kind === 'number' || kind === 'boolean',
    withHistogram: hasDistribution && withDistribution,
  };
  return {kind, property, measure, topOccurrences};
}

/** A group without objects has no tally. */
export async function statisticsOf(
  {kind, property, measure, topOccurrences}: Summary,
  tally: Tally | undefined,
  slice: TimeSlice,
  random: Random,
): Promise<PropertyStatistics> {
  const {count, minimum, maximum, sum, histogram} = tally ?? emptyTally(measure);
  if (slice.spent) await slice.pause();
  if (kind === 'reference') return {kind, count, pointingTo: property.dataType};
  if (kind === 'boolean') {
    const totalTrue = Number(sumAsInteger(sum!));
    const totalFalse = count - totalTrue;
    const shares = count > 0 && {percentageTrue: totalTrue / count, percentageFalse: totalFalse / count};
    return {kind, count, totalTrue, totalFalse, ...shares};
  }
  const frequent = histogram
    ? await mostFrequent(histogram, occurs => occurs, kind === 'text' ? topOccurrences : 1, slice)
    : [];
  if (kind === 'text')
    return {kind, count, topOccurrences: frequent.map(([value, occurs]) => ({value: String(value), occurs}))};
  if (count === 0) return {kind, count};

  const extremes = <T>(valueOf: (datum: Datum) => T): {minimum: T; maximum: T; mode?: T} => ({
    minimum: valueOf(minimum!),
    maximum: valueOf(maximum!),
    ...(histogram && {mode: valueOf(frequent[0]![0])}),
  });
  const middle = histogram && (await middleOf(histogram, count, slice, random));
  if (kind === 'date') return {kind, count, ...extremes(dateOf), ...(middle && {median: midDate(middle)})};
  const averages = {mean: sumAsNumber(sum!, count), ...(middle && {median: midNumber(middle)})};
  return kind === 'int'
    ? {kind, count, ...extremes(BigInt), sum: sumAsInteger(sum!), ...averages}
    : {kind, count, ...extremes(Number), sum: sumAsNumber(sum!), ...averages};
}

/** The two data around the median, which are the same one where the count is odd. */
type Middle = readonly [Datum, Datum];

async function middleOf(
  histogram: ReadonlyMap<Datum, number>,
  count: number,
  slice: TimeSlice,
  random: Random,
): Promise<Middle> {
  const upper = await datumAt(histogram, Math.floor(count / 2), slice, random);
  return [count % 2 ? upper : await datumAt(histogram, count / 2 - 1, slice, random), upper];
}

const midDate = ([lower, upper]: Middle): DateTime =>
  dateOf(BigInt(lower) + (BigInt(upper) - BigInt(lower)) / 2n);

function midNumber(middle: Middle): number {
  const sum = emptySum();
  for (const datum of middle) addTerm(sum, datum as number | bigint);
  return sumAsNumber(sum, 2);
}

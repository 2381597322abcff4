import {formatDateTime, invalid, isDateTime, propertiesByName, propertyName} from '@weft/core';
import type {CollectionDefinition, Value} from '@weft/core';
import type {AggregateGroup, AggregateRequest, Database, PropertyStatistics} from '@weft/database';
import {readWhere} from './filters.ts';
import {writeInt64, type weaviate} from './protocol.ts';
import {nearMessages, readHybrid, readNear} from './searches.ts';

type Wanted = weaviate.v1.AggregateRequest.Aggregation;
type Aggregation = weaviate.v1.AggregateReply.Aggregations.Aggregation.$Properties;

const NUMERIC = ['count', 'minimum', 'maximum', 'mode', 'median', 'mean', 'sum'] as const;
const OF_DISTRIBUTION = new Set(['mode', 'median']);

/** The flags that make sense for each kind of property, besides `type`. */
const STATISTICS: Readonly<Record<PropertyStatistics['kind'], readonly string[]>> = {
  int: NUMERIC,
  number: NUMERIC,
  date: ['count', 'minimum', 'maximum', 'mode', 'median'],
  text: ['count', 'topOccurences'],
  boolean: ['count', 'totalTrue', 'totalFalse', 'percentageTrue', 'percentageFalse'],
  reference: ['pointingTo'],
};

export async function aggregate(
  {queries}: Database,
  request: weaviate.v1.AggregateRequest,
): Promise<weaviate.v1.AggregateReply.$Properties> {
  const {aggregations, groupBy} = request;
  const path = groupBy ? [groupBy.property] : undefined;
  const {definition, groups} = await queries.aggregate({
    collection: request.collection,
    tenant: request.tenant || undefined,
    where: request.filters ? readWhere(request.filters) : undefined,
    search: readSearch(request),
    objectLimit: request.objectLimit ?? undefined,
    groupBy: path,
    limit: request.limit ?? undefined,
    properties: aggregations.map(wanted => ({
      name: wanted.property,
      topOccurrences: wanted.text?.topOccurencesLimit ?? undefined,
      // Python's client sets no flag when it wants the top values without their counts, so a text always has them.
      withDistribution:
        wanted.aggregation === 'text' || flagsOf(wanted).some(flag => OF_DISTRIBUTION.has(flag)),
    })),
  });

  const write = ({count, properties}: AggregateGroup): weaviate.v1.AggregateReply.Single.$Properties => ({
    objectsCount: count,
    aggregations: properties.length
      ? {
          aggregations: properties.map((statistics, at) =>
            writeStatistics(statistics, aggregations[at]!, definition),
          ),
        }
      : undefined,
  });
  if (!path) return {singleResult: write(groups[0]!)};
  return {
    groupedResults: {
      groups: groups.map(group => ({...write(group), groupedBy: {path, ...writeGroupValue(group.value!)}})),
    },
  };
}

function readSearch(request: weaviate.v1.AggregateRequest): AggregateRequest['search'] {
  const {hybrid} = request;
  if ((hybrid ?? nearMessages(request)[0])?.selection) throw invalid('an aggregate takes no selection (MMR)');
  return hybrid ? readHybrid(hybrid) : readNear(request);
}

function writeGroupValue(value: Value): weaviate.v1.AggregateReply.Group.GroupedBy.$Properties {
  switch (typeof value) {
    case 'boolean':
      return {boolean: value};
    case 'number':
      return {number: value};
    case 'bigint':
      // Weaviate sends every integer as a double, so that is where clients look.
      return Number.isSafeInteger(Number(value)) ? {number: Number(value)} : {int: writeInt64(value)};
    default:
      return {text: isDateTime(value) ? formatDateTime(value) : (value as string)};
  }
}

/** The names of the flags that are set, whichever type's message holds them. */
function flagsOf(wanted: Wanted): string[] {
  const flags = (wanted.aggregation && wanted[wanted.aggregation]) ?? {};
  return Object.entries(flags).flatMap(([name, set]) => (set === true && name !== 'type' ? [name] : []));
}

function writeStatistics(
  statistics: PropertyStatistics,
  wanted: Wanted,
  definition: CollectionDefinition,
): Aggregation {
  const {property} = wanted;
  const flags = flagsOf(wanted);
  const misfit = flags.find(flag => !STATISTICS[statistics.kind].includes(flag));
  if (misfit) throw invalid(`the ${statistics.kind} property "${property}" has no statistic ${misfit}`);

  const type = propertiesByName(definition.properties).get(propertyName(property))?.dataType[0];
  const {count} = statistics;
  switch (statistics.kind) {
    case 'text': {
      const items = [...statistics.topOccurrences];
      return {property, text: {type, count, topOccurences: items.length ? {items} : undefined}};
    }
    case 'boolean':
      return {property, boolean: {...statistics, type}};
    case 'reference':
      return {property, reference: {type: 'cref', pointingTo: [...statistics.pointingTo]}};
    default: {
      const fields = flags.map(flag => [flag, writeStatistic(statistics, flag, property)] as const);
      return {property, [statistics.kind]: {...Object.fromEntries(fields), type}};
    }
  }
}

function writeStatistic(statistics: PropertyStatistics, name: string, property: string): unknown {
  const value = Reflect.get(statistics, name) as Value | undefined;
  if (typeof value !== 'bigint')
    return value !== undefined && isDateTime(value) ? formatDateTime(value) : value;
  if (value !== BigInt.asIntN(64, value))
    throw invalid(`the ${name} of "${property}" is ${value}, which does not fit the 64 bits of a gRPC reply`);
  return writeInt64(value);
}

import {DEFAULT_VECTOR, floatsToBytes, formatDateTime, setField, uuidToBytes} from '@weft/core';
import type {DateTime, Struct, Value} from '@weft/core';
import type {QueryResult, SearchHit, ShardProfile} from '@weft/database';
import type {Column} from '../columns.ts';
import type {Projection} from './projection.ts';
import {asBuffer, NULL_VALUE, writeInt64, writeVector, type weaviate} from './protocol.ts';

type WireValue = weaviate.v1.Value.$Properties;
type Metadata = weaviate.v1.MetadataResult.$Properties;

const NULL: WireValue = {nullValue: NULL_VALUE};

export function writeReply(
  {hits, groups, profile}: QueryResult,
  projection: Projection,
): weaviate.v1.SearchReply.$Properties {
  const write = (hit: SearchHit): weaviate.v1.SearchResult.$Properties => ({
    properties: writeProperties(hit, projection),
    metadata: withRanking(writeMetadata(hit, projection), hit, projection),
  });
  const queryProfile = profile && {shards: profile.map(writeProfile)};
  if (!groups) return {results: hits.map(write), queryProfile};
  const groupByResults = groups.map(({value, minDistance, maxDistance, hits: members}) => ({
    name: value,
    minDistance,
    maxDistance,
    numberOfObjects: members.length,
    objects: members.map(write),
  }));
  return {groupByResults, queryProfile};
}

function writeProfile({
  shard,
  node,
  searches,
}: ShardProfile): weaviate.v1.QueryProfile.ShardProfile.$Properties {
  const entries = Object.entries(searches).map(([kind, details]) => [kind, {details}] as const);
  return {name: shard, node, searches: Object.fromEntries(entries)};
}

function writeProperties(
  {object, resolved}: SearchHit,
  {columns, references}: Projection,
): weaviate.v1.PropertiesResult.$Properties {
  const result: weaviate.v1.PropertiesResult.$Properties = {targetCollection: object.definition.class};
  if (columns.length) result.nonRefProps = writeStruct(object.properties, columns, NULL);
  if (!references.length) return result;

  result.refPropsRequested = true;
  // A list that was emptied is returned, and one that was never written is not.
  result.refProps = references.flatMap(({name, target}, at) => {
    if (!object.references.has(name)) return [];
    const properties = (resolved?.[at] ?? []).map(linked => ({
      ...writeProperties(linked, target),
      metadata: writeMetadata(linked, target),
    }));
    return [{propName: name, properties}];
  });
  return result;
}

/** A column without a value is left out, unless there is a `missing` to stand for it. */
function writeStruct(
  struct: Struct,
  columns: readonly Column[],
  missing?: WireValue,
): weaviate.v1.Properties.$Properties {
  const fields: Record<string, WireValue> = {};
  for (const column of columns) {
    const value = struct.get(column.name);
    if (value === undefined && !missing) continue;
    setField(fields, column.name, value === undefined ? missing : writeValue(value, column));
  }
  return {fields};
}

/** The database has checked each value against its property, so the column tells which type it has. */
function writeValue(value: Value, column: Column): WireValue {
  if (column.list) return {listValue: writeList(value as readonly Value[], column)};
  switch (column.base) {
    case 'text':
      return {textValue: value as string};
    case 'int':
      return {intValue: writeInt64(value as bigint)};
    case 'number':
      return {numberValue: value as number};
    case 'boolean':
      return {boolValue: value as boolean};
    case 'date':
      return {dateValue: formatDateTime(value as DateTime)};
    case 'uuid':
      return {uuidValue: value as string};
    case 'blob':
      return {blobValue: asBuffer(value as Uint8Array).toString('base64')};
    case 'geoCoordinates':
      return {geoValue: Object.fromEntries(value as Struct)};
    case 'phoneNumber':
      return {phoneValue: writePhoneNumber(value as Struct)};
    default:
      return {objectValue: writeStruct(value as Struct, column.nested)};
  }
}

function writePhoneNumber(phone: Struct): weaviate.v1.PhoneNumber.$Properties {
  return Object.fromEntries(
    phone.entries().map(([name, part]) => [name, typeof part === 'bigint' ? writeInt64(part) : part]),
  );
}

function writeList(list: readonly Value[], column: Column): weaviate.v1.ListValue.$Properties {
  switch (column.base) {
    case 'text':
      return {textValues: {values: list as string[]}};
    case 'int':
      return {intValues: {values: new Uint8Array(BigInt64Array.from(list as bigint[]).buffer)}};
    case 'number':
      return {numberValues: {values: new Uint8Array(Float64Array.from(list as number[]).buffer)}};
    case 'boolean':
      return {boolValues: {values: list as boolean[]}};
    case 'date':
      return {dateValues: {values: (list as DateTime[]).map(formatDateTime)}};
    case 'uuid':
      return {uuidValues: {values: list as string[]}};
    default:
      return {objectValues: {values: (list as Struct[]).map(struct => writeStruct(struct, column.nested))}};
  }
}

function writeMetadata({object}: SearchHit, {metadata: wanted}: Projection): Metadata {
  const result: Metadata = {};
  if (!wanted) return result;

  if (wanted.uuid) {
    result.id = object.id;
    result.idAsBytes = uuidToBytes(object.id);
  }
  if (wanted.creationTimeUnix) {
    result.creationTimeUnix = object.createdAtMs;
    result.creationTimeUnixPresent = true;
  }
  if (wanted.lastUpdateTimeUnix) {
    result.lastUpdateTimeUnix = object.updatedAtMs;
    result.lastUpdateTimeUnixPresent = true;
  }
  // A search repairs the replicas that it asks until they agree, so none of its hits is inconsistent.
  if (wanted.isConsistent && object.definition.replicationConfig.factor > 1) {
    result.isConsistent = true;
    result.isConsistentPresent = true;
  }

  if (!object.vectors.size) return result;
  for (const [name, vector] of object.vectors) {
    if (name === DEFAULT_VECTOR && vector instanceof Float32Array) {
      if (wanted.vector) result.vectorBytes = floatsToBytes(vector);
    } else if (wanted.vector || wanted.vectors.includes(name)) {
      (result.vectors ??= []).push(writeVector(name, vector));
    }
  }
  return result;
}

/** Adds how a hit ranked, which the target of a reference did not. */
function withRanking(result: Metadata, hit: SearchHit, {metadata: wanted}: Projection): Metadata {
  if (!wanted) return result;
  if (wanted.distance && hit.distance !== undefined) {
    result.distance = hit.distance;
    result.distancePresent = true;
  }
  if (wanted.certainty && hit.certainty !== undefined) {
    result.certainty = hit.certainty;
    result.certaintyPresent = true;
  }
  if (wanted.score) {
    result.score = hit.score ?? 0;
    result.scorePresent = true;
  }
  if (wanted.explainScore) {
    result.explainScore = hit.explanation ?? '';
    result.explainScorePresent = true;
  }
  return result;
}

import {invalid, writeSlice, toWeftError, uuidToBytes, WeftError} from '@weft/core';
import type {Clock, ConsistencyLevel} from '@weft/core';
import {BatchForbidden, beaconUrl, type BatchTurn, type Database, type ObjectInput} from '@weft/database';
import protobuf from 'protobufjs/minimal.js';
import {readWhere} from './filters.ts';
import {readObject} from './object-input.ts';
import {decoding, readLevel, wire, type weaviate} from './protocol.ts';

type BatchError = Required<Pick<weaviate.v1.BatchObjectsReply.BatchError, 'index' | 'error'>>;

/** The tags of `BatchObjectsRequest`: a field's number and its wire type. */
const OBJECT_TAG = (1 << 3) | 2;
const LEVEL_TAG = (2 << 3) | 0;

export interface ObjectBatch {
  /** As they were sent. */
  readonly ids: readonly string[];
  readonly items: readonly (ObjectInput | WeftError)[];
  readonly level: ConsistencyLevel | undefined;
}

/**
 * The outermost message is read here, an object at a time, so that a huge one does not hold the event loop. It is a
 * `BatchObjectsRequest`, or the `Objects` of a stream, which are the same without a level.
 */
export async function readBatch(bytes: Uint8Array, clock: Clock): Promise<ObjectBatch> {
  const reader = protobuf.Reader.create(bytes);
  const slice = writeSlice(clock);
  const ids: string[] = [];
  const items: (ObjectInput | WeftError)[] = [];
  let level: number | null = null;

  const readField = (): weaviate.v1.BatchObject | undefined => {
    const tag = reader.uint32();
    if (tag === OBJECT_TAG) return wire.BatchObject.decode(reader, reader.uint32());
    if (tag === LEVEL_TAG) level = reader.int32();
    else reader.skipType(tag & 7);
    return undefined;
  };
  while (reader.pos < reader.len) {
    if (slice.spent) await slice.pause();
    const object = decoding(readField);
    if (!object) continue;
    ids.push(object.uuid);
    try {
      items.push(readObject(object));
    } catch (error) {
      items.push(toWeftError(error));
    }
  }
  return {ids, items, level: readLevel(level)};
}

/** For each item of a batch, why it was not written. */
export type Failures = readonly (WeftError | undefined)[];

const failureOf = (outcome: unknown): WeftError | undefined =>
  outcome instanceof WeftError ? outcome : undefined;

export async function writeObjects(
  database: Database,
  items: ObjectBatch['items'],
  level: ConsistencyLevel | undefined,
  turn?: BatchTurn,
): Promise<Failures> {
  const inputs = items.filter((item): item is ObjectInput => !(item instanceof WeftError));
  try {
    const outcomes = (inputs.length ? await database.objects.batch(inputs, level, turn) : []).values();
    return items.map(item => failureOf(item) ?? failureOf(outcomes.next().value));
  } catch (error) {
    if (!(error instanceof BatchForbidden)) throw error;
    // Nothing was written. Over gRPC an object that is forbidden fails alone, so the others go again.
    const refusals = error.refusals.values();
    const rest = items.map(item => failureOf(item) ?? refusals.next().value ?? item);
    return writeObjects(database, rest, level, turn);
  }
}

export const sourceBeacon = ({fromCollection, fromUuid, name}: weaviate.v1.BatchReference): string =>
  beaconUrl(`${fromCollection}/${fromUuid}/${name}`);

export async function writeReferences(
  {objects}: Database,
  references: readonly weaviate.v1.BatchReference[],
  level: ConsistencyLevel | undefined,
): Promise<Failures> {
  const inputs = references.map(reference => {
    const {toCollection, toUuid, tenant} = reference;
    const to = beaconUrl(toCollection ? `${toCollection}/${toUuid}` : toUuid);
    return {from: sourceBeacon(reference), to, tenant};
  });
  return inputs.length ? (await objects.references.batch(inputs, level)).map(failureOf) : [];
}

function errorsAmong(failures: Failures): BatchError[] {
  const errors: BatchError[] = [];
  failures.forEach((failure, index) => failure && errors.push({index, error: failure.message}));
  return errors;
}

export async function batchObjects(
  database: Database,
  bytes: Buffer,
  clock: Clock,
): Promise<weaviate.v1.BatchObjectsReply.$Properties> {
  const {items, level} = await readBatch(bytes, clock);
  return {errors: errorsAmong(await writeObjects(database, items, level))};
}

export async function batchReferences(
  database: Database,
  {references, consistencyLevel}: weaviate.v1.BatchReferencesRequest,
): Promise<weaviate.v1.BatchReferencesReply.$Properties> {
  return {errors: errorsAmong(await writeReferences(database, references, readLevel(consistencyLevel)))};
}

export async function batchDelete(
  database: Database,
  request: weaviate.v1.BatchDeleteRequest,
): Promise<weaviate.v1.BatchDeleteReply.$Properties> {
  if (!request.filters) throw invalid('a batch delete needs a filter');
  const {matches, objects} = await database.objects.deleteWhere({
    collection: request.collection,
    tenant: request.tenant || undefined,
    consistency: readLevel(request.consistencyLevel),
    where: readWhere(request.filters),
    dryRun: request.dryRun,
  });
  const failed = objects.filter(({error}) => error).length;
  const listed = request.verbose ? objects : [];
  return {
    matches,
    failed,
    successful: objects.length - failed,
    objects: listed.map(({id, error}) => ({
      uuid: uuidToBytes(id),
      successful: !error,
      error: error?.message ?? '',
    })),
  };
}

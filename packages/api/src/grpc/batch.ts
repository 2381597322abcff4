import {invalid, TimeSlice, toWeftError, uuidToBytes, WeftError, type Clock} from '@weft/core';
import {beaconUrl, type Database, type ObjectInput} from '@weft/database';
import protobuf from 'protobufjs/minimal.js';
import {readWhere} from './filters.ts';
import {readObject} from './object-input.ts';
import {decoding, readLevel, wire, type weaviate} from './protocol.ts';

type BatchError = Required<Pick<weaviate.v1.BatchObjectsReply.BatchError, 'index' | 'error'>>;

/** The tags of `BatchObjectsRequest`: a field's number and its wire type. */
const OBJECT_TAG = (1 << 3) | 2;
const LEVEL_TAG = (2 << 3) | 0;

/** The outermost message is read here, an object at a time, so that a huge one does not hold the event loop. */
async function readBatch(
  bytes: Buffer,
  clock: Clock,
): Promise<{items: (ObjectInput | WeftError)[]; level: number | null}> {
  const reader = protobuf.Reader.create(bytes);
  const slice = new TimeSlice(clock);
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
    try {
      if (object) items.push(readObject(object));
    } catch (error) {
      items.push(toWeftError(error));
    }
  }
  return {items, level};
}

function errorsAmong(outcomes: readonly unknown[]): BatchError[] {
  const errors: BatchError[] = [];
  outcomes.forEach(
    (outcome, index) => outcome instanceof WeftError && errors.push({index, error: outcome.message}),
  );
  return errors;
}

export async function batchObjects(
  database: Database,
  bytes: Buffer,
  clock: Clock,
): Promise<weaviate.v1.BatchObjectsReply.$Properties> {
  const {items, level} = await readBatch(bytes, clock);
  const inputs = items.filter((item): item is ObjectInput => !(item instanceof WeftError));
  const results = (inputs.length ? await database.objects.batch(inputs, readLevel(level)) : []).values();
  return {errors: errorsAmong(items.map(item => (item instanceof WeftError ? item : results.next().value)))};
}

export async function batchReferences(
  database: Database,
  request: weaviate.v1.BatchReferencesRequest,
): Promise<weaviate.v1.BatchReferencesReply.$Properties> {
  const inputs = request.references.map(({fromCollection, fromUuid, name, toCollection, toUuid, tenant}) => ({
    from: beaconUrl(`${fromCollection}/${fromUuid}/${name}`),
    to: beaconUrl(toCollection ? `${toCollection}/${toUuid}` : toUuid),
    tenant,
  }));
  return {
    errors: errorsAmong(await database.objects.references.batch(inputs, readLevel(request.consistencyLevel))),
  };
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

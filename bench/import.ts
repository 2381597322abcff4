// The import that every benchmark makes, and that moves and restores are measured against.
import {floatsToBytes} from '@weft/core';
import {uuid} from '../test/support.fixture.ts';
import {Failure} from './failure.ts';
import {decode, encode, type RawClient} from './grpc.ts';
import {inParallel} from './load.ts';
import {idsBelow, type Row} from './rows.ts';

export const BATCH = 200;
export const IMPORTERS = 4;

export const DOC = {
  class: 'Doc',
  properties: [
    {name: 'text', dataType: ['text']},
    {name: 'topic', dataType: ['int']},
  ],
};

/** Encoded beforehand, so that the client's work is not timed. */
export function encodeBatches(
  collection: string,
  ids: readonly number[],
  rowOf: (id: number) => Row,
): Buffer[] {
  return Array.from({length: Math.ceil(ids.length / BATCH)}, (_, batch) => {
    const objects = ids.slice(batch * BATCH, (batch + 1) * BATCH).map(id => {
      const {text, topic, vector, tenant} = rowOf(id);
      const fields = {text: {stringValue: text}, topic: {numberValue: topic}};
      const properties = {nonRefProperties: {fields}};
      return {uuid: uuid(id), collection, tenant, properties, vectorBytes: floatsToBytes(vector)};
    });
    return encode('BatchObjectsRequest', {objects});
  });
}

export const batchesOf = (objects: number, next: () => Row): Buffer[] =>
  encodeBatches(DOC.class, idsBelow(objects), next);

/** Empties `batches`. No batch is under way when it ends, even by a failure. */
export async function importAll(
  grpc: RawClient,
  batches: Buffer[],
  tell?: (share: number) => void,
): Promise<void> {
  const total = batches.length;
  await inParallel(
    IMPORTERS,
    () => batches.length > 0,
    async () => {
      const reply = await grpc.call('BatchObjects', batches.shift()!);
      const [refused] = decode('BatchObjectsReply', reply).errors as {error: string}[];
      if (refused) throw new Failure(`the server refused an object: ${refused.error}`);
      tell?.(1 - batches.length / total);
    },
  );
}

export const nearVector = (vector: Float32Array): object => ({
  nearVector: {vectorBytes: floatsToBytes(vector)},
});

export async function seconds(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

export const rounded = (value: number): number => Number(value.toPrecision(3));

// The import that moves and restores are measured against.
import assert from 'node:assert/strict';
import {floatsToBytes} from '@weft/core';
import {uuid} from '../test/support.fixture.ts';
import {decode, encode, type dial} from './grpc.ts';
import type {Synthetic} from './synthetic.ts';

const BATCH = 200;
const IMPORTERS = 4;

export const DOC = {
  class: 'Doc',
  properties: [
    {name: 'text', dataType: ['text']},
    {name: 'topic', dataType: ['int']},
  ],
};

/** Encoded beforehand, so that the client's work is not timed. */
export function batchesOf(objects: number, next: () => Synthetic): Uint8Array[] {
  return Array.from({length: Math.ceil(objects / BATCH)}, (_, batch) => {
    const some = Array.from({length: Math.min(BATCH, objects - batch * BATCH)}, (_, at) => {
      const {text, topic, vector} = next();
      const fields = {text: {stringValue: text}, topic: {numberValue: topic}};
      return {
        uuid: uuid(batch * BATCH + at),
        collection: 'Doc',
        properties: {nonRefProperties: {fields}},
        vectorBytes: floatsToBytes(vector),
      };
    });
    return encode('BatchObjectsRequest', {objects: some});
  });
}

/** Empties `batches`. */
export async function importAll(grpc: ReturnType<typeof dial>, batches: Uint8Array[]): Promise<void> {
  const importer = async (): Promise<void> => {
    for (let batch; (batch = batches.shift());)
      assert.deepEqual(decode('BatchObjectsReply', await grpc.call('BatchObjects', batch)).errors, []);
  };
  await Promise.all(Array.from({length: IMPORTERS}, importer));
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

// The small collection that each way of installing must be able to store and search.
import assert from 'node:assert/strict';
import {uuid} from '../../test/support.fixture.ts';

const plant = n => ({
  class: 'Plant',
  id: uuid(n),
  properties: {n},
  vector: [Math.cos(n / 50), Math.sin(n / 50)],
});
const range = (from, to) => Array.from({length: to - from}, (_, n) => from + n);

export function createPlants(node, {factor, shards = 1}) {
  return node.ok('POST', '/v1/schema', {
    class: 'Plant',
    vectorizer: 'none',
    properties: [{name: 'n', dataType: ['int']}],
    replicationConfig: {factor},
    shardingConfig: {desiredCount: shards},
  });
}

export async function writePlants(node, from, to) {
  const objects = range(from, to).map(plant);
  const results = await node.ok('POST', '/v1/batch/objects?consistency_level=QUORUM', {objects});
  assert.deepEqual(
    results.map(({result}) => result.status),
    objects.map(() => 'SUCCESS'),
  );
}

/** A search from the first plant's vector finds the first `count`, in order, and no other. */
export async function assertPlants(node, count) {
  const query = '{Get {Plant(nearVector: {vector: [1, 0]}, limit: 150, consistencyLevel: QUORUM) {n}}}';
  assert.deepEqual(
    (await node.graphql(query)).Get.Plant.map(({n}) => n),
    range(0, count),
  );
}

export const isReady = async node => (await node.rest('GET', '/v1/.well-known/ready')).status === 200;

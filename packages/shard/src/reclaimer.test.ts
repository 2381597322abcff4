import assert from 'node:assert/strict';
import {randomBytes} from 'node:crypto';
import {readdirSync, statSync} from 'node:fs';
import {join} from 'node:path';
import {test} from 'node:test';
import {silentLogger} from '@weft/core';
import {ReplicaKeys} from '@weft/storage';
import {Reclaimer} from './reclaimer.ts';
import {put, range, specOf, startNode} from './shards.fixture.ts';

const MIB = 2 ** 20;

test('dropped replicas give their space back to the disk, and one between them stays', async t => {
  const node = await startNode(t, {onDisk: true});
  const data = join(node.directory, '../data');
  const used = () =>
    readdirSync(data).reduce(
      (sum, name) => sum + (statSync(join(data, name), {throwIfNoEntry: false})?.size ?? 0),
      0,
    );
  for (const [id, count] of [
    [1, 9],
    [2, 1],
    [3, 9],
  ]) {
    await node.shards.merge(
      specOf(id),
      range(count).map(n => put(n, 1, {blob: randomBytes(MIB)})),
    );
    await node.store.flush();
  }
  assert.ok(used() > 19 * MIB);
  const compact = t.mock.method(node.store, 'compact');
  for (const id of [1, 3]) await node.shards.drop(id);
  await compact.mock.calls[0].result;
  assert.ok(used() < 3 * MIB);
  assert.equal(
    (await node.shards.search(specOf(2), {ranking: {kind: 'id'}, limit: 9, withVectors: false})).length,
    1,
  );
});

test('a large store is compacted only once a tenth of it can be freed', () => {
  const ranges = [];
  const reclaimer = new Reclaimer(
    {compact: async range => ranges.push(range)},
    silentLogger,
    () => 1000 * MIB,
  );
  for (const replica of [7, 3, 9]) reclaimer.note(replica, 30 * MIB);
  assert.deepEqual(ranges, []);
  reclaimer.note(5, 30 * MIB);
  assert.deepEqual(ranges, [{start: new ReplicaKeys(3).range().start, end: new ReplicaKeys(9).range().end}]);
});

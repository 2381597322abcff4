import assert from 'node:assert/strict';
import {existsSync, readdirSync} from 'node:fs';
import {test} from 'node:test';
import {systemClock} from '@weft/core';
import {EMPTY_DIGEST, leafOf} from './index.ts';
import {
  byId,
  idOf,
  idsOf,
  near,
  put,
  query,
  range,
  remove,
  specOf,
  startNode,
  until,
  whereN,
} from './shards.fixture.ts';

const spec = specOf();

test('a shard without records reads as empty and stores nothing', async t => {
  const {shards, keyCount} = await startNode(t);
  await shards.merge(specOf(1, {horizonMs: 10}), [remove(1, 5)]);
  await shards.load(spec);
  assert.deepEqual(await shards.search(spec, query(near([0, 0]))), []);
  assert.deepEqual(await shards.treeDigests(spec, {level: 1, positions: [0, 1]}), [
    EMPTY_DIGEST,
    EMPTY_DIGEST,
  ]);
  assert.deepEqual([shards.held(), keyCount(''), shards.summary(1).digest], [[], 0, EMPTY_DIGEST]);
});

test('nothing shows a record before its sync, not even a merge that changes nothing', async t => {
  const {shards, access} = await startNode(t);
  await shards.merge(spec, [put(1, 1)]);
  await shards.load(spec);
  const disk = Promise.withResolvers();
  const {sync, write} = access;
  let [writes, answers] = [0, 0];
  access.sync = () => disk.promise.then(sync);
  access.write = batch => (writes++, write(batch));

  const first = shards.merge(spec, [put(2, 2, {n: 1n})]);
  await until(() => writes === 1);
  const calls = [
    first,
    shards.merge(spec, [put(2, 2, {n: 1n}), put(2, 1)]),
    shards.versions(spec, [idOf(2)]),
    shards.read(spec, [idOf(2)], false),
    shards.search(spec, query(byId())),
    shards.count(spec, undefined),
    shards.count(spec, whereN('=', 1)),
    shards.treeDigests(spec, {level: 0, positions: [0]}),
    shards.treeEntries(spec, {level: 0, positions: [0]}),
  ].map(call => call.then(() => answers++));
  for (let turn = 0; turn < 20; turn++) await systemClock.pause();
  assert.deepEqual({writes, answers}, {writes: 1, answers: 0});
  disk.resolve();
  await Promise.all(calls);
});

test('a search waits for no sync of new objects that it does not find, but for that of a delete', async t => {
  const {shards, access} = await startNode(t);
  await shards.merge(spec, [put(1, 1, {n: 1n}), put(2, 1, {n: 1n})]);
  await shards.load(spec);
  const disk = Promise.withResolvers();
  const {sync} = access;
  access.sync = () => disk.promise.then(sync);
  const search = () => shards.search(spec, {...query(byId()), limit: 2});

  const merges = [shards.merge(spec, [put(3, 2)])];
  await until(() => shards.summary(1).objects === 3);
  assert.deepEqual(
    (await search()).map(hit => hit.record.id),
    [idOf(1), idOf(2)],
  );

  merges.push(shards.merge(spec, [remove(1, 3)]));
  await until(() => shards.summary(1).objects === 2);
  let answered = false;
  const waiting = shards.search(spec, {...query(byId()), limit: 1}).then(() => (answered = true));
  for (let turn = 0; turn < 20; turn++) await systemClock.pause();
  assert.equal(answered, false);
  disk.resolve();
  await Promise.all([waiting, ...merges]);
});

test('an older spec does not bring back a tombstone that a newer one expired', async t => {
  const {shards} = await startNode(t);
  await shards.merge(spec, [remove(1, 5)]);
  assert.deepEqual(await shards.versions(specOf(1, {version: 2, horizonMs: 6}), [idOf(1)]), [undefined]);
  assert.deepEqual(await shards.versions(spec, [idOf(1)]), [undefined]);
});

test('under churn, document numbers are used again and nothing is left behind', async t => {
  const node = await startNode(t);
  for (let round = 0; round < 4; round++) {
    const ids = range(300).map(n => 300 * round + n);
    const current = specOf(1, {version: round + 1, horizonMs: 10 * round});
    await node.shards.merge(
      current,
      ids.map(n => put(n, 10 * round + 1, {n: BigInt(round)}, [n, 0])),
    );
    assert.deepEqual(
      idsOf(await node.shards.search(current, query(near([0, 0]), 3, whereN('>=', 0)))),
      ids.slice(0, 3),
    );
    await node.shards.merge(
      current,
      ids.map(n => remove(n, 10 * round + 6)),
    );
    await node.shards.purgeTombstones(specOf(1, {version: round + 2, horizonMs: 10 * round + 10}));
  }
  const rows = section => node.keyCount(`r\0\0\0\x01${section}`);
  assert.deepEqual([...'fibvt'].map(rows), [300, 0, 0, 0, 0]);
  assert.equal(node.shards.summary(1).digest, EMPTY_DIGEST);
});

test('a dropped shard is empty at once, and can be held again while its keys are removed', async t => {
  const node = await startNode(t, {onDisk: true});
  const {shards} = node;
  await shards.merge(
    spec,
    range(500).map(n => put(n, 1, {}, [n, 0])),
  );
  await shards.merge(specOf(2), [put(7, 1)]);
  const late = assert.rejects(shards.merge(spec, [put(900, 1)]), {code: 'unavailable'});
  const dropping = shards.drop(1);
  assert.deepEqual([shards.held(), shards.summary(1).objects], [[2], 0]);
  await Promise.all([late, dropping, shards.merge(spec, [put(3, 1, {}, [3, 0])])]);

  await node.restart();
  assert.deepEqual(idsOf(await node.shards.search(spec, query(near([0, 0])))), [3]);
  await Promise.all([node.shards.drop(1), node.shards.drop(2)]);
  assert.equal(node.keyCount(), 0);
  assert.deepEqual(existsSync(node.directory) ? readdirSync(node.directory) : [], []);
});

test('a restart finishes an interrupted drop', async t => {
  const node = await startNode(t);
  await node.shards.merge(
    spec,
    range(50).map(n => put(n, 1)),
  );
  await node.restart();
  void node.shards.drop(1);
  await node.crash(1);
  assert.deepEqual(node.shards.held(), []);
  await until(() => node.keyCount() + node.keyCount('g') === 0);
});

test('idle tenants leave memory, own no file and need no timer', async t => {
  const node = await startNode(t, {onDisk: true});
  const tenants = range(20).map(n => specOf(n + 1));
  await Promise.all(tenants.map(tenant => node.shards.merge(tenant, [put(tenant.id, 1, {n: 1n}, [1, 2])])));
  await Promise.all(tenants.map(tenant => node.shards.load(tenant)));

  let timers = 0;
  const after = node.clock.after.bind(node.clock);
  node.clock.after = (...timer) => (timers++, after(...timer));
  await until(async () => {
    timers = 0;
    await node.clock.advance(30_000);
    return timers === 0;
  });
  assert.ok(tenants.every(({id}) => !node.shards.summary(id).loaded));
  assert.deepEqual(existsSync(node.directory) ? readdirSync(node.directory) : [], []);
  assert.deepEqual(idsOf(await node.shards.search(tenants[4], query(near([0, 0]), 5, whereN('=', 1)))), [5]);
});

test('the hash tree spreads consecutive ids, and refuses nodes that it does not have', async t => {
  const {shards} = await startNode(t);
  assert.equal(leafOf(idOf(1)), 0x4ce73);
  assert.equal(new Set(range(4000).map(n => leafOf(idOf(n)) >>> 12)).size, 256);
  await assert.rejects(shards.treeDigests(spec, {level: 21, positions: [0]}), /no level 21/);
  await assert.rejects(shards.treeEntries(spec, {level: 2, positions: [4]}), /no position 4/);
});

test('closing finishes the merges that it had taken, and refuses later calls', async t => {
  const node = await startNode(t);
  const {shards} = node;
  await Promise.all([
    shards.merge(
      spec,
      range(300).map(n => put(n, 1)),
    ),
    shards.close(),
  ]);
  await assert.rejects(shards.merge(spec, [put(1, 2)]), {code: 'unavailable'});
  await node.crash();
  assert.equal(await node.shards.count(spec, undefined), 300);
});

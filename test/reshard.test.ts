import assert from 'node:assert/strict';
import {test} from 'node:test';
import {uuid} from './cluster.fixture.ts';
import {DELETE, NO_REPAIR, put, range, Rig} from './replication.fixture.ts';

const EVERYTHING = {ranking: {kind: 'id'}, limit: 100_000, withVectors: false};
const SLOW = {WEFT_COPY_BYTES_PER_SECOND: '50000'};

/** With repair off, whatever reaches a new shard was brought by the reshard. */
const start = ({variables, ...options}) =>
  Rig.start({shards: 3, ...options, variables: {...NO_REPAIR, ...variables}});
const reshard = async (rig, count) =>
  (await rig.run(rig.any.database.cluster.rearrangement.reshard('Doc', count, false))).operationIds;
const phaseOf = (rig, node = rig.any) => node.control.state.collections.get(rig.collection).reshard;
const ended = (rig, ids) =>
  rig.until('the reshard has ended', () => ids.every(id => rig.stage(id) === 'READY'), 120_000);

async function listed(rig, node, level) {
  const partition = {collection: rig.collection};
  const hits = await rig.run(node.data.search(partition, EVERYTHING, level));
  return hits.map(({record}) => Number(record.properties.get('a')));
}

async function onlyCurrentShardsAreHeld(rig) {
  const current = new Set(rig.shards.map(({id}) => id));
  await rig.until('the other shards are gone from every disk', () =>
    rig.nodes.every(node => node.shards.held().every(id => current.has(id))),
  );
}

/** Runs the action within the first entry after which the node's state passes the test. */
function when(node, isDue, action) {
  const cancel = node.control.subscribe(() => {
    if (!isDue()) return;
    cancel();
    action();
  });
}

for (const factor of [1, 3]) {
  test(`at factor ${factor}, splitting and merging under writes refuses none, and no count misses or repeats an object`, async () => {
    const rig = await start({factor, variables: SLOW});
    await rig.write(rig.any, range(400), {level: 'ALL'});
    await rig.write(rig.any, range(100, 300), {level: 'ALL', mutation: () => DELETE});
    const load = rig.load(rig.nodes, 1000);
    load.intervalMs = 40;
    const below1000 = {kind: 'compare', field: {kind: 'property', name: 'a'}, comparison: '<', value: 1000n};

    for (const count of [6, 2]) {
      const ids = await reshard(rig, count);
      for (let turn = 0; !ids.every(id => rig.stage(id) === 'READY'); turn++) {
        assert.equal(
          await rig.run(rig.nodes[turn % 3].data.count({collection: rig.collection}, below1000)),
          300,
        );
        await rig.pass(3);
      }
      assert.equal(rig.shards.length, count);
      assert.ok(ids.every(id => rig.state.operations.get(id).bytes.copied > 0));
    }
    load.stop();
    await rig.pass(100);
    assert.equal(load.refused, 0);
    await rig.converged();
    assert.deepEqual(await listed(rig, rig.any, 'ONE'), [
      ...range(300),
      ...load.acknowledged.sort((a, b) => a - b),
    ]);
    await onlyCurrentShardsAreHeld(rig);
  });
}

const MOMENTS = {
  'the bulk copy': phase => phase?.done.length > 0,
  'the joint epoch': phase => phase?.joint,
  'the handover': (_, state) => state.operations.values().some(({status}) => status.stage === 'DEHYDRATING'),
};

for (const [moment, isDue] of Object.entries(MOMENTS)) {
  for (const victim of ['leader', 'follower', 'follower with its disk']) {
    test(`a ${victim} that dies in ${moment} delays the reshard, and loses no write`, async () => {
      const rig = await start({factor: 3});
      await rig.write(rig.any, range(200));
      const node = rig.nodes.find(one => (one.control.leader === one.id) === (victim === 'leader'));
      const load = rig.load(
        rig.nodes.filter(other => other !== node),
        1000,
      );
      load.intervalMs = 50;
      const witness = rig.nodes.find(other => other !== node);
      when(
        witness,
        () => isDue(phaseOf(rig, witness), witness.control.state),
        () => queueMicrotask(() => node.kill()),
      );

      const ids = (await rig.run(witness.database.cluster.rearrangement.reshard('Doc', 5, false)))
        .operationIds;
      await rig.until('it has died', () => !node.running);
      await rig.pass(3000);
      if (victim.endsWith('disk')) node.wipe();
      await rig.restart(node);
      await ended(rig, ids);
      await rig.settled();
      load.stop();
      await rig.pass(100);

      assert.equal(rig.shards.length, 5);
      const held = await listed(rig, node, 'QUORUM');
      assert.deepEqual(
        [...range(200), ...load.acknowledged].filter(n => !held.includes(n)),
        [],
      );
      await onlyCurrentShardsAreHeld(rig);
    });
  }
}

test('the new shards get a write that the dealing replica had missed, and keep a delete that it had missed', async () => {
  const rig = await start({factor: 3, shards: 1});
  const [dealer, other] = rig.byRole;
  await rig.write(other, range(50), {level: 'ALL'});
  await rig.down(dealer);
  await rig.write(other, range(50, 50));
  await rig.write(other, range(25), {mutation: () => DELETE});
  await rig.restart(dealer);

  let atCommit;
  const counts = () =>
    rig.nodes.map(node => rig.shards.reduce((sum, {id}) => sum + node.shards.summary(id).objects, 0));
  when(
    dealer,
    () => dealer.control.state.shardsOf(rig.collection).size === 2,
    () => (atCommit = counts()),
  );
  await ended(rig, await reshard(rig, 2));
  assert.deepEqual(atCommit, [75, 75, 75]);
  assert.deepEqual(await listed(rig, dealer, 'ONE'), range(75, 25));
});

test('a write at ONE that only a dead replica of an old shard holds arrives when that replica returns', async () => {
  const rig = await start({voters: 5, factor: 3, shards: 1});
  const lonely = rig.byRole[2];
  rig.spy(lonely, (name, _, to) => assert.ok(name !== 'replica.merge' || to === lonely.id));
  await rig.write(lonely, [7], {level: 'ONE'});
  await rig.down(lonely);

  await ended(rig, await reshard(rig, 2));
  await ended(rig, await reshard(rig, 3));
  assert.deepEqual(await listed(rig, rig.any, 'QUORUM'), []);
  await rig.restart(lonely);
  await rig.settled();
  assert.deepEqual(await listed(rig, rig.byRole[0], 'QUORUM'), [7]);
  await onlyCurrentShardsAreHeld(rig);
});

test('cancelling one operation cancels the reshard, leaves nothing behind, and frees the collection', async () => {
  const rig = await start({factor: 2, variables: {WEFT_COPY_BYTES_PER_SECOND: '2000'}});
  await rig.write(rig.any, range(300), {level: 'ALL'});
  const before = rig.shards.map(({id}) => id);
  const ids = await reshard(rig, 4);
  await rig.until('records have been dealt', () => rig.any.shards.held().some(id => !before.includes(id)));

  await assert.rejects(reshard(rig, 5), /being resharded already/);
  await assert.rejects(rig.setFactor(3), /cannot change while it is being resharded/);
  await rig.run(rig.any.database.cluster.replication.cancel(ids[1]));
  assert.deepEqual(
    ids.map(id => rig.stage(id)),
    ['CANCELLED', 'CANCELLED', 'CANCELLED'],
  );
  assert.deepEqual(
    rig.shards.map(({id}) => id),
    before,
  );
  await onlyCurrentShardsAreHeld(rig);
  await rig.run(rig.any.data.change({collection: rig.collection}, uuid(300), 'ALL', () => put(300)));
  assert.deepEqual(await listed(rig, rig.any, 'ONE'), range(301));
  await rig.setFactor(3);
});

test('a node that missed the commit does not answer a search at QUORUM from its old shard', async () => {
  const rig = await start({voters: 5, shards: 1});
  const [holder] = rig.byRole;
  if (holder.control.leader === holder.id) await holder.stop().then(() => rig.restart(holder));
  await rig.write(holder, range(10));
  const leader = rig.nodes.find(node => node.control.leader === node.id);
  const isCommitted = () => leader.control.state.operations.values().some(({uncancelable}) => uncancelable);
  when(leader, isCommitted, () => rig.cluster.network.partition(holder.name));
  await ended(rig, await reshard(rig, 2));
  await assert.rejects(listed(rig, holder, 'QUORUM'), {code: 'unavailable'});
});

test('the new shards are placed as if the old ones were gone', async () => {
  const rig = await start({shards: 6});
  while (rig.nodes.length < 5) await rig.restart(rig.cluster.add());
  await ended(rig, await reshard(rig, 10));
  assert.deepEqual(
    rig.nodes.map(node => rig.state.replicaCount(node.id)),
    [2, 2, 2, 2, 2],
  );
});

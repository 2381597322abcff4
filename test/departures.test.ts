// Nodes that die for good, or lose what they held, in the middle of an operation.
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {MemoryStore} from '@weft/storage';
import {uuid} from './cluster.fixture.ts';
import {put, range, Rig} from './replication.fixture.ts';

const PLAIN = {dryRun: false, force: false, acceptDataLoss: false};
const FORCE = {...PLAIN, force: true};
const SLOW = {WEFT_COPY_BYTES_PER_SECOND: '2000'};
const calls = node => node.database.cluster.rearrangement;

async function die(rig, node, witness) {
  await rig.down(node);
  await rig.until('there is a leader', () => rig.run(witness.control.catchUp()));
}

/** Every shard has that many replicas, all running, and each holds the first hundred objects' share. */
async function endsWhole(rig, factor) {
  await rig.settled(120_000);
  const running = new Map(rig.nodes.filter(node => node.running).map(node => [node.id, node]));
  for (const place of range(factor)) {
    const held = [];
    for (const shard of rig.shards) {
      assert.equal(shard.replicas.length, factor);
      held.push(...(await rig.held(running.get(shard.replicas[place]), [shard])));
    }
    assert.deepEqual(
      held.sort((a, b) => a - b),
      range(100),
    );
  }
}

async function loaded(options) {
  const rig = await Rig.start(options);
  await rig.write(rig.any, range(100), {level: 'ALL'});
  return rig;
}

test('a move that waits for a removed node makes way for the move that replaces it', async () => {
  const rig = await loaded({voters: 5, factor: 2, variables: SLOW});
  const [a, b, c] = rig.byRole;
  const stuck = await rig.register('MOVE', a, c);
  await die(rig, b, a);
  await rig.run(calls(a).remove(b.name, FORCE));
  assert.equal(rig.stage(stuck), 'CANCELLED');
  await endsWhole(rig, 2);
});

for (const from of [2, 3]) {
  test(`the factor still falls from ${from} to 1 when the replica that was to stay is removed`, async () => {
    const rig = await loaded({voters: 5, factor: from});
    const spare = rig.byRole.at(-1);
    const holders = rig.byRole.slice(0, from);
    let stays;
    const cancel = spare.control.subscribe(() => {
      const leaving = spare.control.state.queueOf(rig.shard.id).map(({move}) => move.source);
      if (!leaving.length) return;
      cancel();
      stays = holders.find(node => !leaving.includes(node.id));
      queueMicrotask(() => stays.kill());
    });
    await rig.run(spare.database.schema.scale('Doc', 1, false));
    await die(rig, stays, spare);
    await rig.run(calls(spare).remove(stays.name, FORCE));
    await endsWhole(rig, 1);
  });
}

test('a copy to a dead node says so once, and goes elsewhere when that node is removed', async () => {
  const rig = await loaded({voters: 5, factor: 2, variables: SLOW});
  const [a] = rig.byRole;
  const {moves, operationIds} = await rig.run(a.database.schema.scale('Doc', 3, false));
  const target = rig.nodes.find(node => node.name === moves[0].targetNode);
  await die(rig, target, a);
  await rig.pass(20_000);
  const {errors} = rig.state.operations.get(operationIds[0]).status;
  assert.deepEqual(
    errors.map(({message}) => message),
    [`the target ${target.name} is down`],
  );

  const planned = await rig.run(calls(a).remove(target.name, {...FORCE, dryRun: true}));
  const made = await rig.run(calls(a).remove(target.name, FORCE));
  assert.deepEqual([made.moves, made.moves.length], [planned.moves, 1]);
  await endsWhole(rig, 3);
});

test('a drain goes elsewhere when its target is drained too', async () => {
  const rig = await loaded({variables: SLOW});
  const [a] = rig.byRole;
  const {moves} = await rig.run(calls(a).drain(a.name, false));
  await rig.run(calls(a).drain(moves[0].targetNode, false));
  await endsWhole(rig, 1);
  assert.ok(!rig.state.draining.has(rig.shard.replicas[0]));
});

test('a leaver keeps the only copy until the replica whose loss was accepted has it', async () => {
  const rig = await loaded();
  const [source, other, target] = rig.byRole;
  const cancel = source.control.subscribe(() => {
    if (!source.control.state.shards.get(rig.shard.id).leavers.includes(source.id)) return;
    cancel();
    queueMicrotask(() => target.kill());
  });
  await rig.register('MOVE', source, target);
  await rig.until('the target has died', () => !target.running);
  await rig.pass(20_000);
  target.wipe();
  await rig.restart(target);
  await rig.pass(20_000);
  await rig.run(calls(other).acceptLoss(undefined, false));
  // A change of liveness wakes the handover and the recovery together.
  other.kill();
  await endsWhole(rig, 1);
});

for (const voters of [3, 5]) {
  test(`a reshard on ${voters} nodes ends without one that died, which refills when it returns`, async () => {
    const rig = await loaded({voters, factor: 3, shards: 3, variables: SLOW});
    const [a, b] = rig.nodes;
    const {operationIds} = await rig.run(calls(a).reshard('Doc', 6, false));
    await rig.down(b);
    await rig.until('it has ended', () => operationIds.every(id => rig.stage(id) === 'READY'), 120_000);
    const count = node => rig.run(node.data.count({collection: rig.collection}, undefined));
    assert.deepEqual([rig.shards.length, await count(a)], [6, 100]);

    await rig.restart(b);
    assert.equal(await count(b), 100);
    await endsWhole(rig, 3);
  });
}

test('removing a dead node cancels a reshard that cannot do without it', async () => {
  const rig = await loaded({voters: 5, factor: 2, shards: 3, variables: SLOW});
  const [a, b] = rig.byRole;
  const {operationIds} = await rig.run(calls(a).reshard('Doc', 6, false));
  await die(rig, b, a);
  await rig.run(calls(a).remove(b.name, FORCE));
  assert.equal(rig.stage(operationIds[0]), 'CANCELLED');
  await endsWhole(rig, 2);
});

test('a removal that would leave no majority is refused, dry run too, and changes nothing', async () => {
  const rig = await Rig.start();
  const [a, b, c] = rig.byRole;
  await die(rig, b, a);
  for (const dryRun of [true, false]) {
    const removal = rig.run(calls(a).remove(c.name, {...PLAIN, dryRun}));
    await assert.rejects(removal, {code: 'invalid', message: /no majority/});
  }
  assert.equal(rig.state.draining.size, 0);
});

test('a node that was down takes no write for a collection that was dropped meanwhile', async () => {
  const rig = await loaded();
  const [holder, other] = rig.byRole;
  await die(rig, holder, other);
  await rig.run(other.database.schema.delete('Doc'));
  await holder.start();
  assert.ok(holder.control.state.collections.has(rig.collection));
  const write = {partition: {collection: rig.collection}, id: uuid(2), mutation: put(2)};
  const [result] = await rig.run(holder.data.write([write], 'ALL'));
  assert.equal(result.code, 'not-found');
});

test('a node that lost its data store alone does not start, and one that lost its Raft store keeps its data', async () => {
  const rig = await loaded();
  const [holder, other] = rig.byRole;
  await die(rig, holder, other);
  const {dataStore} = holder;
  holder.dataStore = new MemoryStore(rig.cluster.clock);
  await assert.rejects(holder.start(), /has lost its data\//);

  Object.assign(holder, {dataStore, raftStore: new MemoryStore(rig.cluster.clock)});
  await rig.restart(holder);
  await rig.run(calls(other).acceptLoss(undefined, false));
  await endsWhole(rig, 1);
});

test('after a lost majority, no id is used again that only another survivor knew', async () => {
  const rig = await Rig.start();
  const [behind, ahead, lost] = rig.nodes;
  await die(rig, behind, ahead);
  await rig.run(ahead.database.schema.create({class: 'Lost'}));
  const {lastId} = ahead.control.state;
  for (const node of [ahead, lost]) node.kill();

  await behind.start({forceSingleVoter: {}});
  await behind.ready();
  await rig.run(behind.database.schema.create({class: 'Later'}));
  assert.ok(behind.control.state.collectionNamed('Later').id > lastId);
});

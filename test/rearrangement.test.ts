import assert from 'node:assert/strict';
import {test} from 'node:test';
import {NO_REPAIR, range, Rig} from './replication.fixture.ts';

const FORCE = {dryRun: false, force: true, acceptDataLoss: false};
const calls = node => node.database.cluster.rearrangement;
const ended = (rig, {operationIds}) =>
  rig.until('the operations have ended', () => operationIds.every(id => rig.stage(id) === 'READY'));

async function assertChangesNothing(rig, call, message) {
  const {appliedIndex} = rig.state;
  await assert.rejects(rig.run(call), {code: 'invalid', message});
  assert.equal(rig.state.appliedIndex, appliedIndex);
}

test('a drained node gets no new shard, tenant or move until the mark is undone', async () => {
  const rig = await Rig.start({factor: 2, tenants: 6});
  const [a, , c] = rig.nodes;
  await ended(rig, await rig.run(calls(a).drain(c.name, false)));
  await rig.run(a.database.tenants.create('Doc', [{name: 'later'}]));
  await rig.run(a.database.schema.create({class: 'Later'}));
  assert.equal(rig.state.replicaCount(c.id), 0);
  await assert.rejects(rig.register('COPY', a, c), /node3 is draining/);
  await assert.rejects(rig.setFactor(3), /nodes that are not draining \(2\)/);
  assert.deepEqual((await rig.run(calls(a).rebalance(false))).moves, []);

  await rig.run(calls(a).undrain(c.name, false));
  await ended(rig, await rig.run(calls(a).rebalance(false)));
  assert.ok(rig.state.replicaCount(c.id) >= 5);
});

test('what cannot be done is refused with its reason, and changes nothing', async () => {
  const rig = await Rig.start({factor: 3});
  const [a, , c] = rig.nodes;
  await assertChangesNothing(
    rig,
    calls(a).drain(c.name, false),
    /no other live node can take shard .* of Doc/,
  );
  await assertChangesNothing(rig, calls(a).remove(c.name, FORCE), /drain it first/);
  await assertChangesNothing(rig, calls(a).reshard('Doc', 0, false), /from 1 to 1024 shards/);
  await rig.down(c);
  await rig.until('there is a leader', () => rig.run(a.control.catchUp()));
  await assertChangesNothing(rig, calls(a).remove(c.name, {...FORCE, force: false}), /pass force=true/);
  await assertChangesNothing(rig, calls(a).remove(c.name, FORCE), /add a node or lower the factor/);
  await assertChangesNothing(rig, calls(a).reshard('Doc', 2, false), /node3 is down/);
});

test('removing a dead node by force restores the factor from the other replica', async () => {
  const rig = await Rig.start({factor: 2, variables: NO_REPAIR});
  const [dead, survivor, spare] = rig.byRole;
  await rig.write(survivor, range(100));
  await rig.down(dead);
  const plan = await rig.run(calls(survivor).remove(dead.name, FORCE));
  await ended(rig, plan);
  assert.deepEqual(rig.shard.replicas, [survivor.id, spare.id]);
  assert.deepEqual(await rig.held(spare), range(100));
  assert.equal(
    (await rig.run(spare.database.cluster.replication.operation(plan.operationIds[0]))).sourceNode,
    dead.name,
  );
});

test("a shard's last copy goes only with consent, and the shard then serves again", async () => {
  const rig = await Rig.start();
  const [dead, other] = rig.byRole;
  await rig.write(other, [1]);
  await rig.down(dead);
  await rig.until('there is a leader', () => rig.run(other.control.catchUp()));
  await assertChangesNothing(rig, calls(other).remove(dead.name, FORCE), /last copy .* acceptDataLoss=true/);
  await assertChangesNothing(
    rig,
    calls(other).drain(dead.name, false),
    /cannot be copied from the other replicas/,
  );

  await ended(rig, await rig.run(calls(other).remove(dead.name, {...FORCE, acceptDataLoss: true})));
  await rig.write(other, [2]);
  assert.deepEqual([await rig.held(rig.byRole[0]), rig.shard.lost], [[2], []]);
});

test('with consent, a shard that lost two of three replicas is refilled from the third', async () => {
  const rig = await Rig.start({voters: 5, factor: 3, variables: NO_REPAIR});
  const [first, second, survivor] = rig.byRole;
  await rig.write(survivor, range(50), {level: 'ALL'});
  await rig.down(first);
  await rig.down(second);
  const plans = [await rig.run(calls(survivor).remove(first.name, FORCE))];
  await assert.rejects(rig.run(calls(survivor).remove(second.name, FORCE)), /acceptDataLoss/);
  plans.push(await rig.run(calls(survivor).remove(second.name, {...FORCE, acceptDataLoss: true})));
  for (const plan of plans) await ended(rig, plan);
  for (const node of rig.byRole.slice(0, 3)) assert.deepEqual(await rig.held(node), range(50));
});

test('replicas that differ are reported, and a repair on request mends them though repair is off', async () => {
  const rig = await Rig.start({
    factor: 3,
    variables: {...NO_REPAIR, ASYNC_REPLICATION_PROPAGATION_DELAY: '1h'},
  });
  const [a, , c] = rig.byRole;
  const {holdings} = a.database.cluster;
  const report = async () => {
    const [{consistent, replicas}] = await rig.run(holdings.agreement('Doc'));
    return [consistent, ...replicas.map(({objects}) => objects)];
  };
  await rig.down(c);
  await rig.write(a, range(20));
  assert.deepEqual(await report(), [false, 20, 20, undefined]);
  await rig.restart(c);
  await rig.pass(10_000);
  assert.deepEqual(await report(), [false, 20, 20, 0]);
  assert.deepEqual(await rig.run(holdings.repair()), ['node1', 'node2', 'node3']);
  await rig.converged();
  assert.deepEqual(await report(), [true, 20, 20, 20]);
});

test('a rebalance adds the replica that a cancelled copy left missing', async () => {
  const rig = await Rig.start({variables: {WEFT_COPY_BYTES_PER_SECOND: '1000'}});
  const {database} = rig.any;
  await rig.write(rig.any, range(100));
  const {operationIds} = await rig.run(database.schema.scale('Doc', 2, false));
  await rig.run(database.cluster.replication.cancel(operationIds[0]));
  const {moves} = await rig.run(calls(rig.any).rebalance(true));
  assert.deepEqual(
    moves.map(({type}) => type),
    ['COPY'],
  );
});

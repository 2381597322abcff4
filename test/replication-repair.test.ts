import assert from 'node:assert/strict';
import {test} from 'node:test';
import {uuid} from './cluster.fixture.ts';
import {DELETE, NO_REPAIR, put, range, Rig} from './replication.fixture.ts';

const RARE_ROUNDS = {ASYNC_REPLICATION_FREQUENCY: '1h'};
const SHORT_GRACE = {WEFT_TOMBSTONE_GRACE_PERIOD: '10s'};
const tombstones = rig => rig.nodes.map(node => node.shards.summary(rig.shard.id).tombstones);

/** The last node is down during `change`, and has just been started again. */
async function missing(rig, change) {
  const stale = rig.nodes.at(-1);
  await rig.down(stale);
  await change(rig.nodes[0]);
  await stale.start();
  return stale;
}

async function wipe(rig, node) {
  await rig.down(node);
  node.wipe();
  await rig.restart(node);
}

for (const variables of [
  {},
  {ASYNC_REPLICATION_HASHTREE_HEIGHT: '0', ASYNC_REPLICATION_PROPAGATION_LIMIT: '70'},
]) {
  test(`a node that returns is sent each record that it missed once, and no other (${Object.keys(variables).length ? 'flat tree' : 'defaults'})`, async () => {
    const rig = await Rig.start({factor: 3, variables: {...RARE_ROUNDS, ...variables}});
    await rig.write(rig.any, range(1500), {level: 'ALL'});
    const stale = await missing(rig, async node => {
      await rig.write(node, range(50), {mutation: () => DELETE});
      await rig.write(node, range(50, 50), {mutation: n => put(n, {b: 1n})});
      await rig.write(node, range(100, 1500));
      await rig.submit({kind: 'set-read-only', shard: rig.shard.id, readOnly: true});
      await rig.pass(3000);
    });
    const fetched = rig.nodes.map(node => rig.fetches(node));
    await rig.converged(10_000);
    assert.deepEqual(await rig.held(stale), range(1550, 50));
    assert.deepEqual(
      fetched.map(count => count()),
      [0, 0, 200],
    );
  });
}

test('patches that reached different replicas both end up on all', async () => {
  const rig = await Rig.start({factor: 3});
  const [a, b, c] = rig.nodes;
  const partition = {collection: rig.collection};
  await rig.write(a, [1], {level: 'ALL'});
  for (const [node, name] of [
    [a, 'a'],
    [b, 'b'],
  ]) {
    rig.spy(node, (method, _, to) => assert.ok(method !== 'replica.merge' || to === node.id));
    const patch = {...put(0), kind: 'patch', properties: new Map([[name, 9n]])};
    await rig.run(node.data.change(partition, uuid(1), 'ONE', () => patch));
  }
  await rig.converged();
  const {properties} = await rig.run(c.data.getFrom(c.id, partition, uuid(1), false));
  assert.deepEqual(Object.fromEntries(properties), {a: 9n, b: 9n});
});

test('idle tenants cost one message a round, and a cold one is repaired without staying loaded', async () => {
  const rig = await Rig.start({factor: 3, tenants: 40});
  const [{id, name}] = rig.shards;
  await rig.write(rig.any, [1], {level: 'ALL', tenants: rig.shards.slice(1).map(shard => shard.id)});
  const stale = await missing(rig, async node => {
    await rig.write(node, range(20), {tenants: [id]});
    await rig.submit({
      kind: 'set-tenant-activity',
      collection: rig.collection,
      tenants: [{name, activity: 'COLD'}],
    });
  });
  await rig.converged();
  await rig.pass(1000);
  assert.equal(stale.shards.summary(id).objects, 20);
  assert.deepEqual(
    rig.nodes.map(node => node.shards.summary(id).loaded),
    [false, false, false],
  );

  const calls = new Set();
  rig.spy(stale, method => /^(repair|tree|replica)\./.test(method) && calls.add(method));
  await rig.pass(10_000);
  assert.deepEqual([...calls], ['repair.compare']);
});

test('writes that are merely in flight are not repaired', async () => {
  const rig = await Rig.start({factor: 3, variables: {ASYNC_REPLICATION_FREQUENCY: '50ms'}});
  const [a, , slow] = rig.nodes;
  const call = a.peers.call.bind(a.peers);
  a.peers.call = async (to, method, ...rest) => {
    if (to === slow.id && method.name === 'replica.merge')
      await new Promise(resolve => rig.cluster.clock.after(500, resolve));
    return call(to, method, ...rest);
  };
  let comparisons = 0;
  rig.spy(slow, method => method === 'tree.digests' && comparisons++);
  const fetched = rig.fetches(slow);
  const load = rig.load([a], 0);
  await rig.pass(3000);
  load.stop();
  await rig.converged();
  assert.ok(comparisons > 0);
  assert.equal(fetched(), 0);
});

test('the propagation delay holds back repair, but not recovery', async () => {
  const rig = await Rig.start({factor: 3, variables: {ASYNC_REPLICATION_PROPAGATION_DELAY: '30s'}});
  const stale = await missing(rig, node => rig.write(node, range(5)));
  await rig.pass(10_000);
  assert.deepEqual(await rig.held(stale), []);
  await rig.converged();

  await rig.write(stale, range(5, 5));
  await wipe(rig, stale);
  await rig.settled(10_000);
  assert.deepEqual(await rig.held(stale), range(10));
});

test('a node that lost its disk counts again only when it has merged from enough others', async () => {
  const rig = await Rig.start({voters: 5, factor: 3, variables: NO_REPAIR});
  const [informed, uninformed, wiped] = rig.byRole;
  await rig.down(uninformed);
  await rig.write(informed, range(300));
  await rig.restart(uninformed);
  await rig.down(informed);
  await wipe(rig, wiped);
  await rig.pass(5000);
  assert.deepEqual(rig.shard.recovering, [wiped.id]);

  await rig.restart(informed);
  await rig.settled();
  assert.deepEqual(await rig.held(wiped), range(300));
});

test('a shard whose only replica lost its disk says so, and waits for an operator', async () => {
  const rig = await Rig.start();
  const [holder] = rig.byRole;
  await rig.write(holder, [1]);
  await wipe(rig, holder);
  await rig.until('it is logged', () =>
    rig.logged.some(([level, text]) => level === 'error' && /of Doc: .* waits for an operator/.test(text)),
  );
  assert.deepEqual(rig.shard.recovering, [holder.id]);
  await rig.submit({kind: 'accept-data-loss', shards: [rig.shard.id]});
  await rig.settled();
  await rig.write(holder, [2]);
});

test('tombstones outlast a replica that is down, and then go without bringing anything back', async () => {
  const rig = await Rig.start({
    factor: 3,
    variables: {...SHORT_GRACE, ASYNC_REPLICATION_PROPAGATION_DELAY: '1h'},
  });
  await rig.write(rig.any, range(10), {level: 'ALL'});
  await missing(rig, async node => {
    await rig.write(node, range(4), {mutation: () => DELETE});
    await rig.pass(20_000);
    assert.deepEqual([rig.shard.horizonMs, tombstones(rig).slice(0, 2)], [0, [4, 4]]);
  });
  // The replica that keeps the horizon may be the one that has not heard of the deletes.
  await rig.write(rig.nodes[0], [4], {level: 'ALL', mutation: () => DELETE});
  await rig.until('the tombstones are purged', () => tombstones(rig).every(count => count === 0));
  for (const node of rig.nodes) assert.deepEqual(await rig.held(node), range(5, 5));
});

test('a delete through a node whose clock is behind the horizon still takes effect', async () => {
  const rig = await Rig.start({factor: 3, variables: SHORT_GRACE});
  const [a, slow] = rig.nodes;
  await rig.write(a, range(2), {level: 'ALL'});
  await rig.write(a, [0], {level: 'ALL', mutation: () => DELETE});
  await rig.until('the horizon has moved', () => rig.shard.horizonMs);
  slow.skewMs = -3_600_000;
  await rig.write(slow, [1], {level: 'ALL', mutation: () => DELETE});
  for (const node of rig.nodes) assert.deepEqual(await rig.held(node), []);
});

test('a cancelled copy on a node that is down cannot bring a deleted object back', async () => {
  const rig = await Rig.start({variables: SHORT_GRACE});
  const [source, target] = rig.byRole;
  await rig.write(source, range(2));
  const cancel = target.control.subscribe(
    () =>
      target.control.state.shards.get(rig.shard.id).joint && queueMicrotask(() => (cancel(), target.kill())),
  );
  const id = await rig.register('COPY', source, target);
  await rig.until('the target is dead', () => !target.running);
  await rig.submit({kind: 'cancel-operations', ids: [id]});
  await rig.write(source, [0], {mutation: () => DELETE});
  await rig.pass(20_000);

  await rig.register('COPY', source, target);
  await rig.restart(target);
  await rig.settled();
  for (const node of [source, target]) assert.deepEqual(await rig.held(node), [1]);
});

test('a node loads its shards when it starts, and keeps them while it has no leader', async () => {
  const rig = await Rig.start({factor: 3});
  await rig.write(rig.any, range(5), {level: 'ALL'});
  const [{id}, [a]] = [rig.shard, rig.nodes];
  for (const node of rig.nodes) await node.stop();
  await a.start();
  await rig.until('the shard is loaded', () => a.shards.summary(id).loaded);
  await rig.pass(70_000);
  assert.deepEqual(await rig.held(a), range(5));
});

test('a search above ONE leaves out no object for being rewritten all the while', async () => {
  const rig = await Rig.start({factor: 3});
  const [a, b, c] = rig.nodes;
  await rig.write(a, range(20), {level: 'ALL'});
  const partition = {collection: rig.collection};
  let [writing, writes] = [true, 0n];
  const rewrite = n => ({partition, id: uuid(n), mutation: put(n, {b: writes++})});
  const writers = [a, b].map(async node => {
    while (writing) await node.data.write(range(5).map(rewrite), 'QUORUM');
  });
  const query = {ranking: {kind: 'id'}, limit: 100, withVectors: false};
  const sizes = new Set();
  for (const n of range(20))
    sizes.add((await rig.run(c.data.search(partition, query, n % 2 ? 'QUORUM' : 'ALL'))).length);
  writing = false;
  await rig.run(Promise.all(writers));
  assert.deepEqual([...sizes], [20]);
});

test('repair that is turned on while the nodes run, as by a runtime override, begins without a restart', async () => {
  const rig = await Rig.start({factor: 3, variables: NO_REPAIR});
  const stale = await missing(rig, node => rig.write(node, range(5)));
  await rig.pass(60_000);
  assert.equal(stale.shards.summary(rig.shard.id).objects, 0);
  for (const {config} of rig.nodes) config.replication.repairDisabled = false;
  await rig.converged();
  assert.equal(stale.shards.summary(rig.shard.id).objects, 5);
});

import assert from 'node:assert/strict';
import {test} from 'node:test';
import {unavailable} from '@weft/core';
import {NO_REPAIR, put, range, Rig} from './replication.fixture.ts';

/** With repair off, whatever reaches a new replica was brought by the move. */
const start = ({variables, ...options} = {}) =>
  Rig.start({...options, variables: {...NO_REPAIR, ...variables}});
const heavy = n => put(n, {blob: new Uint8Array(50_000)});
const SLOW = {WEFT_COPY_BYTES_PER_SECOND: '1000000'};
const assertHolds = (held, wanted) =>
  assert.deepEqual(
    wanted.filter(n => !held.includes(n)),
    [],
  );

/** Runs the action within the entry by which the node adopts a joint epoch. */
function onJoint(rig, node, action) {
  const cancel = node.control.subscribe(() => {
    if (!node.control.state.shards.get(rig.shard.id).joint) return;
    cancel();
    action();
  });
}

test('raising the factor under writes refuses none and loses none', async () => {
  const rig = await start({shards: 3});
  await rig.write(rig.any, range(600));
  const load = rig.load(rig.nodes, 1000);
  await rig.setFactor(3);
  await rig.settled();
  load.stop();
  await rig.converged();
  assert.equal(load.refused, 0);
  assert.ok(rig.state.operations.values().every(({status}) => status.stage === 'READY'));
  for (const node of rig.nodes) assertHolds(await rig.held(node), [...range(600), ...load.acknowledged]);
});

test('lowering the factor keeps writes that only leaving replicas held, and frees their disks', async () => {
  const rig = await start({factor: 3});
  for (const [n, node] of rig.nodes.entries()) {
    rig.spy(node, (name, _, to) => assert.ok(name !== 'replica.merge' || to === node.id));
    await rig.write(node, [n], {level: 'ONE'});
    assert.deepEqual(await rig.held(node), [n]);
  }
  await rig.setFactor(1);
  await rig.settled();
  const [keeper, ...others] = rig.byRole;
  assert.deepEqual(await rig.held(keeper), [0, 1, 2]);
  for (const node of others) assert.deepEqual(node.shards.held(), []);
});

test('a leaver that was down hands over when it returns, and the move does not wait for that', async () => {
  const rig = await start({voters: 5, factor: 3});
  const [source, b, c, target] = rig.byRole;
  rig.spy(source, (name, _, to) => assert.ok(name !== 'replica.merge' || to === source.id));
  await rig.write(source, [7], {level: 'ONE'});
  await rig.down(source);
  await rig.write(b, [8]);
  await rig.reach(await rig.register('MOVE', source, target), 'READY');
  assert.deepEqual([rig.shard.leavers, await rig.held(target)], [[source.id], [8]]);

  await rig.restart(source);
  await rig.settled();
  for (const node of [b, c, target]) assert.deepEqual(await rig.held(node), [7, 8]);
  assert.deepEqual(source.shards.held(), []);
});

test('a target that once had the shard loses nothing that it alone holds', async () => {
  const rig = await start({voters: 5, factor: 3});
  const [source, b, , other] = rig.byRole;
  rig.spy(source, (name, _, to) => assert.ok(name !== 'replica.merge' || to === source.id));
  await rig.write(source, [7], {level: 'ONE'});
  await rig.down(source);
  await rig.write(b, [8]);
  await rig.reach(await rig.register('MOVE', source, other), 'READY');
  await rig.register('MOVE', other, source);
  await rig.restart(source);
  await rig.settled();
  for (const node of [source, b]) assert.deepEqual(await rig.held(node), [7, 8]);
});

test('after a move, a quorum of the new set holds a write that the source of the copy had missed', async () => {
  const rig = await start({voters: 5, factor: 3});
  const [source, b, c, target] = rig.byRole;
  await rig.down(source);
  await rig.write(b, range(5));
  await rig.restart(source);
  await rig.down(c);
  await rig.reach(await rig.register('COPY', source, target), 'READY');
  for (const node of [source, b, target]) assert.deepEqual(await rig.held(node), range(5));
});

test('writes go on when the target dies in the joint epoch, and the move ends when it returns', async () => {
  const rig = await start();
  const [source, target] = rig.byRole;
  await rig.write(source, range(5));
  onJoint(rig, target, () => queueMicrotask(() => target.kill()));
  const id = await rig.register('MOVE', source, target);
  await rig.until(
    'the shard is back with its old set',
    () => !target.running && rig.state.operations.get(id).status.errors.length,
  );
  assert.deepEqual([rig.stage(id), rig.shard.joint], ['HYDRATING', undefined]);
  await rig.write(source, range(5, 5));

  await rig.restart(target);
  await rig.reach(id, 'READY');
  assert.deepEqual(await rig.held(target), range(10));
});

test('a copy keeps to the bandwidth limit, and goes on where it was cut off', async () => {
  const rig = await start({variables: SLOW});
  const [source, target] = rig.byRole;
  await rig.write(source, range(100), {mutation: heavy});
  const asked = [];
  rig.spy(target, (name, {sequence}) => {
    if (name === 'snapshot.chunk' && asked.push(sequence) === 3) throw unavailable('cut off');
  });
  const fetched = rig.fetches(target);
  const startedAt = rig.cluster.clock.monotonic();
  await rig.reach(await rig.register('COPY', source, target), 'READY');
  assert.ok(rig.cluster.clock.monotonic() - startedAt > 4500);
  const timesAsked = sequence => asked.filter(other => other === sequence).length;
  assert.deepEqual([[0, 1, 2].map(timesAsked), fetched()], [[1, 1, 2], 0]);
  assert.deepEqual(await rig.held(target), range(100));
});

test('by default a copy keeps to the limit only while one of its ends serves clients', async () => {
  const rig = await start();
  const [source, target, other] = rig.byRole;
  const {clock} = rig.cluster;
  await rig.write(source, range(200), {mutation: heavy});
  const timeOfChunks = async to => {
    const times = [];
    rig.spy(to, name => name === 'snapshot.chunk' && times.push(clock.monotonic()));
    await rig.reach(await rig.register('COPY', source, to), 'READY');
    return times.at(-1) - times[0];
  };
  await rig.pass(1000);
  const idleMs = await timeOfChunks(target);
  const load = rig.load([source], 1000);
  const busyMs = await timeOfChunks(other);
  load.stop();
  // Ten megabytes take 400 ms at the limit, less the first burst and the chunks asked for ahead.
  assert.ok(idleMs < 100 && busyMs > 200, `${idleMs} ms when idle, and ${busyMs} ms under load`);
});

for (const end of ['kill', 'stop']) {
  test(`a copy goes on after a ${end} of its target, unless it was cancelled meanwhile`, async () => {
    const rig = await start({variables: SLOW});
    const [source, target, other] = rig.byRole;
    await rig.write(source, range(300), {mutation: heavy});
    const interrupted = async node => {
      const id = await rig.register('COPY', source, node);
      await rig.pass(8000);
      await node[end]();
      return id;
    };

    const resumed = await interrupted(target);
    await target.start();
    const asked = [];
    rig.spy(target, (name, {sequence}) => name === 'snapshot.chunk' && asked.push(sequence));
    await rig.reach(resumed, 'READY');
    assert.ok(Math.min(...asked) > 2, `it asked for ${asked}`);
    assert.deepEqual(await rig.held(target), range(300));

    const cancelled = await interrupted(other);
    await rig.until('there is a leader', () => rig.run(source.control.catchUp()));
    await rig.submit({kind: 'cancel-operations', ids: [cancelled]});
    await rig.restart(other);
    const replicaRows = {start: Buffer.from('r'), end: Buffer.from('s')};
    await rig.until('its rows are gone', () => ![...other.dataStore.scan(replicaRows)].length);
  });
}

test('a copy starts over when its source restarts', async () => {
  const rig = await start({variables: SLOW});
  const [source, target] = rig.byRole;
  await rig.write(source, range(100), {mutation: heavy});
  const id = await rig.register('COPY', source, target);
  await rig.pass(1500);
  await rig.down(source);
  await rig.restart(source);
  await rig.reach(id, 'READY');
  assert.deepEqual(await rig.held(target), range(100));
});

for (const moment of ['its delay', 'the copy', 'the joint epoch']) {
  test(`an operation cancelled in ${moment} leaves nothing on the target, and the shard free to move`, async () => {
    const rig = await start({variables: SLOW});
    const [source, target] = rig.byRole;
    await rig.write(source, range(60), {mutation: heavy});
    if (moment === 'the joint epoch') onJoint(rig, target, () => rig.cluster.network.pause(source.name));
    const id = await rig.register('COPY', source, target, {delayMs: 1000});
    if (moment === 'the joint epoch') await rig.reach(id, 'FINALIZING');
    else await rig.pass(moment === 'the copy' ? 2500 : 900);
    assert.equal(rig.stage(id), {'its delay': 'REGISTERED', 'the copy': 'HYDRATING'}[moment] ?? 'FINALIZING');
    await rig.run(target.control.submit({kind: 'cancel-operations', ids: [id], atMs: 0}));
    rig.cluster.network.resume(source.name);
    await rig.settled();
    assert.deepEqual([rig.shard.replicas, target.shards.held()], [[source.id], []]);

    await rig.reach(await rig.register('MOVE', source, target), 'READY');
    assert.deepEqual(await rig.held(target), range(60));
  });
}

test('an operation that keeps failing is cancelled, but one that waits for a node is not', async () => {
  const rig = await start();
  const [source, broken, patient] = rig.byRole;
  await rig.write(source, [1]);
  rig.spy(broken, name => assert.notEqual(name, 'snapshot.chunk'));
  const failing = await rig.register('COPY', source, broken);
  await rig.until(
    'it is cancelled',
    async () => (await rig.pass(5000), rig.stage(failing) === 'CANCELLED'),
    900_000,
  );

  await rig.down(source);
  const waiting = await rig.register('COPY', source, patient);
  await rig.pass(60_000);
  const {errors} = rig.state.operations.get(waiting).status;
  assert.deepEqual(
    errors.map(({message}) => message),
    [`1 of 1 replicas must take part, but ${source.name} is down`],
  );
  await rig.restart(source);
  await rig.reach(waiting, 'READY');
});

test('many tenants move in few log entries', async () => {
  const rig = await start({tenants: 300});
  await rig.write(rig.any, [1], {tenants: rig.shards.slice(0, 30).map(({id}) => id)});
  const before = rig.state.appliedIndex;
  await rig.setFactor(2);
  await rig.settled();
  await rig.converged();
  assert.ok(rig.shards.every(({replicas}) => replicas.length === 2));
  assert.ok(rig.state.appliedIndex - before < 100, `${rig.state.appliedIndex - before} entries`);
});

test('dropping a collection in mid-copy ends its operations and frees every disk, on a node that was down too', async () => {
  const rig = await start({factor: 2, variables: SLOW});
  const [source, other, target] = rig.byRole;
  await rig.write(source, range(60), {mutation: heavy});
  await rig.down(other);
  await rig.register('COPY', source, target);
  await rig.pass(500);
  await rig.submit({kind: 'drop-collection', collection: rig.collection});
  await rig.restart(other);
  await rig.until('nothing is held', () => rig.nodes.every(node => !node.shards.held().length));
  assert.equal(rig.state.operations.size, 0);
});

for (const seed of [1, 2, 3]) {
  test(`no acknowledged write is lost while the factor changes and nodes die (seed ${seed})`, async () => {
    const rig = await start({voters: 5, factor: 2, shards: 2, seed});
    const below = bound => Math.floor(rig.cluster.random.fraction() * bound);
    const load = rig.load(rig.nodes.slice(0, 2), 0, seed === 3 ? 'ONE' : 'QUORUM');
    for (const factor of [4, 1, 3, 2, 5, 1]) {
      load.intervalMs = 10;
      await rig.setFactor(factor);
      await rig.pass(below(80));
      const victim = rig.nodes[below(5)];
      victim.kill();
      load.intervalMs = 100;
      await rig.pass(below(3000));
      await rig.restart(victim);
    }
    await rig.settled();
    load.stop();
    const held = [];
    for (const node of rig.nodes) held.push(...(await rig.held(node)));
    assert.ok(load.acknowledged.length > 50 && rig.shards.every(({replicas}) => replicas.length === 1));
    assertHolds(held, load.acknowledged);
  });
}

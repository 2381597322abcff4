// Random changes of the cluster and random faults, one at a time, under calls at QUORUM that a model checks.
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {seededRandom, unavailable, WeftError, within} from '@weft/core';
import {uuid} from './cluster.fixture.ts';
import {put, range, Rig} from './replication.fixture.ts';

const SEEDS = Number(process.env.SEEDS ?? 4);
const UNTOUCHED = range(30, 1000);
const WRITTEN = range(24);
const ABSENT = null;

const valueOf = record => (record ? Number(record.properties.get('a')) : ABSENT);
const isOpen = ({status}) => status.stage !== 'READY' && status.stage !== 'CANCELLED';

/** One call at a time for each object. A write that failed may take effect at any later time, or never. */
function startClients(rig, below, pick) {
  const {clock} = rig.cluster;
  const partition = {collection: rig.collection};
  const objects = WRITTEN.map(n => ({id: uuid(n), acknowledged: ABSENT, unsure: [], busy: false}));
  const deletion = {kind: 'delete', raisesGeneration: !below(2)};
  const faults = [];
  let nextValue = 2000;

  async function read(node, object, level) {
    const found = valueOf(await node.data.get(partition, object.id, level, true));
    assert.ok([object.acknowledged, ...object.unsure].includes(found), `${object.id} reads ${found}`);
  }

  async function list(node) {
    const query = {ranking: {kind: 'id'}, limit: 200, withVectors: false};
    const hits = await node.data.search(partition, query, pick(['ONE', 'QUORUM']));
    assert.deepEqual(
      hits.map(({record}) => valueOf(record)).filter(value => value < 2000),
      UNTOUCHED,
    );
  }

  async function write(node, object, value) {
    const mutation = value === ABSENT ? deletion : put(value);
    object.unsure.push(value);
    if (below(2)) await node.data.change(partition, object.id, 'QUORUM', () => mutation);
    else {
      const [result] = await node.data.write([{partition, id: object.id, mutation}], 'QUORUM');
      if (result instanceof WeftError) throw result;
    }
    object.acknowledged = object.unsure.pop();
  }

  function call(node, object) {
    const kind = below(6);
    if (kind < 2) return kind ? list(node) : read(node, object, 'QUORUM');
    return write(node, object, kind < 4 ? nextValue++ : ABSENT);
  }

  let cancel;
  (function tick() {
    cancel = clock.after(40, tick);
    const [node, object] = [pick(rig.nodes), pick(objects)];
    if (object.busy || !node.running || !node.control?.state.collections.has(rig.collection)) return;
    object.busy = true;
    // A call through a node that is killed never returns.
    void within(clock, 15_000, call(node, object), () => unavailable('no answer'))
      .catch(error => error.code === 'unavailable' || faults.push(error))
      .finally(() => (object.busy = false));
  })();

  return async function stopAndCheck() {
    cancel();
    await rig.until('every call has ended', () => objects.every(({busy}) => !busy));
    assert.ifError(faults[0]);
    for (const object of objects) await rig.run(read(rig.any, object, 'ALL'));
  };
}

/** Whether every write at QUORUM would still be on some disk, and Raft keep a majority. */
function canLoseADisk({state, nodes}) {
  const isSafe = ({recovering, role, replicas, joint = replicas}) =>
    !recovering.length && (role === 'retired' || Math.min(replicas.length, joint.length) >= 2);
  return (
    state.shards.values().every(isSafe) &&
    !state.operations.values().some(operation => operation.move.type === 'REMOVE' && isOpen(operation)) &&
    [...state.members.values()].filter(({voter}) => voter).length === 3 &&
    nodes.every(node => state.members.has(node.id))
  );
}

/** Gives the way to undo the fault. */
function strike(rig, node, how) {
  if (how < 2) {
    rig.cluster.network.partition(node.name);
    return async () => rig.cluster.network.heal();
  }
  const wipes = how === 2 && canLoseADisk(rig);
  node.kill();
  return async () => {
    if (wipes) node.wipe();
    await rig.restart(node);
  };
}

for (const seed of range(SEEDS, 1)) {
  test(`seed ${seed} loses no write, brings back no deleted object, and leaves nothing unfinished`, async () => {
    const random = seededRandom(seed);
    const below = count => Math.floor(random.fraction() * count);
    const pick = list => list[below(list.length)];
    const variables = {WEFT_COPY_BYTES_PER_SECOND: pick(['0', '8000']), WEFT_TOMBSTONE_GRACE_PERIOD: '10s'};
    const rig = await Rig.start({seed, factor: 1 + below(3), shards: 2, variables});
    await rig.restart(rig.cluster.add());
    await rig.write(rig.any, UNTOUCHED, {level: 'ALL'});
    const stopAndCheck = startClients(rig, below, pick);

    let victim, heal;
    const surprises = [];
    for (let step = 0; step < 25; step++) {
      const {schema, cluster} = pick(rig.nodes.filter(node => node !== victim)).database;
      const {rearrangement, replication} = cluster;
      const {name} = pick(rig.nodes);
      const open = [...rig.state.operations.values()].filter(isOpen);
      const reshard = () => rearrangement.reshard('Doc', 1 + below(4), false);
      const drain = () => rearrangement.drain(name, false).then(() => rearrangement.undrain(name, false));
      const change = pick([
        reshard,
        reshard,
        drain,
        drain,
        () => rearrangement.rebalance(false),
        // A lower factor could leave a node that is about to lose its disk with the only copy.
        async () => victim?.running === false || schema.scale('Doc', 1 + below(3), false),
        async () => open.length && replication.cancel(pick(open).id),
      ]);
      change().catch(error => error instanceof WeftError || surprises.push(error));

      await rig.pass(pick([5, 15, 25, 40, 60, 100, 300]));
      if (!victim && below(2)) heal = strike(rig, (victim = pick(rig.nodes)), below(5));
      await rig.pass(pick([10, 100, 1000, 3000]));
      if (victim && below(2)) victim = await heal();
    }
    if (victim) await heal();

    await rig.pass(2000);
    await rig.until('every operation has ended', () => !rig.state.operations.values().some(isOpen), 90_000);
    await rig.settled();
    await stopAndCheck();
    await rig.converged();
    await rig.until('no node holds a stray replica', () =>
      rig.nodes.every(node =>
        node.shards.held().every(id => rig.state.shards.get(id)?.replicas.includes(node.id)),
      ),
    );
    assert.ifError(surprises[0]);
  });
}

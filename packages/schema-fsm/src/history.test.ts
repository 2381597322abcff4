import assert from 'node:assert/strict';
import {test} from 'node:test';
import {seededRandom} from '@weft/core';
import fc from 'fast-check';
import {
  awaitedLeavers,
  encodeCommand,
  plannedReplicas,
  replicasAfter,
  SchemaMachine,
  targetOf,
} from './index.ts';
import {definition, member} from './machine.fixture.ts';

/** An entry drawn from the state, so that most apply and some are stale or wrong. */
function anyEntry(state, index, seed) {
  const random = seededRandom(seed);
  const below = bound => Math.floor(random.fraction() * bound);
  const pick = items => (list => list[below(list.length)])([...items]);
  const members = [...state.members.values()];
  const nodes = count =>
    members
      .map(({id}) => [random.fraction(), id])
      .sort()
      .slice(0, count)
      .map(([, id]) => id);
  const collection = pick(state.collections.values());
  const shard = pick(state.shards.values());
  const factor = 1 + below(3);

  if (!members.length) return [1, 2, 3, 4].map(id => member(id, {zone: undefined}));
  if (!collection || !below(15)) {
    const tenants = !below(2);
    const shards = tenants ? [] : ['a', 'b'].map(name => ({name, replicas: nodes(factor)}));
    return {
      kind: 'create-collection',
      definition: definition(pick(['A', 'a', 'B']), factor, {tenants}),
      shards,
    };
  }
  if (!below(10)) {
    const alias = {name: pick(['B', 'C', 'c']), collection: pick([collection.definition.class, 'C'])};
    const id = `run${below(4)}`;
    return pick([
      {kind: 'create-alias', alias},
      {kind: 'move-alias', alias},
      {kind: 'drop-alias', name: alias.name},
      {kind: 'start-classification', classification: {id, k: factor}},
      {kind: 'end-classification', id, end: {atMs: index}},
    ]);
  }
  const name = pick(['x', 'y', '__proto__']);
  const activity = pick(['HOT', 'COLD']);
  const replicas = nodes(collection.definition.replicationConfig.factor);
  const addTenant = {kind: 'add-tenants', collection: collection.id, tenants: [{name, activity, replicas}]};
  if (!shard) return addTenant;

  let made = 0;
  const withId = move => ({id: `op${index}.${made++}`, move});
  const movesTo = target => {
    const moves = [];
    for (let now = plannedReplicas(state, target); now.length !== factor && moves.length < 4;) {
      const type = now.length < factor ? 'COPY' : 'REMOVE';
      const free = nodes(9).find(node => !now.includes(node)) ?? 99;
      moves.push({type, shard: target.id, source: pick(now), ...(type === 'COPY' && {target: free})});
      now = replicasAfter(now, moves.at(-1));
    }
    return moves.map(withId);
  };
  const operation =
    (below(4) ? state.queueOf(shard.id)[0]?.id : undefined) ?? pick(state.operations.keys()) ?? 'none';
  const epoch = shard.epoch - (below(8) ? 0 : 1);
  const step = () =>
    pick([
      {kind: pick(['copying', 'leaver-down']), operation},
      {kind: 'failed', operation, message: 'broken'},
      {kind: 'retreat', operation, epoch},
      {kind: 'excuse', operation, down: nodes(1)},
      {kind: 'left', shard: shard.id, node: pick(shard.leavers), epoch},
      {kind: 'recovered', shard: shard.id, node: pick(shard.recovering), epoch},
      {kind: 'raise-floor', shard: shard.id, floorMs: below(1000)},
      {kind: 'agreed', shard: shard.id, epoch},
    ]);
  const move = {
    type: pick(['COPY', 'MOVE', 'REMOVE']),
    shard: shard.id,
    source: pick(plannedReplicas(state, shard)),
    target: nodes(1)[0],
  };
  const lost = below(members.length);

  const often = [
    {kind: 'register-operations', operations: [withId(move)]},
    {kind: 'progress', steps: [{kind: 'copied', operation}]},
    {kind: 'progress', steps: [{kind: 'caught-up', operation, epoch}]},
    {kind: 'progress', steps: [step(), step()]},
  ];
  if (below(3)) return pick(often);
  return pick([
    addTenant,
    {
      kind: 'set-tenant-activity',
      collection: collection.id,
      tenants: [
        {name: 'x', activity},
        {name, activity},
      ],
    },
    below(3)
      ? {kind: 'drop-tenants', collection: collection.id, names: [name]}
      : {kind: 'drop-collection', collection: collection.id},
    {kind: 'set-read-only', shard: shard.id, readOnly: !below(2)},
    {kind: 'fix-dimensions', vectors: [{shard: shard.id, space: name, length: factor}]},
    {kind: pick(['cancel-operations', 'delete-operations']), ids: [operation]},
    {kind: 'accept-data-loss', shards: [shard.id]},
    {kind: 'set-draining', node: nodes(1)[0], draining: !below(3), isDown: !below(2)},
    ...Array(3).fill({
      kind: 'reshard',
      collection: collection.id,
      expectedVersion: collection.version,
      shards: ['a', `n${index}`].slice(below(2)).map(name => ({name, replicas})),
      operationIds: [...state.shardsOf(collection.id).keys()].map(name => `op${index}.${name}`),
    }),
    {
      kind: 'update-collection',
      collection: collection.id,
      expectedVersion: collection.version - (below(8) ? 0 : 1),
      definition: {...collection.definition, replicationConfig: {factor}},
      operations: [...state.shardsOf(collection.id).values()].flatMap(movesTo),
    },
    members.with(lost, member(100 + index, {replaces: members[lost].id})),
    members.length > 3 ? members.toSpliced(lost, 1) : [...members, member(100 + index)],
  ]);
}

function applyEntry(machine, entry, index) {
  if (Array.isArray(entry)) return machine.applyMembers(entry, index);
  return machine.apply(encodeCommand({...entry, atMs: index}), index);
}

/** All that can be seen of a state, with its maps in their order. */
const viewOf = state => ({
  lastId: state.lastId,
  draining: [...state.draining],
  formerNames: [...state.formerNames],
  members: [...state.members.values()].map(entry => [entry, state.replicaCount(entry.id)]),
  collections: [...state.collections.values()].map(({id, definition}) => [
    state.collectionNamed(definition.class),
    [...state.shardsOf(id)],
  ]),
  aliases: state.aliases().map(({name}) => state.aliasNamed(name)),
  classifications: [...state.classifications],
  shards: [...state.shards.values()].map(shard => [shard, state.queueOf(shard.id)]),
  operations: [...state.operations.values()],
});

const isSet = nodes => new Set(nodes).size === nodes.length;

function checkShard(state, shard, before) {
  const {replicas, joint, recovering, leavers} = shard;
  assert.equal(replicas.length === 0, shard.role === 'retired');
  assert.ok([replicas, recovering, leavers].every(isSet));
  assert.ok(recovering.every(node => replicas.includes(node)));
  assert.ok(shard.lost.every(node => replicas.includes(node)));
  assert.ok(leavers.every(node => !replicas.includes(node) && state.members.has(node)));
  assert.ok(shard.horizonMs <= shard.stampFloorMs && shard.epoch <= shard.version);
  assert.equal(state.shardsOf(shard.collection).get(shard.name) === shard, !shard.role);

  const queue = state.queueOf(shard.id).filter(({move}) => move.type !== 'RESHARD');
  assert.ok(queue.slice(1).every(({status}) => status.stage === 'REGISTERED'));
  assert.deepEqual(
    joint,
    queue[0]?.status.stage === 'FINALIZING' ? replicasAfter(replicas, queue[0].move) : undefined,
  );
  queue.reduce((now, {move}) => {
    assert.ok(move.type === 'COPY' || now.includes(move.source));
    assert.ok(
      move.type === 'REMOVE'
        ? now.length > 1
        : !now.includes(targetOf(move)) && state.members.has(move.target) && !state.draining.has(move.target),
    );
    return replicasAfter(now, move);
  }, replicas);

  if (!before) return;
  assert.ok(shard.horizonMs >= before.horizonMs && shard.stampFloorMs >= before.stampFloorMs);
  const routing = ({replicas, joint, horizonMs, stampFloorMs}) =>
    JSON.stringify([replicas, joint, horizonMs, stampFloorMs]);
  if (routing(shard) !== routing(before)) assert.equal(shard.epoch, state.appliedIndex);
  for (const node of before.replicas)
    assert.ok(replicas.includes(node) || leavers.includes(node) || !state.members.has(node));
}

function checkRings(state, {id, ring, reshard, definition}) {
  const idsOf = shards => new Set(shards.map(shard => shard.id));
  const current = [...state.shardsOf(id).values()];
  if (!definition.multiTenancyConfig.enabled) assert.deepEqual(new Set(ring), idsOf(current));
  assert.deepEqual(
    new Set(reshard?.ring),
    idsOf(state.hiddenShardsOf(id).filter(({role}) => role === 'incoming')),
  );
  for (const shard of current) {
    const queue = state.queueOf(shard.id).map(({move, status}) => [move.type, status.stage === 'FINALIZING']);
    if (reshard) assert.deepEqual(queue, [['RESHARD', reshard.joint]]);
    else assert.ok(queue.every(([type]) => type !== 'RESHARD'));
  }
}

function checkInvariants(state, shardsBefore, touchedShards) {
  const shards = [...state.shards.values()];
  for (const shard of shards) checkShard(state, shard, shardsBefore.get(shard.id));
  for (const collection of state.collections.values()) checkRings(state, collection);
  const names = [
    ...state.aliases().map(({name}) => name),
    ...state.collections.values().map(({definition}) => definition.class),
  ];
  assert.ok(isSet(names.map(name => name.toLowerCase())));
  for (const id of [...shardsBefore.keys(), ...state.shards.keys()])
    assert.ok(shardsBefore.get(id) === state.shards.get(id) || touchedShards.has(id));
  for (const node of state.members.keys())
    assert.equal(state.replicaCount(node), shards.filter(({replicas}) => replicas.includes(node)).length);
  for (const {move, status} of state.operations.values()) {
    assert.ok(status.stage !== 'DEHYDRATING' || awaitedLeavers(state.shards.get(move.shard), move).length);
  }
}

test('any history gives the same state with or without snapshots, and keeps every invariant', () => {
  const stagesSeen = new Set();
  const check = turns => {
    const [plain, restarted] = [new SchemaMachine(), {machine: new SchemaMachine()}];
    let touched;
    plain.subscribe(({shards}) => (touched = shards));
    turns.forEach(([seed, snapshot], at) => {
      const index = at + 1;
      const entry = anyEntry(plain.state, index, seed);
      const [shardsBefore, before] = [new Map(plain.state.shards), plain.snapshot()];
      touched = new Set();
      const outcome = applyEntry(plain, entry, index);
      assert.deepEqual(applyEntry(restarted.machine, entry, index), outcome);
      if (outcome?.kind === 'refused') assert.deepEqual(plain.snapshot(), before);
      checkInvariants(plain.state, shardsBefore, touched);
      for (const {move, status} of plain.state.operations.values())
        stagesSeen.add(`${move.type === 'RESHARD'} ${status.stage}`);

      if (snapshot > 1) return;
      const bytes = restarted.machine.snapshot();
      if (snapshot) restarted.machine = new SchemaMachine();
      restarted.machine.restore(bytes, index);
    });
    assert.deepEqual(viewOf(restarted.machine.state), viewOf(plain.state));
    assert.deepEqual(restarted.machine.snapshot(), plain.snapshot());
  };
  const turns = fc.array(fc.tuple(fc.noBias(fc.integer()), fc.nat(12)), {maxLength: 150, size: 'max'});
  fc.assert(fc.property(turns, check), {seed: 20271, numRuns: 250, endOnFailure: true});
  assert.equal(stagesSeen.size, 12, 'moves and reshards each reach every stage');
});

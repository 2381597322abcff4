import assert from 'node:assert/strict';
import {encodeCommand, plannedReplicas, SchemaMachine} from '@weft/schema-fsm';
import {planFactor} from './index.ts';

export const allAlive = {isAlive: () => true};
export const spread = numbers => Math.max(...numbers) - Math.min(...numbers);

/** Nodes 1, 2, … in the given zones, and a collection of tenants. */
export function cluster(zones, factor) {
  const machine = new SchemaMachine();
  const {state} = machine;
  const nodes = zones.map((_, at) => at + 1);
  const next = () => state.appliedIndex + 1;
  const must = command =>
    assert.deepEqual(machine.apply(encodeCommand({...command, atMs: 0}), next()), {kind: 'applied'});
  const definition = factor => ({
    class: 'Doc',
    shardingConfig: {virtualPerPhysical: 0},
    replicationConfig: {factor},
    multiTenancyConfig: {enabled: true},
  });
  machine.applyMembers(
    nodes.map(id => ({id, name: `node${id}`, zone: zones[id - 1]})),
    next(),
  );
  must({kind: 'create-collection', definition: definition(factor), shards: []});

  return {
    state,
    nodes,
    planned: () => [...state.shards.values()].map(shard => plannedReplicas(state, shard)),
    addTenants(placement) {
      const tenants = placement.map((replicas, at) => ({
        name: `t${next()}.${at}`,
        replicas,
        activity: 'HOT',
      }));
      must({kind: 'add-tenants', collection: 1, tenants});
    },
    setFactor(factor, liveness = allAlive) {
      const moves = planFactor(state, 1, factor, liveness);
      const operations = moves.map((move, at) => ({id: `op${next()}.${at}`, move}));
      const expectedVersion = state.collections.get(1).version;
      must({
        kind: 'update-collection',
        collection: 1,
        expectedVersion,
        definition: definition(factor),
        operations,
      });
      return moves;
    },
    must,
    register(moves) {
      must({
        kind: 'register-operations',
        operations: moves.map((move, at) => ({id: `op${next()}.${at}`, move})),
      });
      return moves;
    },
    commitOne() {
      const operation = state.shards
        .keys()
        .map(id => state.queueOf(id)[0]?.id)
        .find(Boolean);
      if (operation)
        must({
          kind: 'progress',
          steps: [
            {kind: 'copied', operation},
            {kind: 'caught-up', operation, epoch: next()},
          ],
        });
    },
  };
}

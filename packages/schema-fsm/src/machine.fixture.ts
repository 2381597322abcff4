import assert from 'node:assert/strict';
import {encodeCommand, SchemaMachine} from './index.ts';

export const member = (id, more = {}) => ({
  id,
  name: `node${id}`,
  address: `node${id}:7946`,
  voter: true,
  ...more,
});

export const definition = (name, factor, {tenants = false, ...more} = {}) => ({
  class: name,
  properties: [],
  shardingConfig: {virtualPerPhysical: tenants ? 0 : 4},
  replicationConfig: {factor, deletionStrategy: 'TimeBasedResolution'},
  multiTenancyConfig: {enabled: tenants},
  ...more,
});

/** A machine with a log position, and short ways to drive it. */
export class Driven {
  machine = new SchemaMachine();
  index = 0;
  #operations = 0;

  constructor(nodes = [1, 2, 3, 4]) {
    this.members(nodes.map(id => member(id)));
  }

  get state() {
    return this.machine.state;
  }

  members(members) {
    this.machine.applyMembers(members, ++this.index);
  }

  submit(command) {
    return this.machine.apply(encodeCommand({atMs: this.index, ...command}), ++this.index);
  }

  must(command) {
    assert.deepEqual(this.submit(command), {kind: 'applied'});
  }

  /** A collection of one shard; gives a function that reads that shard. */
  shardOn(replicas) {
    this.must({
      kind: 'create-collection',
      definition: definition('Doc', replicas.length),
      shards: [{name: 's', replicas}],
    });
    return () => this.state.shardsOf(this.state.collectionNamed('Doc').id).get('s');
  }

  operations(moves) {
    return moves.map(move => ({id: `op${++this.#operations}`, move}));
  }

  register(...moves) {
    const operations = this.operations(moves);
    this.must({kind: 'register-operations', operations});
    return operations.map(({id}) => id);
  }

  setFactor(factor, moves) {
    const {id, version, definition} = this.state.collectionNamed('Doc');
    const changed = {...definition, replicationConfig: {...definition.replicationConfig, factor}};
    const operations = this.operations(moves);
    return this.submit({
      kind: 'update-collection',
      collection: id,
      expectedVersion: version,
      definition: changed,
      operations,
    });
  }

  step(...steps) {
    this.must({kind: 'progress', steps});
  }

  stage(operation) {
    return this.state.operations.get(operation)?.status.stage;
  }

  commit(operation) {
    this.step({kind: 'copied', operation});
    this.step({kind: 'caught-up', operation, epoch: this.index});
  }
}

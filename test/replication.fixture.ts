import assert from 'node:assert/strict';
import {specOf} from '@weft/coordinator';
import {randomUuid, WeftError} from '@weft/core';
import {isSettled} from '@weft/schema-fsm';
import {SimulatedCluster, uuid} from './cluster.fixture.ts';

const NONE = new Map();
export const NO_REPAIR = {ASYNC_REPLICATION_DISABLED: 'true'};
export const DELETE = {kind: 'delete', raisesGeneration: false};
export const range = (count, from = 0) => Array.from({length: count}, (_, n) => from + n);
export const put = (a, more = {}) => ({
  kind: 'put',
  properties: new Map(Object.entries({a: BigInt(a), ...more})),
  vectors: NONE,
  references: NONE,
});

/** A simulated cluster with one collection, `Doc`. */
export class Rig {
  /** `[level, message]` of all that any node logged. */
  logged = [];

  static async start({voters = 3, factor = 1, shards = 1, tenants, variables, seed} = {}) {
    const rig = new Rig();
    const keep = level => (_, message) => rig.logged.push([level, message]);
    const log = {debug() {}, info: keep('info'), warn: keep('warn'), error: keep('error'), child: () => log};
    rig.cluster = await SimulatedCluster.start(voters, {variables, seed, log});
    rig.nodes = rig.cluster.nodes;
    const {database} = rig.nodes[0];
    await rig.run(
      database.schema.create({
        class: 'Doc',
        properties: [
          {name: 'a', dataType: ['int']},
          {name: 'b', dataType: ['int']},
          {name: 'blob', dataType: ['blob']},
        ],
        replicationConfig: {factor},
        ...(tenants ? {multiTenancyConfig: {enabled: true}} : {shardingConfig: {desiredCount: shards}}),
      }),
    );
    if (tenants)
      await rig.run(
        database.tenants.create(
          'Doc',
          range(tenants).map(n => ({name: `t${n}`})),
        ),
      );
    rig.collection = rig.state.collectionNamed('Doc').id;
    return rig;
  }

  /** The running node that knows most. */
  get any() {
    return this.nodes
      .filter(node => node.running)
      .reduce((a, b) => (b.control.state.appliedIndex > a.control.state.appliedIndex ? b : a));
  }

  get state() {
    return this.any.control.state;
  }

  get shards() {
    return [...this.state.shardsOf(this.collection).values()];
  }

  get shard() {
    return this.shards[0];
  }

  /** The holders of the first shard, and then the other nodes. */
  get byRole() {
    const holds = node => this.shard.replicas.includes(node.id);
    return [
      ...this.shard.replicas.map(id => this.nodes.find(node => node.id === id)),
      ...this.nodes.filter(node => !holds(node)),
    ];
  }

  run(work) {
    return this.cluster.run(work);
  }

  until(what, probe, limitMs) {
    return this.cluster.until(what, probe, limitMs);
  }

  pass(durationMs) {
    return this.cluster.clock.advance(durationMs);
  }

  async restart(node) {
    await node.start();
    await node.ready();
  }

  /** Kills the node, and waits until the others have noticed. */
  async down(node) {
    node.kill();
    const others = this.nodes.filter(other => other.running);
    await this.until(`${node.name} is missed`, () => others.every(other => !other.peers.isAlive(node.id)));
  }

  async write(node, numbers, {level = 'QUORUM', mutation = put, tenants = [undefined]} = {}) {
    const batch = tenants.flatMap(tenant =>
      numbers.map(n => ({
        partition: {collection: this.collection, tenant},
        id: uuid(n),
        mutation: mutation(n),
      })),
    );
    for (const result of await this.run(node.data.write(batch, level)))
      assert.ok(!(result instanceof WeftError), result);
  }

  /** Writes new objects through each node until `stop`, which gives the numbers of those acknowledged. */
  load(nodes, from, level = 'QUORUM') {
    const {clock} = this.cluster;
    const load = {acknowledged: [], refused: 0};
    const send = async (node, n) => {
      const [result] = await node.data.write(
        [{partition: {collection: this.collection}, id: uuid(n), mutation: put(n)}],
        level,
      );
      if (result instanceof WeftError) load.refused++;
      else load.acknowledged.push(n);
    };
    const tick = () => {
      for (const node of nodes) if (node.running) void send(node, from++);
      load.stop = clock.after(load.intervalMs ?? 10, tick);
    };
    tick();
    return load;
  }

  /** The values of `a` in one node's own replicas, in order. */
  async held(node, shards = this.shards) {
    const query = {ranking: {kind: 'id'}, limit: 100_000, withVectors: false};
    const hits = await this.run(
      Promise.all(shards.map(shard => node.shards.search(specOf(this.state, shard), query))),
    );
    return hits
      .flat()
      .map(({record}) => Number(record.properties.get('a')))
      .sort((a, b) => a - b);
  }

  submit(command) {
    return this.run(this.any.control.submit({...command, atMs: this.cluster.clock.now()}));
  }

  async register(type, source, target, more = {}) {
    const id = randomUuid(this.cluster.random);
    const move = {type, shard: this.shard.id, source: source.id, target: target.id};
    await this.submit({kind: 'register-operations', operations: [{id, move, ...more}]});
    return id;
  }

  async setFactor(factor) {
    const {definition} = this.state.collectionNamed('Doc');
    await this.run(this.any.database.schema.update('Doc', {...definition, replicationConfig: {factor}}));
  }

  stage(id) {
    return this.state.operations.get(id)?.status.stage;
  }

  reach(id, stage) {
    return this.until(`the operation is ${stage}`, () => this.stage(id) === stage);
  }

  settled(limitMs) {
    return this.until(
      'every shard is settled',
      () => this.shards.every(shard => isSettled(this.state, shard)),
      limitMs,
    );
  }

  converged(limitMs) {
    const digests = shard =>
      this.nodes
        .filter(node => shard.replicas.includes(node.id))
        .map(node => node.shards.summary(shard.id).digest);
    return this.until(
      'the replicas are identical',
      () => this.shards.every(shard => new Set(digests(shard)).size === 1),
      limitMs,
    );
  }

  /** Calls the listener, which may throw, before each call that the node makes. */
  spy(node, listener) {
    const call = node.peers.call.bind(node.peers);
    node.peers.call = async (to, method, request, options) => {
      listener(method.name, request, to);
      return call(to, method, request, options);
    };
  }

  /** The size of each batch of records that the node fetches for a repair or a move, from now on. */
  fetches(node) {
    const sizes = [];
    this.spy(node, (name, {ids}) => name === 'replica.read.bulk' && sizes.push(ids.length));
    return () => sizes.reduce((sum, size) => sum + size, 0);
  }
}

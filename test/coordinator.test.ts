import assert from 'node:assert/strict';
import {test} from 'node:test';
import {addressOf, ReplicaGate, virtualShardOf} from '@weft/coordinator';
import {SimulatedCluster, uuid} from './cluster.fixture.ts';

const NONE = new Map();
const put = (a, more = {}) => ({
  kind: 'put',
  properties: new Map(Object.entries({a: BigInt(a), ...more})),
  vectors: NONE,
  references: NONE,
});
const patch = properties => ({
  kind: 'patch',
  properties: new Map(Object.entries(properties)),
  vectors: NONE,
  references: NONE,
});
const DELETE = {kind: 'delete', raisesGeneration: false};
const BY_ID = {ranking: {kind: 'id'}, limit: 1000, withVectors: false};
const valueOf = record => record && Number(record.properties.get('a'));

/** Three replicas and no background repair, so that whatever is mended was mended by the call under test. */
async function replicated({shards = 1, factor = 3} = {}) {
  const cluster = await SimulatedCluster.start(3, {variables: {ASYNC_REPLICATION_DISABLED: 'true'}});
  const [a] = cluster.nodes;
  await cluster.run(
    a.database.schema.create({
      class: 'Doc',
      properties: ['a', 'b'].map(name => ({name, dataType: ['int']})),
      replicationConfig: {factor},
      shardingConfig: {desiredCount: shards},
    }),
  );
  const partition = {collection: a.control.state.collectionNamed('Doc').id};
  return {
    cluster,
    nodes: cluster.nodes,
    partition,
    change: (node, n, mutation, level = 'QUORUM') =>
      cluster.run(node.data.change(partition, uuid(n), level, () => mutation)),
    write: (node, entries, level = 'QUORUM') =>
      cluster.run(
        node.data.write(
          entries.map(([n, mutation]) => ({partition, id: uuid(n), mutation})),
          level,
        ),
      ),
    get: async (node, n, level = 'QUORUM') =>
      valueOf(await cluster.run(node.data.get(partition, uuid(n), level, false))),
    own: async (node, n) => valueOf(await cluster.run(node.data.getFrom(node.id, partition, uuid(n), false))),
    search: async (node, query, level) =>
      (await cluster.run(node.data.search(partition, query, level))).map(hit => valueOf(hit.record)),
    async without(node, work) {
      node.kill();
      await work();
      await node.start();
      await node.ready();
    },
  };
}

test('ids spread evenly over virtual shards, and always to the same one', () => {
  const counts = Array(8).fill(0);
  for (let n = 0; n < 8000; n++) counts[virtualShardOf(uuid(n), 8)]++;
  assert.ok(
    counts.every(count => count > 900 && count < 1100),
    counts.join(),
  );
  // Murmur3 x64-128 of sixteen zero bytes starts 4bbd1bf2.
  assert.equal(virtualShardOf('00000000-0000-0000-0000-000000000000', 2 ** 32), 0x4bbd1bf2);
});

test('a later write wins even from a node whose clock is hours behind', async () => {
  const {
    nodes: [a, b, c],
    change,
    write,
    get,
  } = await replicated();
  a.skewMs = 3 * 3_600_000;
  await change(a, 1, put(1));
  await change(b, 1, put(2));
  assert.equal(await get(c, 1), 2);

  a.skewMs *= 2;
  await write(a, [
    [2, put(1)],
    [3, put(1)],
  ]);
  await write(c, [
    [2, put(2)],
    [3, DELETE],
  ]);
  assert.deepEqual([await get(b, 2), await get(b, 3)], [2, undefined]);
});

test('of two writes of one id in a batch the later stays, also when the batch is stamped again', async () => {
  const {
    nodes: [a, b],
    write,
    get,
  } = await replicated();
  a.skewMs = 3_600_000;
  await write(a, [[1, put(0)]]);
  const results = await write(b, [
    [1, put(1)],
    [1, put(2)],
  ]);
  assert.deepEqual(results.map(valueOf), [1, 2]);
  assert.equal(await get(a, 1), 2);
});

test('a batch can write again an id whose delete raised the generation', async () => {
  const {
    nodes: [a, b],
    write,
    get,
  } = await replicated();
  const remove = {kind: 'delete', raisesGeneration: true};
  for (const round of [1, 2, 3]) {
    await write(a, [[1, put(round)]]);
    assert.equal(await get(b, 1), round);
    const [tombstone] = await write(b, [[1, remove]]);
    assert.deepEqual([tombstone.generation, await get(a, 1)], [round, undefined]);
  }
});

test('what a read at QUORUM has returned outlives the only replica that held it', async () => {
  const {
    nodes: [a, b, c],
    change,
    get,
    without,
  } = await replicated();
  await change(a, 1, put(1), 'ALL');
  b.kill();
  await without(c, async () => {
    await change(a, 1, put(2), 'ONE');
    await b.start();
  });
  assert.equal(await get(a, 1), 2);
  a.kill();
  assert.deepEqual([await get(b, 1), await get(c, 1)], [2, 2]);
});

test('a patch through a replica that missed the object carries the whole object', async () => {
  const {
    cluster,
    partition,
    nodes: [a, , c],
    change,
    without,
  } = await replicated();
  await without(c, () => change(a, 1, put(1, {b: 1n})));
  await change(c, 1, patch({b: 2n}));
  const {properties} = await cluster.run(c.data.getFrom(c.id, partition, uuid(1), false));
  assert.deepEqual(Object.fromEntries(properties), {a: 1n, b: 2n});
});

test('the only copy of an object answers whichever node is named', async () => {
  const {nodes, change, own} = await replicated({factor: 1});
  await change(nodes[0], 1, put(7));
  for (const node of nodes) assert.equal(await own(node, 1), 7);
});

test('a search above ONE repairs what a replica missed, and shows nothing stale', async () => {
  const {
    nodes: [a, , c],
    write,
    search,
    own,
    without,
  } = await replicated();
  const range = (from, to) => Array.from({length: to - from}, (_, n) => from + n);
  await write(
    a,
    range(0, 60).map(n => [n, put(n)]),
    'ALL',
  );
  await without(c, () => write(a, [...range(0, 50).map(n => [n, DELETE]), [50, put(-50)]]));

  // More rounds than a search takes would be needed to clear all the stale rows ahead of these.
  const page = {...BY_ID, limit: 3};
  assert.deepEqual(await search(c, page, 'ONE'), [0, 1, 2]);
  assert.deepEqual(await search(c, page, 'QUORUM'), [-50, 51, 52]);
  assert.deepEqual([await own(c, 0), await own(c, 50)], [undefined, -50]);
});

test('shards are gathered into one order and one count', async () => {
  const {
    cluster,
    partition,
    nodes: [a, b],
    write,
    search,
  } = await replicated({shards: 5, factor: 1});
  await write(
    a,
    Array.from({length: 700}, (_, n) => [n, put(n)]),
  );
  const ranking = {kind: 'sort', keys: [{field: {kind: 'property', name: 'a'}, ascending: false}]};
  assert.deepEqual(await search(b, {...BY_ID, ranking, limit: 4}, 'ONE'), [699, 698, 697, 696]);
  assert.equal(await cluster.run(b.data.count(partition, undefined)), 700);
});

for (const [fault, cause] of Object.entries({
  dead: (_, node) => node.kill(),
  silent: ({network}, node) => network.pause(node.name),
})) {
  test(`with a ${fault} replica, ALL fails within 10 s and names it, while QUORUM goes on at once`, async () => {
    const {
      cluster,
      nodes: [a, b],
      change,
      write,
      get,
      search,
    } = await replicated();
    await change(a, 1, put(1), 'ALL');
    cause(cluster, b);
    const elapsedMs = async work => {
      const start = cluster.clock.monotonic();
      await work();
      return cluster.clock.monotonic() - start;
    };

    assert.ok((await elapsedMs(() => change(a, 1, put(2)))) < 100);
    const refusal = {code: 'unavailable', message: /cannot achieve consistency level ALL.*missing: node2/};
    const batch = async () => {
      const results = await write(
        a,
        Array.from({length: 600}, (_, n) => [n + 10, put(n)]),
        'ALL',
      );
      assert.ok(results.every(result => result instanceof Error));
      throw results.at(-1);
    };
    for (const call of [
      () => get(a, 1, 'ALL'),
      () => change(a, 1, put(3), 'ALL'),
      () => search(a, BY_ID, 'ALL'),
      batch,
    ]) {
      assert.ok((await elapsedMs(() => assert.rejects(call, refusal))) < 10_000);
    }
    assert.equal(await get(a, 1), 2);
  });
}

test('an acknowledged write survives a power cut on every node', async () => {
  const {nodes, change, get} = await replicated();
  await change(nodes[0], 1, put(1));
  for (const node of nodes) node.kill();
  for (const node of nodes.slice(1)) await node.start();
  await nodes[1].ready();
  assert.equal(await get(nodes[1], 1), 1);
});

test('a replica refuses work during which its epoch ended', async () => {
  const {
    cluster,
    nodes: [a],
  } = await replicated({factor: 1});
  const [shard] = a.control.state.shards.values();
  const gate = new ReplicaGate(a.control);
  const address = addressOf(a.control.state, shard);
  assert.equal(await gate.admit(address, spec => spec.id), shard.id);

  const definition = await cluster.run(a.database.schema.get('Doc'));
  const {promise: slowWork, resolve: finish} = Promise.withResolvers();
  const admitted = gate.admit(address, () => slowWork);
  await cluster.run(a.database.schema.update('Doc', {...definition, replicationConfig: {factor: 2}}));
  await cluster.until(
    'the shard has two replicas',
    () => a.control.state.shards.get(shard.id).replicas.length === 2,
  );
  finish();
  await assert.rejects(admitted, {code: 'stale-epoch'});
});

import assert from 'node:assert/strict';
import {execFile} from 'node:child_process';
import {test} from 'node:test';
import {promisify} from 'node:util';
import {uuid} from '../test/support.fixture.ts';
import {startCluster, until, WEFT} from './cluster.fixture.ts';
import {assertNothingLost, DOC_PROPERTIES, startTraffic} from './traffic.fixture.ts';

const run = (args, env = {}) =>
  promisify(execFile)(process.execPath, [WEFT, ...args.map(String)], {env: {...process.env, ...env}});

const commandsFor = node => ({
  text: async (...args) => (await run([...args, '--url', node.url])).stdout,
  json: async (...args) => JSON.parse((await run([...args, '--url', node.url, '--json'])).stdout),
});

const shardsOf = async node =>
  (await node.ok('GET', '/v1/replication/sharding-state?collection=Doc')).shardingState.shards;

async function join(cluster) {
  const node = (await cluster.add()).start();
  await node.ready();
  return node;
}

test('a cluster grows, rebalances, reshards, shrinks and loses a node under traffic, and loses nothing', async t => {
  const cluster = await startCluster(3);
  t.after(cluster.stop);
  const [a, b, c] = cluster.nodes;
  const weft = commandsFor(a);
  await a.ok('POST', '/v1/schema', {
    class: 'Doc',
    properties: DOC_PROPERTIES,
    replicationConfig: {factor: 3},
  });
  const traffic = await startTraffic([a, b]);
  t.after(traffic.stop);

  async function step(name, work) {
    await t.test(name, async () => {
      await work();
      await traffic.progress();
    });
  }
  async function carryOut(...args) {
    const {operationIds, operations = []} = await weft.json(...args);
    assert.deepEqual(
      operations.map(({status}) => status.state),
      operationIds.map(() => 'READY'),
    );
    return operations;
  }
  const replicasByNode = async () =>
    Object.fromEntries((await weft.json('status')).nodes.map(node => [node.name, node.replicas]));
  const replicasByShard = async () => (await shardsOf(a)).map(({replicas}) => replicas.length);

  let d;
  await step(
    'three nodes grow to five, and the replicas spread over them with the fewest moves',
    async () => {
      d = await join(cluster);
      await join(cluster);
      const before = await shardsOf(a);
      assert.match(await weft.text('rebalance', '--dry-run'), /MOVE.*node4[^]*nothing has changed/);
      assert.deepEqual(await shardsOf(a), before);

      const moves = await carryOut('rebalance');
      assert.equal(moves.length, 3);
      assert.ok(moves.every(({bytesCopied, bytesTotal}) => bytesCopied > 0 && bytesTotal > 0));
      assert.deepEqual(Object.values(await replicasByNode()).sort(), [1, 2, 2, 2, 2]);
      assert.deepEqual((await weft.json('rebalance')).moves, []);
    },
  );

  for (const count of [6, 2]) {
    await step(`the collection is resharded to ${count}`, async () => {
      await carryOut('reshard', 'Doc', count);
      assert.deepEqual(await replicasByShard(), Array(count).fill(3));
      assert.equal((await b.ok('GET', '/v1/schema/Doc')).shardingConfig.actualCount, count);
    });
  }

  await step('a voter is drained and removed, and a learner takes its seat', async () => {
    await assert.rejects(weft.text('remove', c.name), {code: 1, stderr: /drain it first/});
    await carryOut('drain', c.name);
    assert.equal((await replicasByNode())[c.name], 0);
    await carryOut('remove', c.name);
    await c.exited;
    assert.match(c.output, /removed from/);
    const {nodes} = await weft.json('status');
    assert.deepEqual([nodes.length, nodes.filter(({role}) => role !== 'learner').length], [4, 3]);
  });

  await step('a dead node is replaced', async () => {
    assert.ok((await replicasByNode())[d.name] > 0);
    await d.stop();
    await traffic.progress();
    await join(cluster);
    await carryOut('remove', d.name, '--force');
    assert.deepEqual(Object.keys(await replicasByNode()), ['node1', 'node2', 'node5', 'node6']);
    assert.ok((await shardsOf(a)).every(({replicas}) => replicas.length === 3 && !replicas.includes(d.name)));
  });

  await step('the factor is lowered', async () => {
    await carryOut('scale', 'Doc', 2);
    assert.deepEqual(await replicasByShard(), [2, 2]);
  });

  await traffic.stop();
  assert.deepEqual(traffic.faults, []);
  const {shards} = await until('the replicas are identical', async () => {
    const report = await a.ok('GET', '/v1/replication/consistency?collection=Doc');
    return report.consistent && report;
  });
  const objects = await assertNothingLost(b, traffic);
  for (const copy of [0, 1])
    assert.equal(
      shards.reduce((sum, {replicas}) => sum + replicas[copy].objectCount, 0),
      objects,
    );
});

test('a cluster that lost its majority for good is brought back from the survivor', async t => {
  const cluster = await startCluster(3);
  t.after(cluster.stop);
  const [a, b, c] = cluster.nodes;
  const weft = commandsFor(a);
  await a.ok('POST', '/v1/schema', {class: 'Doc', replicationConfig: {factor: 3}});
  const objects = Array.from({length: 50}, (_, n) => ({class: 'Doc', id: uuid(n), properties: {n}}));
  await a.ok('POST', '/v1/batch/objects?consistency_level=ALL', {objects});
  await Promise.all(cluster.nodes.map(node => node.stop()));

  assert.match((await run(['recover'], a.env)).stdout, /node1 is now the only voter/);
  await a.start().ready();
  for (const lost of [b, c]) {
    lost.env.PERSISTENCE_DATA_PATH += '-new';
    await lost.start().ready();
  }
  assert.equal(
    (await b.rest('GET', `/v1/objects/Doc/${uuid(1)}`)).status,
    500,
    'until the operator accepts the loss',
  );
  assert.equal((await weft.json('accept-loss')).shards.length, 3);

  await until('every node holds every object, and votes', async () => {
    const {nodes} = await weft.json('status');
    return nodes.every(({objects, role}) => objects === 50 && role !== 'learner');
  });
  await until('reads at ALL work', () => c.ok('GET', `/v1/objects/Doc/${uuid(1)}?consistency_level=ALL`));
  await a.stop();
  await b.ok('POST', '/v1/schema', {class: 'After'});
});

import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {uuid} from '../test/support.fixture.ts';
import {startCluster, until} from './cluster.fixture.ts';

const OPERATIONS = '/v1/replication/replicate';
let cluster, node;
before(async () => ([node] = (cluster = await startCluster(3)).nodes));
after(() => cluster.stop());

/** A new collection of one shard with one replica, and what a test needs to move it. */
async function collection(name) {
  await node.ok('POST', '/v1/schema', {class: name, shardingConfig: {desiredCount: 1}});
  await node.ok('POST', '/v1/objects', {
    class: name,
    id: uuid(1),
    properties: {text: 'kept'},
    vector: [1, 2],
  });
  const state = async () =>
    (await node.ok('GET', `/v1/replication/sharding-state?collection=${name}`)).shardingState.shards[0];
  const {
    shard,
    replicas: [holder],
  } = await state();
  const others = cluster.nodes.map(({name}) => name).filter(other => other !== holder);
  return {
    shard,
    holder,
    others,
    replicas: async () => (await state()).replicas.sort(),
    replicate: async (targetNode, type) =>
      (await node.ok('POST', OPERATIONS, {collection: name, shard, sourceNode: holder, targetNode, type})).id,
  };
}

const reach = (id, state) =>
  until(`the operation is ${state}`, async () => {
    const operation = await node.ok('GET', `${OPERATIONS}/${id}?includeHistory=true`);
    return operation.status.state === state && operation;
  });
const listed = async query => (await node.ok('GET', `${OPERATIONS}/list?${query}`)).map(({id}) => id);
const statusOf = async (...request) => (await node.rest(...request)).status;

test('a move shows its history and its bytes, and cannot be cancelled once it is committed', async () => {
  const {shard, holder, others, replicas, replicate} = await collection('Moved');
  const id = await replicate(others[0], 'MOVE');
  const {statusHistory, bytesCopied, bytesTotal, status, whenStartedUnixMs, ...operation} = await reach(
    id,
    'READY',
  );
  assert.deepEqual(operation, {
    id,
    type: 'MOVE',
    kind: 'MOVE',
    collection: 'Moved',
    shard,
    sourceNode: holder,
    targetNode: others[0],
    uncancelable: true,
  });
  assert.deepEqual(
    statusHistory.map(({state}) => state),
    ['REGISTERED', 'HYDRATING', 'FINALIZING', 'DEHYDRATING'],
  );
  assert.ok(bytesCopied > 0 && bytesCopied === bytesTotal && status.whenStartedUnixMs >= whenStartedUnixMs);
  assert.deepEqual(await replicas(), [others[0]]);

  assert.deepEqual(await listed(`collection=Moved&shard=${shard}`), [id]);
  assert.deepEqual(
    [await listed(`targetNode=${others[0]}`), await listed(`targetNode=${holder}`)],
    [[id], []],
  );
  assert.deepEqual(await listed(`collection=Moved&targetNode=${holder}`), [id]);
  assert.deepEqual(await listed(`shard=other&targetNode=${others[0]}`), [id]);
  assert.equal(await statusOf('GET', `${OPERATIONS}/list?shard=${shard}`), 400);
  assert.equal(await statusOf('POST', `${OPERATIONS}/${id}/cancel`), 409);
  assert.equal(await statusOf('DELETE', `${OPERATIONS}/${id}`), 204);
  assert.equal(await statusOf('GET', `${OPERATIONS}/${id}`), 404);
});

test('force-delete takes each filter, and a dry run deletes nothing', async () => {
  const [one, two] = [await collection('One'), await collection('Two')];
  const ids = [
    await one.replicate(one.others[0]),
    await two.replicate(two.others[0]),
    await two.replicate(two.others[1]),
  ];
  const forceDelete = body => node.ok('POST', `${OPERATIONS}/force-delete`, body);
  const wouldDelete = async filter => (await forceDelete({...filter, dryRun: true})).deleted;

  assert.deepEqual(await wouldDelete({}), ids);
  assert.deepEqual(await wouldDelete({collection: 'Two', id: ids[0]}), ids.slice(1));
  assert.deepEqual(await wouldDelete({collection: 'One', shard: one.shard}), [ids[0]]);
  assert.deepEqual(await wouldDelete({id: ids[1], node: 'nowhere'}), [ids[1]]);
  assert.ok((await wouldDelete({node: two.others[1]})).includes(ids[2]));
  assert.deepEqual(await wouldDelete({node: 'nowhere'}), []);
  assert.equal(await statusOf('POST', `${OPERATIONS}/force-delete`, {shard: one.shard}), 400);

  assert.deepEqual(await forceDelete({collection: 'Two'}), {deleted: null, dryRun: false});
  assert.deepEqual(await listed(''), [ids[0]]);
  assert.equal(await statusOf('DELETE', OPERATIONS), 204);
  assert.deepEqual(await listed(''), []);
});

test('a scale plan is fetched, applied and edited, and leaves the factor alone', async () => {
  const {shard, holder, others, replicas} = await collection('Planned');
  const plan = await node.ok('GET', '/v1/replication/scale?collection=Planned&replicationFactor=3');
  assert.deepEqual(plan.shardScaleActions, {
    [shard]: {addNodes: Object.fromEntries(others.map(other => [other, holder])), removeNodes: []},
  });
  const apply = async actions => {
    const {operationIds} = await node.ok('POST', '/v1/replication/scale', {
      ...plan,
      shardScaleActions: {[shard]: actions},
    });
    return (await Promise.all(operationIds.map(id => reach(id, 'READY')))).map(({kind}) => kind);
  };

  assert.deepEqual(await apply({addNodes: {[others[0]]: ''}}), ['COPY']);
  assert.deepEqual(await apply({addNodes: {[others[1]]: holder}, removeNodes: [holder, others[0]]}), [
    'MOVE',
    'REMOVE',
  ]);
  assert.deepEqual(await replicas(), [others[1]]);
  assert.deepEqual((await node.ok('GET', `/v1/objects/Planned/${uuid(1)}`)).properties, {text: 'kept'});
  assert.equal((await node.ok('GET', '/v1/schema/Planned')).replicationConfig.factor, 1);

  const emptied = {...plan, shardScaleActions: {[shard]: {removeNodes: [others[1]]}}};
  assert.equal(await statusOf('POST', '/v1/replication/scale', emptied), 500);
  assert.equal(await statusOf('GET', '/v1/replication/scale?collection=Planned&replicationFactor=4'), 500);
  assert.equal(await statusOf('GET', '/v1/replication/scale?collection=Nowhere&replicationFactor=2'), 404);
});

test("Weft's own calls refuse with 422 what they cannot do, and a switch that they cannot read", async () => {
  await node.ok('POST', '/v1/schema', {class: 'Shared', multiTenancyConfig: {enabled: true}});
  for (const [method, path, body, reason] of [
    ['POST', '/v1/cluster/nodes/nowhere/drain', undefined, /not a member/],
    ['DELETE', '/v1/cluster/nodes/nowhere', undefined, /not a member/],
    ['POST', '/v1/schema/Nowhere/reshard', {count: 2}, /does not exist/],
    ['POST', '/v1/schema/Shared/reshard', {count: 2}, /a shard for each tenant/],
    ['POST', '/v1/schema/Planned/reshard', {}, /from 1 to 1024 shards/],
    ['POST', '/v1/schema/Planned/scale', {factor: 4}, /more than the number of nodes/],
    ['POST', '/v1/cluster/rebalance?dryRun=ture', undefined, /dryRun must be true or false/],
  ]) {
    const {status, text} = await node.rest(method, path, body);
    assert.deepEqual([status, reason.test(text)], [422, true], `${method} ${path}: ${text}`);
  }
});

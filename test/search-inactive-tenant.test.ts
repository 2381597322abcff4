import assert from 'node:assert/strict';
import {test} from 'node:test';
import {SimulatedCluster} from './cluster.fixture.ts';

// That unloading frees everything is shown in the shard package's unload.test.ts.
test('a tenant is unloaded on deactivation, though only some of its indexes were in memory', async t => {
  const cluster = await SimulatedCluster.start(1);
  const [node] = cluster.nodes;
  const scope = {collection: 'Note', tenant: 'ann'};
  const setActivity = activityStatus =>
    cluster.run(node.database.tenants.update('Note', [{name: 'ann', activityStatus}]));
  const search = () =>
    cluster.run(node.database.queries.search({...scope, search: {kind: 'bm25', query: 'owl'}}));

  await cluster.run(node.database.schema.create({class: 'Note', multiTenancyConfig: {enabled: true}}));
  await cluster.run(node.database.tenants.create('Note', [{name: 'ann'}]));
  await cluster.run(node.database.objects.batch([{...scope, properties: {text: 'owl'}}], 'ALL'));
  const [shard] = node.shards.held();
  await cluster.run(node.shards.unload(shard));
  assert.equal((await search()).length, 1);
  assert.equal(node.shards.summary(shard).loaded, false);

  const unload = t.mock.method(node.shards, 'unload');
  await setActivity('INACTIVE');
  await cluster.until(
    'it is unloaded',
    () => unload.mock.calls.some(call => call.arguments[0] === shard),
    1000,
  );
  await setActivity('ACTIVE');
  assert.equal((await search()).length, 1);
  node.kill();
});

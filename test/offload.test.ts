// Offloading tenants, beside all else that a cluster does. offload-faults.test.ts has the nodes that die.
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {sleep} from '@weft/core';
import {uuid} from './cluster.fixture.ts';
import {tenantRig} from './offload.fixture.ts';
import {DELETE, put, range, Rig} from './replication.fixture.ts';

const PLAIN = {dryRun: false, force: false, acceptDataLoss: false};
const FIFTY = range(50);
const read = (rig, n) =>
  rig.run(rig.any.database.objects.get({collection: 'Doc', tenant: 't0', id: uuid(n)}, {}));

test('a tenant leaves the disks for the store, and comes back as it was asked to', async () => {
  const rig = await tenantRig({factor: 2});
  assert.equal(await rig.ask('OFFLOADED'), 'FREEZING');
  await rig.frozen();
  assert.equal(rig.files().length, 2, 'one copy: a pack, and the list of its blocks');
  assert.equal(await rig.ask('FROZEN'), 'FROZEN');
  await assert.rejects(read(rig, 1), /tenant not active/);

  assert.equal(await rig.ask('INACTIVE'), 'UNFREEZING');
  await assert.rejects(rig.ask('FROZEN'), /is being onloaded/);
  await rig.becomes('COLD');
  await rig.ask('ACTIVE');
  await rig.endsWhole(FIFTY, 2);
});

test('it is refused without the module, and for a new tenant', async () => {
  const rig = await Rig.start({voters: 1, tenants: 1});
  const {tenants} = rig.any.database;
  await assert.rejects(
    rig.run(tenants.update('Doc', [{name: 't0', activityStatus: 'FROZEN'}])),
    /offload-s3/,
  );
  await assert.rejects(rig.run(tenants.create('Doc', [{name: 't1', activityStatus: 'FROZEN'}])), {
    code: 'invalid',
  });
  assert.deepEqual(
    rig.shards.map(({activity}) => activity),
    ['HOT'],
  );
});

test('an empty tenant needs no file', async () => {
  const rig = await tenantRig({voters: 1});
  await rig.run(rig.any.database.tenants.delete('Doc', ['t0']));
  await rig.run(rig.any.database.tenants.create('Doc', [{name: 't0'}]));
  await rig.freeze();
  assert.deepEqual(rig.files(), []);
  await rig.ask('HOT');
  await rig.endsWhole([], 1);
});

test('every write that is acknowledged while the offload begins comes back', async () => {
  const rig = await tenantRig({factor: 3});
  const partition = {collection: rig.collection, tenant: rig.shard.id};
  const acknowledged = [...FIFTY];
  let next = 50;
  async function writeUntilRefused(node, level) {
    for (; ; await sleep(rig.cluster.clock, 1)) {
      const n = next++;
      const [result] = await node.data.write([{partition, id: uuid(n), mutation: put(n)}], level);
      if (result instanceof Error) return assert.match(result.message, /tenant not active/);
      acknowledged.push(n);
    }
  }
  const writers = rig.nodes.flatMap(node => ['ONE', 'QUORUM'].map(level => writeUntilRefused(node, level)));
  await rig.pass(20);
  await rig.freeze();
  await rig.run(Promise.all(writers));
  await rig.ask('HOT');
  await rig.becomes('HOT');
  assert.ok(acknowledged.length > 60);
  for (const node of rig.nodes) assert.ok(new Set(await rig.held(node)).isSupersetOf(new Set(acknowledged)));
});

test('a request activates an offloaded tenant where the collection says so, and waits for it', async () => {
  const rig = await tenantRig();
  const {definition} = rig.state.collectionNamed('Doc');
  const multiTenancyConfig = {enabled: true, autoTenantActivation: true};
  await rig.run(rig.any.database.schema.update('Doc', {...definition, multiTenancyConfig}));
  await rig.ask('FROZEN');
  await assert.rejects(read(rig, 7), /tenant not active/, 'traffic does not call an offload off');
  await rig.frozen();
  assert.equal((await read(rig, 7)).properties.get('a'), 7n);
  await rig.endsWhole(FIFTY, 1);
});

test('it comes back on the nodes and with the factor that there then are', async () => {
  const rig = await tenantRig({voters: 3, factor: 1});
  const [holder] = rig.byRole;
  await rig.freeze();
  const added = rig.cluster.add();
  await rig.restart(added);
  const {rearrangement} = rig.byRole.find(node => node !== holder).database.cluster;
  await rig.run(rearrangement.drain(holder.name, false));
  await rig.run(rearrangement.remove(holder.name, PLAIN));
  holder.kill();
  await rig.hasLeader();
  await rig.setFactor(3);
  await rig.run(rearrangement.rebalance(false));
  assert.equal(rig.state.operations.size, 0);

  await rig.run(rearrangement.drain(added.name, false));
  await assert.rejects(rig.ask('HOT'), /needs 3 replicas, and only 2/);
  await rig.run(rearrangement.undrain(added.name, false));
  await rig.ask('HOT');
  await rig.endsWhole(FIFTY, 3);
});

test('tenants that come back together are spread over the nodes, with the indexes that were added meanwhile', async () => {
  const rig = await tenantRig({tenants: 12});
  const {tenants, schema} = rig.any.database;
  await rig.write(rig.any, range(3), {tenants: rig.shards.map(({id}) => id)});
  for (const activityStatus of ['FROZEN', 'HOT']) {
    await rig.run(
      tenants.update(
        'Doc',
        rig.shards.map(({name}) => ({name, activityStatus})),
      ),
    );
    await rig.until(`all are ${activityStatus}`, () =>
      rig.shards.every(({activity}) => activity === activityStatus),
    );
    if (activityStatus === 'FROZEN') await rig.run(schema.addProperty('Doc', {name: 'c', dataType: ['int']}));
  }
  assert.deepEqual(
    rig.nodes.map(({id}) => rig.state.replicaCount(id)),
    [4, 4, 4],
  );
  await rig.write(rig.any, [60], {mutation: n => put(n, {c: 1n})});
  const count = name => {
    const filter = {kind: 'compare', field: {kind: 'property', name}, comparison: '>=', value: 1n};
    return rig.run(rig.any.data.count({collection: rig.collection, tenant: rig.shard.id}, filter));
  };
  assert.deepEqual([await count('a'), await count('c')], [50, 1]);
});

test('an offload waits for a move, and an onload follows a factor that changes under it', async () => {
  const rig = await tenantRig({variables: {WEFT_COPY_BYTES_PER_SECOND: '1000'}});
  const [source, target] = rig.byRole;
  const move = await rig.register('MOVE', source, target);
  await rig.freeze();
  assert.equal(rig.stage(move), 'READY');
  await assert.rejects(rig.register('COPY', target, source), {code: 'invalid'});

  await rig.ask('HOT');
  await rig.setFactor(2);
  assert.equal(rig.shard.activity, 'UNFREEZING');
  await rig.endsWhole(FIFTY, 2);
});

test('an offload can be called off, and is given up where the store keeps failing', async () => {
  const rig = await tenantRig({factor: 2});
  await rig.ask('FROZEN');
  await rig.until('a file is stored', () => rig.files().length);
  assert.equal(await rig.ask('HOT'), 'HOT');
  await rig.endsWhole(FIFTY, 2);

  await rig.ask('COLD');
  rig.bucket.onRequest = verb => assert.notEqual(verb, 'put', 'the bucket is full');
  await rig.ask('FROZEN');
  await rig.becomes('COLD');
  assert.ok(
    rig.logged.some(([level, line]) => level === 'error' && /offload tenant t0.*bucket is full/.test(line)),
  );
  await rig.ask('HOT');
  await rig.endsWhole(FIFTY, 2);
});

test('an onload outlasts a damaged file, and shows nothing of it meanwhile', async () => {
  const rig = await tenantRig({voters: 1});
  await rig.freeze();
  const pack = rig.bucket.blobs.get(rig.files().find(key => key.endsWith('.pack')));
  pack[40] ^= 1;
  await rig.ask('HOT');
  await rig.pass(15_000);
  assert.equal(rig.shard.activity, 'UNFREEZING');
  assert.ok(rig.logged.some(([, line]) => /cannot yet onload tenant t0.*\.pack is damaged/.test(line)));
  pack[40] ^= 1;
  await rig.endsWhole(FIFTY, 1);
});

for (const [what, drop] of Object.entries({
  tenant: database => database.tenants.delete('Doc', ['t0']),
  collection: database => database.schema.delete('Doc'),
})) {
  test(`deleting the ${what} removes its files, at any stage`, async () => {
    for (const stage of ['FREEZING', 'FROZEN', 'UNFREEZING']) {
      const rig = await tenantRig({voters: 1});
      await rig.ask('FROZEN');
      await (stage === 'FREEZING' ? rig.until('a file is stored', () => rig.files().length) : rig.frozen());
      if (stage === 'UNFREEZING') await rig.ask('HOT');
      assert.equal(rig.shard.activity, stage);
      await rig.run(drop(rig.any.database));
      await rig.pass(2000);
      assert.deepEqual([rig.files(), rig.holders().length, rig.state.discardedOffloads.size], [[], 0, 0]);
    }
  });
}

test('a backup has its own copy of an offloaded tenant, even one that comes back meanwhile', async () => {
  const rig = await tenantRig({factor: 2});
  await rig.write(rig.any, [0], {mutation: () => DELETE});
  await rig.freeze();
  const {backups, schema} = rig.any.database;
  const address = {backend: 'memory', id: 'all'};
  const copying = Promise.withResolvers();
  const resumed = Promise.withResolvers();
  rig.bucket.onRequest = (verb, key) => {
    if (!key.startsWith('offload/')) return;
    rig.bucket.onRequest = () => {};
    copying.resolve();
    return resumed.promise;
  };
  await rig.run(backups.create(address));
  await rig.run(copying.promise);
  await rig.ask('HOT');
  await rig.becomes('HOT');
  await rig.pass(2000);
  resumed.resolve();
  await rig.until('it is backed up', async () => (await backups.status(address)).status === 'SUCCESS');
  await rig.run(schema.delete('Doc'));
  await rig.until('the store is empty', () => !rig.files().length);

  await rig.run(backups.restore(address));
  rig.collection = (await rig.until('it is restored', () => rig.state.collectionNamed('Doc'))).id;
  await rig.ask('HOT');
  await rig.endsWhole(range(49, 1), 2);
});

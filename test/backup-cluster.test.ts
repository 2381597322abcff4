// Backups and restores on simulated clusters, while nodes die and shards move.
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {isRunning} from '@weft/schema-fsm';
import {uuid} from './cluster.fixture.ts';
import {shelfNamed, variablesFor} from './memory-backend.fixture.ts';
import {DELETE, NO_REPAIR, put, range, Rig} from './replication.fixture.ts';
import {where} from './search.fixture.ts';

const A_MINUTE = 60_000;
/** Threads would compress too slowly for the simulated clock. */
const at = id => ({backend: 'memory', id, compression: 'NoCompression'});

async function start(t, {variables, ...options} = {}) {
  const rig = await Rig.start({...options, variables: {...variablesFor(t.name), ...variables}});
  return Object.assign(rig, {shelf: shelfNamed(t.name)});
}

const begin = (rig, kind, id, more = {}, node = rig.any) =>
  rig.run(node.database.backups[kind === 'backup' ? 'create' : 'restore']({...at(id), ...more}));

async function ended(rig, kind, id) {
  await rig.until(`the ${kind} has ended`, () => !rig.state.jobs.values().some(isRunning), A_MINUTE);
  return rig.run(rig.any.database.backups[kind === 'backup' ? 'status' : 'restoreStatus'](at(id)));
}

async function succeed(rig, kind, id, more) {
  await begin(rig, kind, id, more);
  const report = await ended(rig, kind, id);
  assert.equal(report.status, 'SUCCESS', report.error);
  if (kind === 'restore') rig.collection = rig.state.collectionNamed('Doc').id;
  return report;
}

const drop = rig => rig.run(rig.any.database.schema.delete('Doc'));

async function replace(rig, id, more) {
  await drop(rig);
  await succeed(rig, 'restore', id, more);
}

/** What the first replica of each shard holds. */
async function contents(rig) {
  const all = [];
  for (const shard of rig.shards)
    all.push(
      ...(await rig.held(
        rig.nodes.find(({id}) => id === shard.replicas[0]),
        [shard],
      )),
    );
  return all.sort((a, b) => a - b);
}

/** Resolves to a node that has used a pack and passes the test. Packs are slow until then. */
async function packUser(rig, isWanted = () => true) {
  const user = await rig.until('a pack is in use', () =>
    rig.nodes.find(node => rig.shelf.users.has(node.name) && isWanted(node)),
  );
  rig.shelf.delayMs = 0;
  return user;
}

const isEmptied = rig =>
  rig.until('nothing is left on any node', () =>
    rig.nodes.every(node => !node.running || (!node.shards.held().length && !node.shards.imports().size)),
  );

test('it holds what a quorum acknowledged, though the replica that is stored missed it', async t => {
  const rig = await start(t, {factor: 3, variables: NO_REPAIR});
  const [first, second] = rig.byRole;
  await rig.write(first, range(10), {level: 'ALL'});
  await rig.down(first);
  await rig.write(second, range(10, 10));
  await rig.write(second, [0], {mutation: () => DELETE});
  await rig.restart(first);
  await rig.until('it is seen again', () => second.peers.isAlive(first.id) && first.peers.isAlive(second.id));
  assert.deepEqual(await rig.held(first), range(10));

  await succeed(rig, 'backup', 'one');
  assert.deepEqual([...rig.shelf.users], [first.name]);
  await replace(rig, 'one');
  for (const node of rig.nodes) assert.deepEqual(await rig.held(node), range(19, 1));
});

test('one taken under writes from three nodes restores on one and on five, or is refused for its factor', async t => {
  const rig = await start(t, {factor: 3, shards: 3});
  const load = rig.load(rig.nodes, 0);
  await rig.until('some are written', () => load.acknowledged.length > 60);
  const before = [...load.acknowledged];
  await succeed(rig, 'backup', 'one');
  load.stop();
  assert.equal(load.refused, 0);
  assert.ok([...rig.shelf.blobs.values()].every(bytes => !/node\d/.test(bytes.toString('latin1'))));

  for (const voters of [1, 5]) {
    const other = await start(t, {voters});
    await drop(other);
    if (voters === 1) await assert.rejects(begin(other, 'restore', 'one'), /replication factor 3.* number 1/);
    await succeed(other, 'restore', 'one', {factor: voters === 1 ? 1 : undefined});
    assert.ok(other.nodes.every(({id}) => other.state.replicaCount(id) > 0));
    await other.converged(1);
    const held = new Set(await contents(other));
    assert.ok(before.every(n => held.has(n)));
    // The ring is as it was, so each id is found in the shard that holds it.
    for (const n of before.slice(0, 20))
      assert.ok(await other.run(other.any.data.get({collection: other.collection}, uuid(n), 'ALL', false)));
  }
});

test('a write wins over a restored record whose stamp is from a clock far ahead', async t => {
  const rig = await start(t, {voters: 1});
  rig.any.skewMs = 86_400_000;
  await rig.write(rig.any, [1]);
  await succeed(rig, 'backup', 'one');
  const other = await start(t, {voters: 1});
  await replace(other, 'one');
  await other.write(other.any, [1], {mutation: () => put(7)});
  assert.deepEqual(await contents(other), [7]);
});

test('many tenants, inactive and empty ones too, take few files and few entries', async t => {
  const rig = await start(t, {factor: 2, tenants: 400});
  const filled = rig.shards.slice(0, 105);
  await rig.write(rig.any, [1, 2], {tenants: filled.map(({id}) => id)});
  await rig.run(rig.any.database.tenants.update('Doc', [{name: 't0', activityStatus: 'COLD'}]));
  const firstIndex = rig.state.appliedIndex;
  await succeed(rig, 'backup', 'one');
  assert.ok(rig.shelf.blobs.size <= 8, [...rig.shelf.blobs.keys()].join());
  await replace(rig, 'one');
  assert.ok(rig.state.appliedIndex - firstIndex < 20);

  const restored = rig.state.shardsOf(rig.collection);
  assert.equal(restored.size, 400);
  assert.deepEqual([restored.get('t0').activity, restored.get('t1').activity], ['COLD', 'HOT']);
  for (const {name, id, replicas} of restored.values()) {
    const counts = rig.nodes
      .filter(node => replicas.includes(node.id))
      .map(node => node.shards.summary(id).objects);
    assert.deepEqual(counts, Number(name.slice(1)) < 105 ? [2, 2] : [0, 0]);
  }

  // Nothing has changed, so an incremental backup stores no block, even from other replicas.
  assert.equal((await succeed(rig, 'backup', 'two', {base: 'one'})).bytes, 0);
});

test('a backup goes on without a node that dies late in a long shard, where a quorum is left', async t => {
  const rig = await start(t, {factor: 3});
  await rig.write(rig.any, range(30));
  rig.shelf.delayMs = A_MINUTE;
  await begin(rig, 'backup', 'one', {}, rig.byRole[1]);
  const source = await packUser(rig);
  await rig.pass(8000);
  source.kill();
  assert.equal((await ended(rig, 'backup', 'one')).status, 'SUCCESS');
  await replace(rig, 'one', {factor: 2});
  assert.deepEqual(await contents(rig), range(30));
});

for (const victim of ['its director', 'the only holder of a shard']) {
  test(`a backup fails within a minute when ${victim} dies, and the next one works`, async t => {
    const rig = await start(t, {factor: victim === 'its director' ? 3 : 1, shards: 3});
    await rig.write(rig.any, range(30));
    rig.shelf.delayMs = 3000;
    const director = rig.nodes.find(({id}) => id === rig.any.control.leader);
    await begin(rig, 'backup', 'one', {}, director);
    const dead = await packUser(rig, node => (node === director) === (victim === 'its director'));
    dead.kill();
    const {status, error} = await ended(rig, 'backup', 'one');
    assert.equal(status, 'FAILED');
    assert.match(error, new RegExp(dead.name));
    await rig.until('its data is gone', () =>
      /^one.backup.json,one.ended[^,]+$/.test([...rig.shelf.blobs.keys()].join()),
    );
    await assert.rejects(begin(rig, 'restore', 'one'), /not complete: its status is FAILED/);

    if (victim !== 'its director') await rig.restart(dead);
    await succeed(rig, 'backup', 'one');
  });
}

for (const victim of ['its director', 'another node']) {
  test(`a restore shows nothing while it runs, and leaves nothing when ${victim} dies`, async t => {
    const rig = await start(t, {factor: 2, shards: 3});
    await rig.write(rig.any, range(30));
    await succeed(rig, 'backup', 'one');
    await drop(rig);
    await isEmptied(rig);
    const [director, other] = rig.nodes;
    const dead = victim === 'its director' ? director : other;
    rig.shelf.onPack = name => (rig.shelf.delayMs = name === dead.name ? A_MINUTE : 0);
    await begin(rig, 'restore', 'one', {}, director);
    await rig.until('some replicas are in place', () => rig.nodes[2].shards.held().length);
    assert.deepEqual(await rig.run(other.database.schema.list()), []);
    await assert.rejects(rig.run(other.database.schema.create({class: 'DOC'})), /being restored/);

    dead.kill();
    const {status, error} = await ended(rig, 'restore', 'one');
    assert.equal(status, 'FAILED');
    assert.match(error, new RegExp(dead.name));
    assert.equal(rig.state.collections.size, 0);
    await isEmptied(rig);
    rig.shelf.onPack = () => (rig.shelf.delayMs = 0);
    await succeed(rig, 'restore', 'one');
    assert.deepEqual(await contents(rig), range(30));
  });
}

for (const disk of ['kept', 'lost']) {
  test(`a node restarts during a restore, with its disk ${disk}`, async t => {
    const rig = await start(t, {factor: 3, shards: 2});
    await rig.write(rig.any, range(30));
    await succeed(rig, 'backup', 'one');
    await drop(rig);
    await isEmptied(rig);
    const [director, , node] = rig.nodes;
    rig.shelf.onPack = name => (rig.shelf.delayMs = name === node.name ? 0 : 20_000);
    await begin(rig, 'restore', 'one', {}, director);
    await rig.until('its replicas are in place', () => node.shards.held().length === 2);
    await rig.pass(2000);
    node.kill();
    if (disk === 'lost') node.wipe();
    await rig.restart(node);
    const {status} = await ended(rig, 'restore', 'one');
    assert.equal(status, disk === 'kept' ? 'SUCCESS' : 'FAILED');
    if (disk === 'lost') return isEmptied(rig);
    rig.collection = rig.state.collectionNamed('Doc').id;
    assert.deepEqual(await rig.held(node), range(30));
  });
}

test('a cancel through any node ends a job at once, and leaves nothing', async t => {
  const rig = await start(t, {shards: 3});
  const [director, other] = rig.nodes;
  await rig.write(director, range(30));
  await succeed(rig, 'backup', 'whole');
  rig.shelf.users.clear();
  rig.shelf.delayMs = A_MINUTE;
  await begin(rig, 'backup', 'half', {}, director);
  await assert.rejects(begin(rig, 'backup', 'third', {}, other), /"half" is already in progress/);
  await packUser(rig);
  await rig.run(other.database.backups.cancel('backup', at('half')));
  assert.equal((await rig.run(director.database.backups.status(at('half')))).status, 'CANCELED');
  await rig.until(
    'its data is gone',
    () => ![...rig.shelf.blobs.keys()].some(key => key.startsWith('half/data')),
  );
  await assert.rejects(
    rig.run(other.database.backups.cancel('backup', at('whole'))),
    /no longer be cancelled/,
  );

  await drop(rig);
  await isEmptied(rig);
  await begin(rig, 'restore', 'whole', {}, director);
  await rig.until('a replica is in place', () => other.shards.held().length);
  await rig.run(other.database.backups.cancel('restore', at('whole')));
  assert.equal((await ended(rig, 'restore', 'whole')).status, 'CANCELED');
  await isEmptied(rig);
  assert.equal(rig.state.collections.size, 0);
});

for (const change of ['resharded', 'moved']) {
  test(`a collection that is ${change} during its backup is stored whole`, async t => {
    const rig = await start(t, {shards: 9});
    await rig.write(rig.any, range(200));
    rig.shelf.delayMs = 20_000;
    await begin(rig, 'backup', 'one');
    await packUser(rig);
    const {cluster} = rig.any.database;
    await rig.run(
      change === 'moved'
        ? cluster.rearrangement.drain('node2', false)
        : cluster.rearrangement.reshard('Doc', 2, false),
    );
    await rig.settled(15_000);
    assert.equal((await ended(rig, 'backup', 'one')).status, 'SUCCESS');
    await replace(rig, 'one');
    assert.equal(rig.shards.length, change === 'moved' ? 9 : 2);
    assert.equal(rig.state.collectionNamed('Doc').definition.shardingConfig.desiredCount, rig.shards.length);
    assert.deepEqual(await contents(rig), range(200));
  });
}

test('a backup fails where the nodes do not share its place', async t => {
  const rig = await start(t, {shards: 3});
  const [director, , apart] = rig.nodes;
  await apart.stop();
  apart.variables.SHELF = 'its own';
  await rig.restart(apart);
  await begin(rig, 'backup', 'one', {}, director);
  await rig.until('it has ended', () => director.control.state.jobs.values().next().value.endedAtMs);
  assert.match((await rig.run(director.database.backups.status(at('one')))).error, /node3.*must share it/);
});

test('a back end that hangs fails a backup or a restore, however many shards wait for it', async t => {
  const rig = await start(t, {voters: 1, shards: 30, variables: {WEFT_BACKUP_TIMEOUT: '5s'}});
  await rig.write(rig.any, range(100));
  await succeed(rig, 'backup', 'whole');
  rig.shelf.onPack = () => new Promise(() => {});
  await begin(rig, 'backup', 'one');
  assert.match((await ended(rig, 'backup', 'one')).error, /one.*pack.*no answer/);
  await drop(rig);
  await begin(rig, 'restore', 'whole');
  assert.match((await ended(rig, 'restore', 'whole')).error, /whole.*pack.*no answer/);
  await isEmptied(rig);
});

test('a cluster whose disks were copied during a backup leaves that backup whole', async t => {
  const rig = await start(t, {voters: 1});
  await rig.write(rig.any, range(5));
  const copy = await start(t, {voters: 1});
  await begin(rig, 'backup', 'one');
  const [job] = rig.state.jobs.values();
  assert.equal((await ended(rig, 'backup', 'one')).status, 'SUCCESS');

  await copy.run(copy.any.control.submit({kind: 'start-job', job: {...job, node: copy.any.id}}));
  await ended(copy, 'backup', 'one');
  await replace(copy, 'one');
  assert.deepEqual(await contents(copy), range(5));
});

test('a backup has the indexes that its definition names, during a change of them and after', async t => {
  const rig = await start(t, {voters: 1});
  const {schema} = rig.any.database;
  await rig.run(schema.addProperty('Doc', {name: 'title', dataType: ['text']}));
  await rig.write(rig.any, range(20), {mutation: n => put(n, {title: 'Red Loom'})});
  const counts = on =>
    Promise.all(
      ['loom', 'Red Loom'].map(async text => {
        const request = {collection: 'Doc', where: where('title', 'Equal', text), limit: 100};
        return (await on.any.database.queries.search(request)).length;
      }),
    );
  async function retokenize(on, meanwhile) {
    const {shards, database} = on.any;
    const [built, release] = [Promise.withResolvers(), Promise.withResolvers()];
    const advance = shards.advanceIndex.bind(shards);
    shards.advanceIndex = spec => advance(spec).finally(() => (built.resolve(), release.promise));
    const title = {collection: 'Doc', property: 'title', index: 'searchable'};
    await on.run(database.schema.indexes.put(title, {tokenization: 'field'}));
    await on.run(built.promise);
    await meanwhile?.();
    release.resolve();
    await on.until('it has changed', async () => (await counts(on))[0] === 0);
  }

  await succeed(rig, 'backup', 'before');
  await retokenize(rig, () => succeed(rig, 'backup', 'during'));
  // No record has changed, so this one has the blocks of the first, and so the old postings.
  assert.equal((await succeed(rig, 'backup', 'after', {base: 'before'})).bytes, 0);

  const other = await start(t, {voters: 1});
  await replace(other, 'after');
  assert.deepEqual(await other.run(counts(other)), [0, 20]);
  await replace(other, 'during');
  assert.deepEqual(await other.run(counts(other)), [20, 20]);
  await other.write(other.any, [20], {mutation: n => put(n, {title: 'Red Loom'})});
  await retokenize(other);
  assert.deepEqual(await other.run(counts(other)), [0, 21]);
});

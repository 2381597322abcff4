// Exports on a simulated cluster, and their routes. e2e/services/export.test.ts reads the files back.
import assert from 'node:assert/strict';
import {test} from 'node:test';
// A first import takes real time, in which a simulated clock would run on.
import '../packages/backup/src/export/parquet.ts';
import {allow, startRbacNode} from './authorization.fixture.ts';
import {memoryBucket} from './memory-bucket.fixture.ts';
import {startTestNode, until} from './node.fixture.ts';
import {DELETE, NO_REPAIR, range, Rig} from './replication.fixture.ts';
import {scratchDirectory} from './support.fixture.ts';

const FIRST = {backend: 'memory', id: 'first'};

async function exportRig({variables, ...options}) {
  const bucket = memoryBucket();
  const rig = await Rig.start({
    ...options,
    variables: {...bucket.variables, EXPORT_ENABLED: 'true', ...variables},
  });
  return Object.assign(rig, {
    bucket,
    start: (address = FIRST, node = rig.any) => rig.run(node.database.exports.create(address)),
    end: (address = FIRST) =>
      rig.until('the export has ended', async () => {
        const report = await rig.any.database.exports.status(address);
        return report.completedAt && report;
      }),
    files: () => bucket.keys('exports/first/').map(key => key.slice('exports/first/'.length)),
  });
}

const objectsIn = ({shardStatus}) =>
  Object.values(shardStatus.Doc).reduce((sum, {objectsExported = 0}) => sum + objectsExported, 0);

test('each shard is written once, with what a quorum holds, whichever replica writes it', async () => {
  const rig = await exportRig({factor: 3, shards: 3, variables: NO_REPAIR});
  await rig.write(rig.any, range(10), {level: 'ALL'});
  await rig.down(rig.nodes[2]);
  await rig.write(rig.nodes[0], range(90, 10));
  await rig.write(rig.nodes[0], range(5), {mutation: () => DELETE});
  await rig.restart(rig.nodes[2]);
  await rig.pass(1000);
  await rig.start();
  const report = await rig.end();
  assert.deepEqual([report.status, objectsIn(report)], ['SUCCESS', 95]);
  assert.deepEqual(rig.files(), [
    ...rig.shards.map(({name}) => `Doc_${name}_0000.parquet`).sort(),
    'export_metadata.json',
    ...rig.nodes.map(({name}) => `node_${name}_status.json`),
  ]);
});

test('inactive tenants are written, offloaded and empty ones skipped, and a new offload waits', async () => {
  const rig = await exportRig({tenants: 4});
  const {tenants} = rig.any.database;
  await rig.write(rig.any, range(7), {tenants: rig.shards.slice(0, 3).map(({id}) => id)});
  await rig.run(
    tenants.update('Doc', [
      {name: 't1', activityStatus: 'COLD'},
      {name: 't2', activityStatus: 'FROZEN'},
    ]),
  );
  await rig.until('t2 is offloaded', () => rig.shards[2].activity === 'FROZEN');
  const released = Promise.withResolvers();
  rig.bucket.onRequest = (verb, key) =>
    verb === 'get' && key.startsWith('exports/') && rig.files().length && released.promise;
  await rig.start();
  await rig.run(tenants.update('Doc', [{name: 't0', activityStatus: 'FROZEN'}]));
  await rig.pass(3000);
  released.resolve();
  assert.deepEqual((await rig.end()).shardStatus.Doc, {
    t0: {status: 'SUCCESS', objectsExported: 7},
    t1: {status: 'SUCCESS', objectsExported: 7},
    t2: {status: 'SKIPPED', skipReason: 'tenant status is FROZEN'},
    t3: {status: 'SKIPPED', skipReason: 'no data'},
  });
  await rig.until('t0 is offloaded', () => rig.shard.activity === 'FROZEN');
});

test('a shard that moves away is written by its next holder', async () => {
  const rig = await exportRig({});
  const [source, target] = rig.byRole;
  await rig.write(source, range(20));
  const released = Promise.withResolvers();
  rig.bucket.onRequest = (_, __, name) => name === source.name && released.promise;
  await rig.start(FIRST, target);
  await rig.reach(await rig.register('MOVE', source, target), 'READY');
  released.resolve();
  assert.equal(objectsIn(await rig.end()), 20);
  assert.ok(rig.files().includes(`node_${target.name}_status.json`));
});

for (const role of ['director', 'writer']) {
  test(`it fails within a minute of its ${role}'s death, and the next one works`, async () => {
    const rig = await exportRig({});
    const [writer, director] = rig.byRole;
    const victim = {director, writer}[role];
    await rig.write(writer, range(20));
    rig.bucket.onRequest = (_, key) => void (key.endsWith('.parquet') && victim.kill());
    await rig.start(FIRST, director);
    await rig.until('it has died', () => !victim.running);
    const {status, error, shardStatus} = await rig.end();
    assert.deepEqual([status, Object.values(shardStatus.Doc)], ['FAILED', [{status: 'FAILED'}]]);
    assert.match(error, new RegExp(victim.name));
    await rig.until('its file says so', () =>
      /"FAILED"/.test(rig.bucket.blobs.get('exports/first/export_metadata.json')),
    );

    rig.bucket.onRequest = () => {};
    await rig.restart(victim);
    const second = {...FIRST, id: 'second'};
    await rig.start(second);
    assert.equal(objectsIn(await rig.end(second)), 20);
  });
}

test('one runs at a time, and one that is cancelled keeps its id', async () => {
  const rig = await exportRig({});
  await rig.start(FIRST, rig.nodes[0]);
  await assert.rejects(rig.start({...FIRST, id: 'second'}), {code: 'conflict', message: /in progress/});
  const {exports} = rig.nodes[1].database;
  await rig.run(exports.cancel(FIRST));
  assert.equal((await rig.end()).status, 'CANCELED');
  await assert.rejects(rig.run(exports.cancel(FIRST)), {code: 'conflict'});
  await assert.rejects(rig.start(), {code: 'conflict', message: /already exists/});
});

test("the routes answer with Weaviate's statuses and envelopes", async t => {
  const directory = scratchDirectory();
  const modules = {ENABLE_MODULES: 'backup-filesystem', BACKUP_FILESYSTEM_PATH: `${directory}/backups`};
  const node = await startTestNode({...modules, EXPORT_ENABLED: 'true', EXPORT_DEFAULT_PATH: directory});
  t.after(() => node.stop());
  await node.ok('POST', '/v1/schema', {class: 'Doc'});
  const body = {id: 'one', file_format: 'parquet'};
  const {startedAt, ...started} = await node.ok('POST', '/v1/export/filesystem', {
    ...body,
    include: ['Doc', 'Absent'],
  });
  const common = {id: 'one', backend: 'filesystem', path: `${directory}/one`, classes: ['Doc']};
  assert.deepEqual(started, {...common, status: 'STARTED'});
  const ended = await until('it has ended', async () => {
    const report = await node.ok('GET', '/v1/export/filesystem/one');
    return report.tookInMs && report;
  });
  assert.partialDeepStrictEqual(ended, {...common, startedAt, status: 'SUCCESS'});

  const other = {...body, id: 'two'};
  for (const [method, path, json, status, envelope] of [
    ['POST', 'filesystem', body, 409, 'error'],
    ['DELETE', 'filesystem/one', undefined, 409, 'error'],
    ['GET', 'filesystem/none', undefined, 404, 'error'],
    ['DELETE', 'filesystem/none', undefined, 404, 'error'],
    ['GET', 'filesystem/BAD', undefined, 422, 'error'],
    ['GET', 's3/one', undefined, 422, 'error'],
    ['POST', 'filesystem', {id: 'two'}, 422, 'code'],
    ['POST', 'filesystem', {file_format: 'parquet'}, 422, 'code'],
    ['POST', 'filesystem', {...other, file_format: 'csv'}, 422, 'code'],
    ['POST', 'filesystem', {...body, id: 3}, 400, 'code'],
    ...['', 'Two', '../up', 'x'.repeat(129)].map(id => ['POST', 'filesystem', {...body, id}, 422, 'error']),
    ['POST', 'filesystem', {...other, include: ['doc']}, 422, 'error'],
    ['POST', 'filesystem', {...other, exclude: ['Doc']}, 422, 'error'],
    ['POST', 'filesystem', {...other, include: ['Doc'], exclude: ['Absent']}, 422, 'error'],
  ]) {
    const reply = await node.rest(method, `/v1/export/${path}`, json);
    assert.deepEqual(
      [reply.status, Object.keys(reply.json)[0]],
      [status, envelope],
      `${method} ${path} ${reply.text}`,
    );
  }
});

test('nothing is exported unless the operator allows it', async () => {
  const rig = await exportRig({voters: 1, variables: {EXPORT_ENABLED: ''}});
  await assert.rejects(rig.start(), {code: 'invalid', message: /EXPORT_ENABLED/});
});

test("an export holds only what its caller may back up, and another's is closed to them", async t => {
  const node = await startRbacNode({...memoryBucket().variables, EXPORT_ENABLED: 'true'});
  t.after(() => node.stop());
  for (const name of ['Open', 'Secret']) await node.root.ok('POST', '/schema', {class: name});
  const clerk = await node.user(allow('manage_backups', {collection: 'Open'}));
  const body = {id: 'own', file_format: 'parquet'};
  assert.equal(await clerk.status('POST', '/export/memory', {...body, include: ['Secret']}), 422);
  assert.deepEqual((await clerk.ok('POST', '/export/memory', body)).classes, ['Open']);
  await until('it has ended', async () => (await clerk.ok('GET', '/export/memory/own')).status === 'SUCCESS');
  await node.root.ok('POST', '/export/memory', {...body, id: 'all'});
  for (const method of ['GET', 'DELETE']) assert.equal(await clerk.status(method, '/export/memory/all'), 403);
});

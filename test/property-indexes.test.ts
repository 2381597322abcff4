import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {SimulatedCluster} from './cluster.fixture.ts';
import {startTestNode, until, uuid} from './node.fixture.ts';
import {collectionOf, where} from './search.fixture.ts';

let node;
before(async () => (node = await startTestNode()));
after(() => node.stop());

const indexPath = (collection, property, index) =>
  `/v1/schema/${collection}/properties/${property}/index/${index}`;
const indexesOf = async (collection, name) =>
  (await node.ok('GET', `/v1/schema/${collection}/indexes`)).properties.find(
    property => property.name === name,
  ).indexes;
const settled = (collection, name) =>
  until(`${name} is indexed`, async () =>
    (await indexesOf(collection, name)).every(({status}) => status === 'ready'),
  );

test('an index is added, given another tokenization, rebuilt and dropped', async () => {
  const unindexed = {dataType: ['text'], indexFilterable: false, indexSearchable: false};
  const rows = [
    {key: 'a', title: 'Red Loom'},
    {key: 'b', title: 'red'},
  ];
  const {keys, refuses} = await collectionOf(node, 'Loom', {title: unindexed}, rows);
  const red = {where: where('title', 'Equal', 'red')};
  const path = indexPath('Loom', 'title', 'filterable');
  const run = async (...call) => {
    const {status, json} = await node.rest(...call);
    assert.deepEqual([status, json.status, typeof json.taskId], [202, 'STARTED', 'string']);
    await settled('Loom', 'title');
  };

  await refuses(red, /indexFilterable/);
  await run('PUT', path, {});
  assert.equal(await keys(red), 'ab');
  assert.deepEqual(await node.ok('PUT', path, {}), {status: 'NO_OP'});
  await run('PUT', path, {tokenization: 'field'});
  await run('PUT', indexPath('Loom', 'title', 'searchable'), {tokenization: 'field'});
  await run('POST', `${path}/rebuild`);
  assert.deepEqual([await keys(red), await keys({search: {kind: 'bm25', query: 'Red Loom'}})], ['b', 'a']);
  assert.deepEqual(await indexesOf('Loom', 'title'), [
    {type: 'filterable', status: 'ready', tokenization: 'field'},
    {type: 'searchable', status: 'ready', tokenization: 'field', algorithm: 'blockmax'},
  ]);

  await node.ok('PUT', '/v1/schema/Loom', await node.ok('GET', '/v1/schema/Loom'));
  assert.doesNotMatch((await node.rest('GET', '/v1/schema/Loom')).text, /Tasks/);
  const {reindex} = await node.ok('GET', '/v1/tasks');
  assert.deepEqual(
    reindex.map(({status, payload}) => [status, payload.migrationType, payload.targetTokenization]),
    [
      ['FINISHED', 'enable-filterable', undefined],
      ['FINISHED', 'change-tokenization-filterable', 'field'],
      ['FINISHED', 'enable-searchable', undefined],
      ['FINISHED', 'repair-filterable', undefined],
    ],
  );
  assert.ok(reindex.every(({startedAt, finishedAt}) => startedAt <= finishedAt));

  await node.ok('DELETE', indexPath('Loom', 'title', 'searchable'));
  assert.equal(await keys(red), 'b');
  await node.ok('DELETE', path);
  await refuses(red, /indexFilterable/);
});

test('a change that cannot be is refused with the status that clients know, and changes nothing', async () => {
  const stemmed = {dataType: ['text'], textAnalyzer: {stemmer: 'english'}};
  await collectionOf(node, 'Ticket', {ends: 'date', note: stemmed}, [], {
    objectTtlConfig: {enabled: true, deleteOn: 'ends'},
  });
  const definition = await node.ok('GET', '/v1/schema/Ticket');
  for (const [expected, reason, method, property, index, body] of [
    [404, /no property/, 'PUT', 'nothing', 'filterable', {}],
    [422, /no property/, 'DELETE', 'nothing', 'filterable'],
    [422, /rangeFilters/, 'PUT', 'key', 'sorted', {}],
    [422, /objectTtlConfig/, 'DELETE', 'ends', 'filterable'],
    [400, /only int/, 'PUT', 'key', 'rangeable', {}],
    [400, /only text/, 'PUT', 'ends', 'searchable', {}],
    [400, /stemmer/, 'PUT', 'note', 'searchable', {tokenization: 'field'}],
    [400, /ENABLE_TOKENIZER_GSE/, 'PUT', 'key', 'searchable', {tokenization: 'gse'}],
    [400, /not one of/, 'PUT', 'key', 'searchable', {tokenization: 'syllable'}],
    [400, /blockmax/, 'PUT', 'key', 'searchable', {algorithm: 'wand'}],
    [400, /to rebuild/, 'POST', 'ends', 'rangeFilters/rebuild'],
    [400, /multi-tenancy/, 'POST', 'key', 'filterable/rebuild?tenants=a'],
  ]) {
    const reply = await node.rest(method, indexPath('Ticket', property, index), body);
    assert.equal(reply.status, expected, String(reason));
    assert.match(JSON.stringify(reply.json), reason);
  }
  assert.deepEqual(await node.ok('GET', '/v1/schema/Ticket'), definition);
});

const TITLE = {collection: 'Book', property: 'title', index: 'searchable'};
const FIELD = {tokenization: 'field'};

async function library(settings) {
  const cluster = await SimulatedCluster.start(3);
  const properties = [{name: 'title', dataType: ['text']}];
  const json = {class: 'Book', properties, replicationConfig: {factor: 3}, ...settings};
  await cluster.run(cluster.nodes[0].database.schema.create(json));
  const write = (on, id, tenant) =>
    cluster.run(
      on.database.objects.batch(
        [{collection: 'Book', id: uuid(id), tenant, properties: {title: 'Red Loom'}}],
        'QUORUM',
      ),
    );
  const count = async (on, text, tenant) => {
    const request = {
      collection: 'Book',
      tenant,
      where: where('title', 'Equal', text),
      limit: 1000,
      consistency: 'QUORUM',
    };
    return (await cluster.run(on.database.queries.search(request))).length;
  };
  const isChanged = on => on.database.schema.definitions()[0].properties[0].tokenization === 'field';
  return {cluster, write, count, isChanged};
}

test('under writes and the loss of the leader, every answer is whole by the old tokenization or the new', async () => {
  const {cluster, write, count, isChanged} = await library();
  const leader = cluster.nodes.find(({id, control}) => control.leader === id);
  const other = cluster.nodes.find(candidate => candidate !== leader);
  let written = 0;
  while (written < 20) await write(other, ++written);

  await cluster.run(other.database.schema.indexes.put(TITLE, FIELD));
  leader.kill();
  assert.deepEqual([await count(other, 'loom'), isChanged(other)], [written, false]);
  await cluster.until('the tokenization has changed', async () => {
    await cluster.clock.advance(100);
    await write(other, ++written);
    assert.equal(await count(other, 'Red Loom'), written);
    return isChanged(other);
  });
  await leader.start();
  await leader.ready();
  for (const on of cluster.nodes)
    assert.deepEqual([await count(on, 'loom'), await count(on, 'Red Loom')], [0, written]);
});

test('a task is joined, guarded, kept through an update and cancelled; an inactive tenant follows later', async () => {
  const {cluster, write, count, isChanged} = await library({
    multiTenancyConfig: {enabled: true, autoTenantActivation: true},
  });
  const [on] = cluster.nodes;
  const {schema, tenants} = on.database;
  await cluster.run(tenants.create('Book', [{name: 'awake'}, {name: 'asleep'}]));
  for (const tenant of ['awake', 'asleep']) await write(on, 1, tenant);
  await cluster.run(tenants.update('Book', [{name: 'asleep', activityStatus: 'COLD'}]));

  const release = Promise.withResolvers();
  const advanceIndex = on.shards.advanceIndex.bind(on.shards);
  on.shards.advanceIndex = spec => release.promise.then(() => advanceIndex(spec));
  const id = await cluster.run(schema.indexes.put(TITLE, FIELD));
  await cluster.clock.advance(5000);
  assert.equal(await cluster.run(schema.indexes.put(TITLE, FIELD)), id);
  for (const tokenization of ['word', 'trigram'])
    await assert.rejects(cluster.run(schema.indexes.put(TITLE, {tokenization})), {code: 'conflict'});
  await assert.rejects(cluster.run(schema.indexes.drop(TITLE)), {code: 'invalid'});
  await cluster.run(schema.update('Book', {...schema.definitions()[0], description: 'shelved'}));
  const [{indexes}] = (await cluster.run(schema.indexes.status('Book'))).properties;
  assert.deepEqual(
    indexes.map(({task}) => [task.id, task.share]),
    [
      [id, 2 / 3],
      [id, 2 / 3],
    ],
  );

  const outcomes = async () =>
    (await cluster.run(cluster.nodes[1].database.schema.indexes.tasks())).map(({task}) => [
      task.id,
      task.end?.outcome,
    ]);
  assert.deepEqual(await outcomes(), [[id, undefined]]);
  assert.equal(await cluster.run(schema.indexes.cancel(TITLE)), id);
  assert.deepEqual(await outcomes(), [[id, 'cancelled']]);
  release.resolve();
  await cluster.clock.advance(5000);
  assert.deepEqual([isChanged(on), await count(on, 'loom', 'awake')], [false, 1]);

  await cluster.run(schema.indexes.put(TITLE, FIELD));
  await cluster.until('the tokenization has changed', () => isChanged(on));
  assert.deepEqual([await count(on, 'loom', 'asleep'), await count(on, 'Red Loom', 'asleep')], [0, 1]);
});

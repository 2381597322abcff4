import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {SimulatedCluster} from './cluster.fixture.ts';
import {startTestNode, uuid} from './node.fixture.ts';

const properties = [
  {name: 'colour', dataType: ['text']},
  {name: 'size', dataType: ['int']},
];
const red = {path: ['colour'], operator: 'Equal', valueText: 'red'};

let node;
before(async () => (node = await startTestNode({QUERY_MAXIMUM_RESULTS: '3', QUERY_DEFAULTS_LIMIT: '3'})));
after(() => node.stop());

const patch = (body, query = '') => node.rest('PATCH', `/v1/batch/objects${query}`, body);
const read = (name, n, query = '') => node.ok('GET', `/v1/objects/${name}/${uuid(n)}?include=vector${query}`);

async function fill(name, colours, tenants = [undefined]) {
  const multiTenancyConfig = tenants[0] && {enabled: true, autoTenantCreation: true};
  await node.ok('POST', '/v1/schema', {class: name, properties, multiTenancyConfig});
  const objects = tenants.flatMap(tenant =>
    colours.map((colour, n) => ({
      class: name,
      tenant,
      id: uuid(n),
      properties: {colour, size: n},
      vector: [n, 1],
    })),
  );
  await node.ok('POST', '/v1/batch/objects', {objects});
}

test('listed objects are patched in order, keep their vectors, and fail alone', async () => {
  await fill('Sock', ['red', 'blue']);
  await node.ok('POST', '/v1/aliases', {alias: 'Hose', class: 'Sock'});
  const {json} = await patch({
    objects: [
      {class: 'Sock', id: uuid(0), properties: {size: 7, colour: null}},
      {class: 'Sock', id: uuid(1), properties: {size: 'large'}},
      {class: 'Sock', id: uuid(9), properties: {unheard: 1}},
      {class: 'Boot', id: uuid(0), properties: {size: 1}},
      {class: 'Sock', properties: {size: 1}},
      {class: 'Hose', id: uuid(0), properties: {size: 8, wool: true}},
    ],
  });
  assert.deepEqual(
    json.map(({result}) => result.status),
    ['SUCCESS', 'FAILED', 'FAILED', 'FAILED', 'FAILED', 'SUCCESS'],
  );
  assert.equal(json[5].class, 'Sock');
  const [first, second] = [await read('Sock', 0), await read('Sock', 1)];
  assert.deepEqual([first.properties, first.vector], [{size: 8, wool: true}, [0, 1]]);
  assert.deepEqual(second.properties, {colour: 'blue', size: 1});
  const {classes} = await node.ok('GET', '/v1/schema');
  assert.doesNotMatch(JSON.stringify(classes), /unheard|Boot/);
});

test('a patch by filter stops at the limit and says so, and its dry run changes nothing', async () => {
  await fill('Hat', ['red', 'blue', 'red', 'red', 'red']);
  const body = {match: {class: 'Hat', where: red}, properties: {colour: 'green', dyed: true}};
  const schema = await node.ok('GET', '/v1/schema/Hat');
  assert.deepEqual((await patch({...body, dryRun: true, output: 'verbose'})).json.results, {
    matches: 4,
    limit: 3,
    successful: 0,
    failed: 0,
    objects: [0, 2, 3].map(n => ({id: uuid(n), status: 'DRYRUN'})),
  });
  assert.deepEqual(await node.ok('GET', '/v1/schema/Hat'), schema);

  for (const counts of [
    [4, 3],
    [1, 1],
    [0, 0],
  ]) {
    const {matches, successful} = (await patch(body)).json.results;
    assert.deepEqual([matches, successful], counts);
  }
  const [dyed, spared] = [await read('Hat', 4), await read('Hat', 1)];
  assert.deepEqual([dyed.properties, dyed.vector], [{colour: 'green', size: 4, dyed: true}, [4, 1]]);
  assert.deepEqual(spared.properties, {colour: 'blue', size: 1});
});

test('a patch that is wrong or ambiguous is refused whole', async () => {
  await fill('Cap', ['red']);
  const match = {class: 'Cap', where: red};
  const objects = [{class: 'Cap', id: uuid(0), properties: {size: 5}}];
  for (const [cause, body] of [
    [/'size'/, {match, properties: {size: 'large'}, dryRun: true}],
    [/not a valid property name/, {match, properties: {'hat size': 5}, dryRun: true}],
    [/dry_run/, {match, properties: {size: 5}, dry_run: true}],
    [/at least one property/, {match}],
    [/match.where/, {match: {class: 'Cap'}, properties: {size: 5}}],
    [/Beret/, {match: {class: 'Beret', where: red}, properties: {size: 5}}],
    [/no vector/, {match, properties: {size: 5}, vector: [1, 1]}],
    [/no dryRun/, {objects, dryRun: true}],
    [/no match/, {objects, match}],
    [/at least one object/, {objects: []}],
  ]) {
    const {status, text} = await patch(body);
    assert.equal(status, 422);
    assert.match(text, cause);
  }
  assert.equal((await read('Cap', 0)).properties.size, 0);
});

test('a patch stays within its tenant, and creates none', async () => {
  await fill('Scarf', ['red'], ['ann', 'bob', 'cy']);
  const byFilter = {match: {class: 'Scarf', where: red}, properties: {size: 1}};
  await patch(byFilter, '?tenant=ann');
  assert.equal((await patch(byFilter, '?tenant=dan')).status, 422);
  const objects = ['bob', 'dan'].map(tenant => ({
    class: 'Scarf',
    id: uuid(0),
    tenant,
    properties: {size: 2},
  }));
  await patch({objects});
  const tenants = await node.ok('GET', '/v1/schema/Scarf/tenants');
  const scarves = await Promise.all(tenants.map(({name}) => read('Scarf', 0, `&tenant=${name}`)));
  assert.deepEqual(
    scarves.map(scarf => scarf.properties.size),
    [1, 2, 0],
  );
});

test('a patch keeps to its consistency level', async () => {
  const cluster = await SimulatedCluster.start(3);
  const {schema, objects} = cluster.nodes[0].database;
  const input = {collection: 'Coat', id: uuid(0), properties: {size: 1}};
  await cluster.run(schema.create({class: 'Coat', properties, replicationConfig: {factor: 3}}));
  await cluster.run(objects.create(input, 'ALL'));
  cluster.nodes[2].kill();

  const patchAt = async level => (await cluster.run(objects.patchEach([input], level)))[0].code;
  assert.deepEqual([await patchAt('ALL'), await patchAt('QUORUM')], ['unavailable', undefined]);
  const where = {operator: 'Equal', path: ['size'], value: {type: 'int', value: 1n}};
  const request = {collection: 'Coat', where, properties: {size: 2}, dryRun: false};
  await assert.rejects(cluster.run(objects.patchWhere({...request, consistency: 'ALL'})), {
    code: 'unavailable',
  });
  assert.deepEqual((await cluster.run(objects.patchWhere(request))).objects, [{id: uuid(0)}]);
});

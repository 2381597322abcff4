import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {createGraphql} from '../packages/api/src/graphql/graphql.ts';
import {SimulatedCluster} from './cluster.fixture.ts';
import {startTestNode, uuid} from './node.fixture.ts';

let node;
before(async () => {
  node = await startTestNode();
  await node.ok('POST', '/v1/schema', {class: 'Port', properties: [{name: 'name', dataType: ['text']}]});
  const size = {name: 'size', dataType: ['object'], nestedProperties: [{name: 'tons', dataType: ['int']}]};
  const properties = [
    {name: 'name', dataType: ['text']},
    {name: 'serial', dataType: ['int']},
    {name: 'calls', dataType: ['Port']},
    size,
  ];
  await node.ok('POST', '/v1/schema', {class: 'Ship', properties});
  await node.ok('POST', '/v1/objects', {
    class: 'Port',
    id: uuid(1),
    properties: {name: 'Alder'},
    vector: [0.1, 1],
  });
  const calls = JSON.stringify([{beacon: `weaviate://localhost/Port/${uuid(1)}`}]);
  const gull = `{"name":"Gull","serial":9007199254740993,"calls":${calls},"size":{"tons":12}}`;
  await node.ok(
    'POST',
    '/v1/objects',
    `{"class":"Ship","id":"${uuid(2)}","properties":${gull},"vector":[1,0]}`,
  );
  await node.ok('POST', '/v1/objects', {
    class: 'Ship',
    id: uuid(3),
    properties: {name: 'Tern', serial: 1},
    vector: [0, 1],
  });
});
after(() => node.stop());

const refusal = async query => (await node.ok('POST', '/v1/graphql', {query})).errors[0].message;

test('a search returns nested values, references through fragments, and their vectors', async () => {
  const {Get} = await node.graphql(`
    {Get {Ship(nearVector: {vector: [1, 0]}) {name size {tons} calls {...Call} _additional {distance certainty}}}}
    fragment Call on Port {name _additional {vector}}`);
  assert.deepEqual(Get.Ship, [
    {
      name: 'Gull',
      size: {tons: 12},
      calls: [{name: 'Alder', _additional: {vector: [0.1, 1]}}],
      _additional: {distance: 0, certainty: 1},
    },
    {name: 'Tern', size: null, calls: null, _additional: {distance: 1, certainty: 0.5}},
  ]);
});

test('a fragment on Beacon is refused, as there is nothing to fill it with', async () => {
  assert.match(await refusal('{Get {Ship {calls {... on Beacon {beacon}}}}}'), /fragment on Beacon/);
});

test('integers keep 64 bits in literals, variables and results', async () => {
  const where = value => `{path: ["serial"], operator: Equal, valueInt: ${value}}`;
  const ask = async body => (await node.rest('POST', '/v1/graphql', body)).text;
  const found = '{"data":{"Get":{"Ship":[{"serial":9007199254740993}]}}}';
  assert.equal(await ask({query: `{Get {Ship(where: ${where('9007199254740993')}) {serial}}}`}), found);
  assert.equal(
    await ask({query: `{Get {Ship(where: ${where('9007199254740992')}) {serial}}}`}),
    '{"data":{"Get":{"Ship":[]}}}',
  );
  const query = JSON.stringify(`query ($n: IntGetObjectsShip) {Get {Ship(where: ${where('$n')}) {serial}}}`);
  assert.equal(await ask(`{"query":${query},"variables":{"n":9007199254740993}}`), found);
});

test('a null variable counts as absent, and a count takes a filter', async () => {
  const query = `query ($w: AggregateObjectsShipWhereInpObj) {Aggregate {Ship(where: $w) {meta {count}}}}`;
  const count = async w => (await node.graphql(query, {w})).Aggregate.Ship[0].meta.count;
  assert.deepEqual(
    [await count(null), await count({path: ['name'], operator: 'Like', valueText: 'g*'})],
    [2, 1],
  );
});

test('a property is there as soon as it is added', async () => {
  assert.match(await refusal('{Get {Port {depth}}}'), /Cannot query field "depth"/);
  await node.ok('POST', '/v1/schema/Port/properties', {name: 'depth', dataType: ['number']});
  assert.deepEqual((await node.graphql('{Get {Port {depth}}}')).Get.Port, [{depth: null}]);
});

test("collections named like GraphQL's own types, or like generated ones, break nothing", async () => {
  for (const name of ['String', 'ShipAdditional', 'Beacon']) {
    await node.ok('POST', '/v1/objects', {class: name, properties: {name, __hidden: 'x'}});
    const {Get} = await node.graphql(`{Get {${name} {name} Ship(limit: 1) {_additional {id}}}}`);
    assert.deepEqual(Get, {[name]: [{name}], Ship: [{_additional: {id: uuid(2)}}]});
  }
  const {__type} = await node.graphql('{__type(name: "GetObjectsObj") {fields {name}}}');
  assert.deepEqual(
    __type.fields.map(({name}) => name),
    ['Port', 'Ship', 'String', 'ShipAdditional', 'Beacon'],
  );
});

test('the targets of a reference come in the order of the fragments that ask for them', async () => {
  await node.ok('POST', '/v1/schema', {
    class: 'Log',
    properties: [{name: 'about', dataType: ['Port', 'Ship']}],
  });
  const about = [`Port/${uuid(1)}`, `Ship/${uuid(2)}`].map(path => ({
    beacon: `weaviate://localhost/${path}`,
  }));
  await node.ok('POST', '/v1/objects', {class: 'Log', properties: {about}});
  const types = async fragments =>
    (await node.graphql(`{Get {Log {about {__typename ${fragments}}}}}`)).Get.Log[0].about.map(
      one => one.__typename,
    );
  assert.deepEqual(await types('... on Ship {name} ... on Port {name}'), ['Ship', 'Port']);
  assert.deepEqual(await types('... on Ship {name}'), ['Ship']);
  assert.deepEqual(await types(''), ['Port', 'Ship']);
});

test('the vector of a hybrid search can be a variable', async () => {
  const query = 'query ($v: [Float]) {Get {Ship(hybrid: {query: "", vector: $v}, limit: 1) {name}}}';
  assert.deepEqual((await node.graphql(query, {v: [0, 1]})).Get.Ship, [{name: 'Tern'}]);
});

test('a large schema is introspected as a small one is, aliases and errors included', async () => {
  const query = 'query ($name: String!) {__type(name: $name) {fields {name args {name} type {name}}}}';
  const small = await node.graphql(query, {name: 'Ship'});
  for (let n = 0; n < 10; n++) await node.ok('POST', '/v1/schema', {class: `Buoy${n}`});
  await node.ok('POST', '/v1/aliases', {alias: 'Vessel', class: 'Ship'});
  assert.deepEqual(await node.graphql(query, {name: 'Ship'}), small);
  const {fields} = (await node.graphql(query, {name: 'GetObjectsObj'})).__type;
  assert.deepEqual(
    fields.slice(-2).map(({name}) => name),
    ['Buoy9', 'Vessel'],
  );
  assert.match(await refusal('{__schema {nothing}}'), /Cannot query field "nothing"/);
});

test('a node that missed a collection, a property or an alias catches up before it refuses', async () => {
  const cluster = await SimulatedCluster.start(3);
  const leader = cluster.nodes.find(({control}) => control.leader === control.self);
  const lagging = cluster.nodes.find(other => other !== leader);
  const {schema, aliases} = leader.database;
  await cluster.run(schema.create({class: 'Old'}));
  const graphql = createGraphql(lagging.database, cluster.clock);
  for (const [change, field, selection] of [
    [() => schema.create({class: 'New'}), 'New', '__typename'],
    [() => schema.addProperty('Old', {name: 'age', dataType: ['int']}), 'Old', 'age'],
    [() => aliases.create('Other', 'Old'), 'Other', 'age'],
  ]) {
    cluster.network.pause(lagging.name);
    await cluster.run(change());
    cluster.network.resume(lagging.name);
    assert.ok(lagging.control.state.appliedIndex < leader.control.state.appliedIndex);
    const answer = await cluster.run(graphql.execute({query: `{Get {${field} {${selection}}}}`}));
    assert.deepEqual(JSON.parse(answer), {data: {Get: {[field]: []}}});
  }
});

test('errors have places only in a query that is short enough to search', async () => {
  const errorOf = async query => (await node.ok('POST', '/v1/graphql', {query})).errors[0];
  assert.deepEqual((await errorOf('\n{Get {Ship {mast}}}')).locations, [{line: 2, column: 13}]);
  const {message, locations} = await errorOf(`${'\n'.repeat(100_000)}{Get {Ship {mast}}}`);
  assert.match(message, /mast/);
  assert.equal(locations, undefined);
});

test('what a record leaves out has the empty value that clients expect', async () => {
  await node.ok('POST', '/v1/objects', {class: 'Pilot', properties: {name: 'Ada', phone: {input: '+1 555'}}});
  const {Get} = await node.graphql(`{Get {
    Pilot {phone {defaultCountry valid} _additional {vector}}
    grouped: Pilot(bm25: {query: "ada"}, groupBy: {path: ["name"], groups: 1, objectsPerGroup: 1}) {
      _additional {group {hits {_additional {distance}}}}}}}`);
  assert.deepEqual(Get, {
    Pilot: [{phone: {defaultCountry: '', valid: false}, _additional: {vector: []}}],
    grouped: [{_additional: {group: {hits: [{_additional: {distance: 0}}]}}}],
  });
});

test('certainty is refused after a search whose distance has none', async () => {
  await node.ok('POST', '/v1/schema', {class: 'Buoy', vectorIndexConfig: {distance: 'dot'}});
  await node.ok('POST', '/v1/objects', {class: 'Buoy', vector: [1, 0]});
  const near = name => `{Get {${name}(nearVector: {vector: [1, 0]}, limit: 1) {_additional {certainty}}}}`;
  assert.match(await refusal(near('Buoy')), /cosine/);
  assert.deepEqual((await node.graphql(near('Ship'))).Get.Ship, [{_additional: {certainty: 1}}]);
});

test('what is missing or too large is refused by name', async () => {
  assert.match(
    await refusal('{Get {Ship(nearText: {concepts: ["a"]}) {name}}}'),
    /Unknown argument "nearText"/,
  );
  assert.match(await refusal('{Get {Ship(limit: 10001) {name}}}'), /QUERY_MAXIMUM_RESULTS/);
  assert.match(await refusal(`{Get {Ship {${'name '.repeat(1990)}}}}`), /same fields too many times/);
  assert.match(await refusal('{Get {Ship {}}}'), /at least one field/);
  const doubling = Array.from(
    {length: 30},
    (_, n) => `fragment F${n} on Ship {...F${n + 1} ...F${n + 1}}`,
  ).join(' ');
  assert.match(
    await refusal(`{Get {Ship {...F0}}} ${doubling} fragment F30 on Ship {name}`),
    /at most 2000 fields/,
  );
  assert.match(
    await refusal('{Get {Ship {...Loop}}} fragment Loop on Ship {...Loop}'),
    /nested at most 40 deep/,
  );
  assert.match(await refusal(`{Get {Ship(where: ${'{operands: ['.repeat(20_000)}`), /nested too deeply/);
});

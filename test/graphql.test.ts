import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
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

test('what is missing or too large is refused by name', async () => {
  assert.match(
    await refusal('{Get {Ship(nearText: {concepts: ["a"]}) {name}}}'),
    /nearText, which needs a module/,
  );
  assert.match(await refusal('{Get {Ship(limit: 10001) {name}}}'), /QUERY_MAXIMUM_RESULTS/);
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

import assert from 'node:assert/strict';
import {after, test} from 'node:test';
import {Filters} from 'weaviate-client';
import {startGrpcNode} from './grpc.fixture.ts';
import {collectionOf, where} from './search.fixture.ts';

const {node, collection, stop} = await startGrpcNode();
after(stop);

const property = (name, type, ...nestedProperties) => ({name, dataType: [type], nestedProperties});
const TYPES = {
  cars: property(
    'cars',
    'object[]',
    property('make', 'text'),
    property('year', 'int'),
    property('tags', 'text[]'),
    property('tires', 'object[]', property('width', 'int'), property('worn', 'boolean')),
    {...property('secret', 'text'), indexFilterable: false},
  ),
  owner: property('owner', 'object', property('home', 'object', property('city', 'text'))),
};
const ROWS = [
  {
    key: 'a',
    cars: [
      {make: 'fiat', year: 1990, tags: ['red', 'old']},
      {make: 'saab', year: 2020},
    ],
    owner: {},
  },
  {
    key: 'b',
    cars: [
      {
        make: 'fiat',
        year: 2020,
        tires: [
          {width: 1, worn: true},
          {width: 2, worn: false},
        ],
      },
    ],
  },
  {
    key: 'c',
    cars: [{tags: ['red'], tires: [{width: 2, worn: true}]}, {tags: ['old']}],
    owner: {home: {city: 'Oslo'}},
  },
  {key: 'd', cars: []},
];
const {keys, refuses} = await collectionOf(node, 'Garage', TYPES, ROWS);

const is = (path, value) => where(path, 'Equal', value);
const isNull = (path, value = true) => where(path, 'IsNull', value);
const [and, or, not] = ['And', 'Or', 'Not'].map(operator => (...operands) => ({operator, operands}));

async function assertMatches(cases) {
  for (const [at, [filter, expected]] of cases.entries())
    assert.equal(await keys({where: filter}), expected, `case ${at}`);
}

test('a condition holds if some element meets it, or the one at its index', () =>
  assertMatches([
    [is('cars.make', 'FIAT'), 'ab'],
    [is('cars[1].year', 2020n), 'a'],
    [is('cars.tires[0].width', 2n), 'c'],
    [is('cars[0].tags[1]', 'old'), 'a'],
    [is('cars.tags', 'red old'), ''],
    [where('cars.year', 'LessThan', 2020n), 'a'],
    [where('owner.home.city', 'Like', 'os*'), 'c'],
    [where('cars.tags', 'ContainsAll', ['red', 'old']), 'a'],
    [where('cars.make', 'NotEqual', 'fiat'), 'a'],
    [where('cars.tags', 'ContainsNone', ['red']), 'ac'],
  ]));

test('joined conditions are met by one element of each list that they share', () =>
  assertMatches([
    [and(is('cars.make', 'fiat'), is('cars.year', 2020n)), 'b'],
    [and(and(isNull('owner', false), is('cars.make', 'fiat')), is('cars.year', 2020n)), ''],
    [and(is('cars.tires.width', 2n), is('cars.tires.worn', true)), 'c'],
    [and(is('cars[0].make', 'fiat'), is('cars[1].year', 2020n)), 'a'],
    [and(is('cars[0].make', 'fiat'), is('cars.year', 2020n)), 'b'],
    [and(is('cars.year', 2020n), or(is('cars.tags', 'red'), is('cars.tires.width', 1n))), 'b'],
    [and(is('cars.tags', 'old'), not(is('cars.tags', 'red'))), 'c'],
    [and(is('cars.year', 2020n), or(is('cars[0].make', 'fiat'), is('cars.tags', 'old'))), 'b'],
    [not(is('cars.make', 'fiat')), 'ac'],
    [not(or(is('cars.make', 'fiat'), is('key', 'c'))), 'd'],
  ]));

test('IsNull asks whether an object is absent, or a nested property is from some element', () =>
  assertMatches([
    [isNull('owner'), 'bd'],
    [isNull('cars'), 'd'],
    [not(isNull('cars')), 'abc'],
    [isNull('cars[1]'), 'bd'],
    [isNull('owner.home.city'), 'a'],
    [isNull('cars.tires'), 'ac'],
    [isNull('cars.tires', false), 'bc'],
  ]));

test('a path that leads nowhere is refused with the reason', async () => {
  for (const [path, reason] of [
    ['cars.colour', /no nested property "colour"/],
    ['cars', /after a dot/],
    ['cars[-1].make', /an index such as/],
    ['cars..make', /must be a name/],
    ['owner[0].home.city', /not a list/],
    ['key.make', /not an object/],
    ['cars.secret', /indexFilterable is off/],
    ['cars.year', /takes valueInt/],
    ['len(cars.make)', /length/],
  ])
    await refuses({where: is(path, 'x')}, reason);
});

test('GraphQL, gRPC and REST take the same paths', async () => {
  const found = await node.graphql(
    '{Get {Garage(where: {path: ["cars[1].make"], operator: Equal, valueText: "saab"}) {key}}}',
  );
  assert.match(JSON.stringify(found), /"Garage":\[{"key":"a"}\]/);

  const lots = await collection(
    'Lot',
    {key: 'text', ...TYPES},
    ROWS.slice(0, 2).map(properties => ({properties})),
  );
  const [make, year] = ['cars.make', 'cars.year'].map(path => lots.filter.byProperty(path));
  const {objects} = await lots.query.fetchObjects({
    filters: Filters.and(make.equal('fiat'), year.equal(2020)),
  });
  assert.deepEqual(
    objects.map(({properties}) => properties.key),
    ['b'],
  );

  const match = {class: 'Garage', where: {path: ['cars.tires.worn'], operator: 'Equal', valueBoolean: true}};
  assert.equal((await node.ok('DELETE', '/v1/batch/objects', {match, dryRun: true})).results.matches, 2);
});

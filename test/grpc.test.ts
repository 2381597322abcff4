import assert from 'node:assert/strict';
import {once} from 'node:events';
import {after, test} from 'node:test';
import {status} from '@grpc/grpc-js';
import Long from 'long';
import {Filters} from 'weaviate-client';
import {health, wire} from '../packages/api/src/grpc/protocol.ts';
import {floats, numbers, same, space, startGrpcNode} from './grpc.fixture.ts';
import {uuid} from './node.fixture.ts';

const {node, call, collection, stop} = await startGrpcNode();
after(stop);

test('every data type comes back as it went in', async () => {
  const nestedProperties = [
    {name: 'label', dataType: ['text']},
    {name: 'sizes', dataType: ['int[]']},
  ];
  const plain = {
    text: 'naïve 雪 🙂',
    int: -42,
    number: 0.125,
    boolean: false,
    date: new Date('1500-06-15T00:00:00Z'),
    uuid: uuid(171),
  };
  const types = {
    geo: 'geoCoordinates',
    phone: 'phoneNumber',
    blob: 'blob',
    none: 'int[]',
    unset: 'text',
    box: {dataType: ['object'], nestedProperties},
    boxes: {dataType: ['object[]'], nestedProperties},
  };
  const values = {
    geo: {latitude: -12.5, longitude: 130.75},
    none: [],
    box: {label: 'a', sizes: [1, 2]},
    boxes: [{label: 'b'}],
  };
  for (const [type, value] of Object.entries(plain)) {
    Object.assign(types, {[`${type}One`]: type, [`${type}Many`]: `${type}[]`});
    Object.assign(values, {[`${type}One`]: value, [`${type}Many`]: [value, value]});
  }
  const written = {...values, blob: 'AAEC/w==', phone: {number: '+1 202 555 0143'}};
  const samples = await collection('Sample', types, [{id: uuid(1), properties: written}]);

  const {phone, ...read} = (await samples.query.fetchObjectById(uuid(1))).properties;
  assert.deepEqual(read, {...values, unset: undefined});
  assert.deepEqual([phone.national, phone.internationalFormatted], [2025550143, '+1 202-555-0143']);
  const returnProperties = ['blob', {name: 'box', properties: ['sizes']}];
  const chosen = await samples.query.fetchObjectById(uuid(1), {returnProperties});
  assert.deepEqual(chosen.properties, {blob: 'AAEC/w==', box: {sizes: [1, 2]}});
  await assert.rejects(samples.query.fetchObjects({returnProperties: ['nope']}), /no property 'nope'/);
});

test('64-bit integers and a property named __proto__ pass unharmed', async () => {
  const big = 2n ** 63n - 1n;
  await collection('Exact', {one: 'int', many: 'int[]', ['__proto__']: 'text'});
  const properties = {
    nonRefProperties: {fields: {['__proto__']: {stringValue: 'data'}}},
    intArrayProperties: [{propName: 'many', values: [Long.fromBigInt(big)]}],
  };
  assert.deepEqual(
    (await call('BatchObjects', {objects: [{collection: 'Exact', uuid: uuid(1), properties}]})).errors,
    [],
  );
  await node.ok('PATCH', `/v1/objects/Exact/${uuid(1)}`, `{"properties": {"one": ${-big}}}`);

  const holding = value =>
    call('Search', {
      collection: 'Exact',
      filters: {
        operator: wire.Filters.Operator.OPERATOR_EQUAL,
        on: ['many'],
        valueInt: Long.fromBigInt(value),
      },
    });
  assert.deepEqual((await holding(big - 1n)).results, []);
  const {fields} = (await holding(big)).results[0].properties.nonRefProps;
  assert.equal(fields.one.intValue.toBigInt(), -big);
  assert.equal(fields.many.listValue.intValues.values.readBigInt64LE(), big);
  assert.equal(Object.getOwnPropertyDescriptor(fields, '__proto__').value.textValue, 'data');
});

test('bad objects of a batch fail alone, under their own index', async () => {
  const nails = await collection('Nail', {size: 'int'});
  const nail = (n, more) => ({collection: 'Nail', uuid: uuid(n), vectorBytes: floats(1, 2), ...more});
  const {errors} = await call('BatchObjects', {
    objects: [
      nail(0, {vectorBytes: Buffer.alloc(7)}),
      nail(1),
      nail(2, {vectorBytes: floats(1, NaN)}),
      nail(3, {vectorBytes: floats(1, 2, 3)}),
      nail(4, {uuid: 'four'}),
      nail(5, {properties: {nonRefProperties: {fields: {size: {numberValue: 1.5}}}}}),
      nail(6, {vectorBytes: undefined, vector: [3, 4]}),
    ],
  });
  assert.deepEqual(
    errors.map(({index}) => index),
    [0, 2, 3, 4, 5],
  );
  assert.match(errors[1].error, /component 1 of the vector is NaN/);
  assert.deepEqual(numbers(await nails.query.fetchObjects()), [1, 6]);
});

test('searches, filters, sorts, cursors, counts and deletes', async () => {
  const words = ['red fox', 'red hen', 'blue whale', 'green frog'];
  const animals = await collection(
    'Animal',
    {name: 'text', legs: 'int', seen: 'date'},
    words.map((name, n) => ({
      id: uuid(n),
      properties: {name, legs: [4, 2, 0, 4][n], seen: new Date(Date.UTC(2020 + n, 0))},
      vectors: [n, 1],
    })),
    {vectorIndexConfig: {distance: 'l2-squared'}},
  );
  const {query, filter, sort} = animals;
  const matching = async filters => numbers(await query.fetchObjects({filters}));

  const near = await query.nearVector([2.75, 1], {distance: 1, includeVector: true, returnMetadata: 'all'});
  assert.deepEqual(
    near.objects.map(({metadata, vectors}) => [metadata.distance, vectors.default]),
    [
      [0.0625, [3, 1]],
      [0.5625, [2, 1]],
    ],
  );
  assert.deepEqual(numbers(await query.nearObject(uuid(0), {limit: 2, offset: 1})), [1, 2]);
  assert.deepEqual(numbers(await query.bm25('red hen')), [1, 0]);
  assert.deepEqual(numbers(await query.bm25('red hen', {operator: {operator: 'And'}})), [1]);
  assert.deepEqual(numbers(await query.hybrid('whale', {vector: [0, 1], alpha: 0.1, limit: 2})), [2, 0]);
  assert.deepEqual(numbers(await query.hybrid('whale', {vector: [0, 1], alpha: 0.9, limit: 1})), [0]);

  const fourLegs = filter.byProperty('legs').equal(4);
  assert.deepEqual(await matching(Filters.and(fourLegs, filter.byProperty('name').like('fr*'))), [3]);
  assert.deepEqual(await matching(Filters.not(fourLegs)), [1, 2]);
  assert.deepEqual(await matching(filter.byProperty('seen').lessThan(new Date('2021-06-01'))), [0, 1]);
  assert.deepEqual(await matching(filter.byId().containsAny([uuid(2), uuid(9)])), [2]);
  assert.deepEqual(
    numbers(await query.fetchObjects({sort: sort.byProperty('legs').byId(false)})),
    [2, 1, 3, 0],
  );
  assert.deepEqual(numbers(await query.fetchObjects({after: uuid(1), limit: 1})), [2]);

  assert.equal((await animals.aggregate.overAll({filters: fourLegs})).totalCount, 2);
  const deleted = await animals.data.deleteMany(fourLegs, {verbose: true});
  assert.deepEqual([deleted.matches, deleted.objects.map(({id}) => id)], [2, [uuid(0), uuid(3)]]);
  assert.equal(await animals.length(), 2);
});

test('named vectors and multi-vectors', async () => {
  const vectors = n => ({
    hue: [n, 1 - n],
    parts: [
      [n, 1],
      [2, 3],
    ],
  });
  const tiles = await collection(
    'Tile',
    {},
    [0, 1].map(n => ({id: uuid(n), vectors: vectors(n)})),
    {
      vectorConfig: {hue: space({}), parts: space({multivector: {enabled: true}})},
    },
  );
  assert.deepEqual((await tiles.query.fetchObjectById(uuid(1), {includeVector: true})).vectors, vectors(1));
  const found = await tiles.query.nearVector([1, 0], {targetVector: 'hue', includeVector: ['hue'], limit: 1});
  assert.deepEqual(found.objects[0].vectors, {hue: [1, 0]});
  assert.deepEqual(numbers(await tiles.query.nearVector({hue: [0, 1]}, {targetVector: 'hue'})), [0, 1]);
});

test('references are written, resolved and filtered on', async () => {
  await collection(
    'Port',
    {name: 'text'},
    ['Alder', 'Brine'].map((name, n) => ({id: uuid(n), properties: {name}})),
  );
  const ships = await collection('Ship', {calls: 'Port'}, [
    {id: uuid(7), references: {calls: uuid(0)}},
    {id: uuid(8)},
  ]);
  const reference = {fromCollection: 'Ship', name: 'calls', toUuid: uuid(1)};
  const {errors} = await call('BatchReferences', {
    references: [7, 9].map(n => ({...reference, fromUuid: uuid(n)})),
  });
  assert.deepEqual(
    errors.map(({index}) => index),
    [1],
  );

  const {objects} = await ships.query.fetchObjects({
    filters: ships.filter.byRef('calls').byProperty('name').equal('Brine'),
    returnReferences: [
      {linkOn: 'calls', returnProperties: ['name'], returnMetadata: ['creationTime', 'score']},
    ],
  });
  assert.deepEqual(Object.keys(objects[0].references.calls.objects[0].metadata), ['creationTime']);
  assert.deepEqual(
    objects.map(ship => ship.references.calls.objects.map(port => [port.uuid, port.properties.name])),
    [
      [
        [uuid(0), 'Alder'],
        [uuid(1), 'Brine'],
      ],
    ],
  );
  assert.deepEqual(
    numbers(await ships.query.fetchObjects({filters: ships.filter.byRefCount('calls').equal(0)})),
    [8],
  );
});

test('tenants are listed, and keep their objects apart', async () => {
  const memos = await collection('Memo', {}, [], {multiTenancyConfig: {enabled: true}});
  await memos.tenants.create([{name: 'a'}, {name: 'b'}, {name: 'c', activityStatus: 'INACTIVE'}]);
  assert.deepEqual(await memos.tenants.getByNames(['c', 'd']), {c: {name: 'c', activityStatus: 'INACTIVE'}});
  assert.deepEqual(Object.keys(await memos.tenants.get()), ['a', 'b', 'c']);
  await memos.withTenant('a').data.insertMany([{id: uuid(1)}]);
  assert.deepEqual([await memos.withTenant('a').length(), await memos.withTenant('b').length()], [1, 0]);
  await assert.rejects(memos.withTenant('c').query.fetchObjects(), /tenant not active/);
});

test('what needs a vectorizer is refused by name without one', async () => {
  await collection('Plain', {});
  const cases = [
    ['Search', {nearText: {query: ['a']}}, /no vectorizer for nearText/],
    ['Search', {hybridSearch: {alpha: 1, nearText: {query: ['a']}}}, /no vectorizer/],
    ['Aggregate', {nearImage: {image: 'AAAA'}, objectLimit: 1}, /no vectorizer for nearImage/],
  ];
  for (const [method, fields, details] of cases) {
    await assert.rejects(call(method, {collection: 'Plain', ...fields}), {
      code: status.INVALID_ARGUMENT,
      details,
    });
  }
});

test('bad requests get a status that says so', async () => {
  await collection('Empty', {});
  const invalid = {code: status.INVALID_ARGUMENT};
  for (const method of ['Search', 'BatchObjects'])
    await assert.rejects(call(method, Buffer.from([10, 99, 1])), invalid);
  await assert.rejects(call('Search', {collection: 'Empty', nearVector: {}}), invalid);
  await assert.rejects(call('Search', {collection: 'Empty', consistencyLevel: 9}), invalid);
  await assert.rejects(call('BatchDelete', {collection: 'Empty'}), invalid);
  await assert.rejects(call('Search', {collection: '雪'.repeat(50_000)}), {details: /雪/});
});

test('a health watch reports at once, and ends when the node stops', async () => {
  const other = await startGrpcNode();
  const decode = bytes => health.HealthCheckResponse.decode(bytes);
  const watch = other.channel.makeServerStreamRequest(
    '/grpc.health.v1.Health/Watch',
    same,
    decode,
    Buffer.alloc(0),
  );
  const [first] = await once(watch, 'data');
  const [[ending]] = await Promise.all([once(watch, 'status'), other.node.stop()]);
  await other.stop();
  assert.deepEqual(
    [first.status, ending.code],
    [health.HealthCheckResponse.ServingStatus.SERVING, status.OK],
  );
});

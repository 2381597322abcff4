import assert from 'node:assert/strict';
import {hash} from 'node:crypto';
import {after, before, test} from 'node:test';
import {startTestNode, uuid} from './node.fixture.ts';

let node;
before(async () => (node = await startTestNode({ORIGIN: 'https://db.test'})));
after(() => node.stop());

const statusOf = async (...call) => (await node.rest(...call)).status;

function createClass(name, types, settings) {
  const properties = Object.entries(types).map(([name, type]) => ({name, dataType: [type]}));
  return node.ok('POST', '/v1/schema', {class: name, properties, ...settings});
}

test('an object is created, patched, replaced and deleted, with and without its class in the path', async () => {
  await createClass('Plant', {name: 'text', height: 'int'});
  const object = {class: 'Plant', id: uuid(1), properties: {name: 'fern', height: 4}, vector: [0.1, 2]};
  for (const path of [`/v1/objects/Plant/${object.id}`, `/v1/objects/${object.id}`]) {
    await node.ok('POST', '/v1/objects', object);
    assert.equal(await statusOf('POST', '/v1/objects', object), 422);
    assert.equal(await statusOf('PATCH', path, {class: 'Plant', properties: {height: 5}}), 204);
    const {properties, vector} = await node.ok('GET', `${path}?include=vector`);
    assert.deepEqual([properties, vector], [{name: 'fern', height: 5}, [0.1, 2]]);

    await node.ok('PUT', path, {...object, properties: {name: 'moss'}});
    const replaced = await node.ok('GET', path);
    assert.deepEqual([replaced.properties, replaced.vector], [{name: 'moss'}, undefined]);
    assert.deepEqual(
      [await statusOf('HEAD', path), await statusOf('DELETE', path), await statusOf('GET', path)],
      [204, 204, 404],
    );
  }
});

test('integers keep all 64 bits in bodies, filters and replies', async () => {
  await createClass('Big', {n: 'int'});
  const integers = ['9223372036854775807', '9223372036854775806', '-9223372036854775808'];
  for (const [at, n] of integers.entries()) {
    await node.ok('POST', '/v1/objects', `{"class":"Big","id":"${uuid(at)}","properties":{"n":${n}}}`);
    assert.match((await node.rest('GET', `/v1/objects/Big/${uuid(at)}`)).text, new RegExp(`"n":${n}}`));
  }
  assert.equal(
    await statusOf('POST', '/v1/objects', '{"class":"Big","properties":{"n":9223372036854775808}}'),
    422,
  );
  const where = `{"path":["n"],"operator":"Equal","valueInt":${integers[1]}}`;
  const {results} = await node.ok(
    'DELETE',
    '/v1/batch/objects',
    `{"match":{"class":"Big","where":${where}},"output":"verbose"}`,
  );
  assert.deepEqual(results.objects, [{id: uuid(1), status: 'SUCCESS'}]);
});

test('the items of a batch fail alone, and the rest can be listed, sorted and paged', async () => {
  await createClass('Parcel', {kilos: 'number'});
  const given = [{kilos: 3}, 'not an object', {kilos: 1}, {kilos: 'heavy'}, {kilos: 2}];
  const objects = given.map((properties, at) => ({class: 'Parcel', id: uuid(at), properties}));
  const results = await node.ok('POST', '/v1/batch/objects', {objects});
  assert.deepEqual(
    results.map(({id, result}) => [id, result.status]),
    objects.map(({id}, at) => [id, at % 2 ? 'FAILED' : 'SUCCESS']),
  );

  const kilos = async query =>
    (await node.ok('GET', `/v1/objects?class=Parcel&${query}`)).objects.map(
      ({properties}) => properties.kilos,
    );
  assert.deepEqual(await kilos('sort=kilos&order=desc&offset=1'), [2, 1]);
  assert.deepEqual(await kilos('after=&limit=2'), [3, 1]);
  assert.deepEqual(await kilos(`after=${uuid(2)}&limit=2`), [2]);
});

test('named vectors and multi-vectors come back as they were given', async () => {
  const vectorizer = {none: {}};
  const vectorConfig = {
    hue: {vectorizer},
    parts: {vectorizer, vectorIndexConfig: {multivector: {enabled: true}}},
  };
  await createClass('Tile', {}, {vectorConfig});
  const vectors = {
    hue: [0.8, 0.6],
    parts: [
      [1e-7, 0],
      [0.3, -1],
    ],
  };
  await node.ok('POST', '/v1/objects', {class: 'Tile', id: uuid(1), vectors});
  assert.deepEqual((await node.ok('GET', `/v1/objects/Tile/${uuid(1)}?include=vector`)).vectors, vectors);
});

test('references are added, replaced and removed, and link to their targets', async () => {
  await createClass('Ship', {tows: 'Ship'});
  await node.ok('POST', '/v1/batch/objects', {objects: [1, 2, 3].map(n => ({class: 'Ship', id: uuid(n)}))});
  const beacon = n => `weaviate://localhost/Ship/${uuid(n)}`;
  const path = `/v1/objects/Ship/${uuid(1)}`;

  await node.ok('PUT', `${path}/references/tows`, [{beacon: beacon(1)}]);
  await node.ok('POST', `${path}/references/tows`, {beacon: beacon(2)});
  await node.ok('DELETE', `${path}/references/tows`, {beacon: beacon(1)});
  const batch = ['tows', 'nope'].map(property => ({from: `${beacon(1)}/${property}`, to: beacon(3)}));
  const results = await node.ok('POST', '/v1/batch/references', batch);
  assert.deepEqual(
    results.map(({result}) => result.status),
    ['SUCCESS', 'FAILED'],
  );
  assert.deepEqual(
    (await node.ok('GET', path)).properties.tows,
    [2, 3].map(n => ({beacon: beacon(n), href: `https://db.test/v1/objects/Ship/${uuid(n)}`})),
  );
});

test('an empty list of references reads back as written, and a null takes it away', async () => {
  await createClass('Link', {next: 'Link'});
  const path = `/v1/objects/Link/${uuid(1)}`;
  const self = {beacon: `weaviate://localhost/Link/${uuid(1)}`};
  for (const [expected, ...call] of [
    [0, 'POST', '/v1/objects', {class: 'Link', id: uuid(1), properties: {next: []}}],
    [1, 'POST', `${path}/references/next`, self],
    [undefined, 'PATCH', path, {properties: {next: null}}],
    [undefined, 'PATCH', path, {properties: {next: []}}],
    [1, 'PATCH', path, {properties: {next: [self]}}],
    [0, 'DELETE', `${path}/references/next`, self],
    [0, 'PUT', `${path}/references/next`, []],
    [undefined, 'PUT', path, {class: 'Link', id: uuid(1)}],
  ]) {
    await node.ok(...call);
    const {Get} = await node.graphql('{Get {Link {next {... on Link {_additional {id}}}}}}');
    const lengths = [(await node.ok('GET', path)).properties.next?.length, Get.Link[0].next?.length];
    assert.deepEqual(lengths, [expected, expected], JSON.stringify(call));
  }
});

test('the reply to a write repeats vectorWeights and additional', async () => {
  const extras = {vectorWeights: {fern: '2 * w'}, additional: {origin: 'test'}};
  const object = {class: 'Echo', ...extras};
  assert.partialDeepStrictEqual(await node.ok('POST', '/v1/objects', object), extras);
  assert.partialDeepStrictEqual(await node.ok('POST', '/v1/batch/objects', {objects: [object]}), [extras]);
  assert.equal(await statusOf('POST', '/v1/objects', {...object, vectorWeights: 5}), 422);
});

test('with disableDuplicatedReferences, no way of adding a reference repeats its target', async () => {
  const properties = [{name: 'twin', dataType: ['Once'], disableDuplicatedReferences: true}];
  await node.ok('POST', '/v1/schema', {class: 'Once', properties});
  await node.ok('POST', '/v1/objects', {class: 'Once', id: uuid(1)});
  const [path, beacon] = [`/v1/objects/Once/${uuid(1)}`, `weaviate://localhost/Once/${uuid(1)}`];
  await node.ok('PATCH', path, {properties: {twin: [{beacon}, {beacon}]}});
  await node.ok('POST', `${path}/references/twin`, {beacon});
  await node.ok('POST', '/v1/batch/references', [{from: `${beacon}/twin`, to: beacon}]);
  assert.equal((await node.ok('GET', path)).properties.twin.length, 1);
});

test('a text of another type is refused in the words that clients match on', async () => {
  await createClass('Word', {spelling: 'text'});
  const {json} = await node.rest('POST', '/v1/objects/validate', {
    class: 'Word',
    id: uuid(1),
    properties: {spelling: 2},
  });
  assert.equal(
    json.error[0].message,
    "invalid object: invalid text property 'spelling' on class 'Word': not a string, but json.Number",
  );
});

test('a blobHash keeps only the hash of its text', async () => {
  await createClass('Scan', {image: 'blobHash'});
  const {id} = await node.ok('POST', '/v1/objects', {class: 'Scan', properties: {image: 'aGVsbG8='}});
  const expected = {image: hash('sha256', 'aGVsbG8=')};
  assert.deepEqual((await node.ok('GET', `/v1/objects/Scan/${id}`)).properties, expected);
  assert.deepEqual((await node.graphql('{Get {Scan {image}}}')).Get.Scan, [expected]);
});

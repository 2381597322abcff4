import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {startTestNode, uuid} from './node.fixture.ts';

let node;
before(async () => (node = await startTestNode({QUERY_MAXIMUM_RESULTS: '5', QUERY_DEFAULTS_LIMIT: '5'})));
after(() => node.stop());

const define = (name, types, more = {}) =>
  node.ok('POST', '/v1/schema', {
    class: name,
    properties: Object.entries(types).map(([property, type]) => ({name: property, dataType: [type].flat()})),
    ...more,
  });
const propertyNames = async name =>
  (await node.ok('GET', `/v1/schema/${name}`)).properties.map(one => one.name);
const tenantNames = async name =>
  (await node.ok('GET', `/v1/schema/${name}/tenants`)).map(one => one.name).sort();
const status = async (...request) => (await node.rest(...request)).status;
const link = path => ({beacon: `weaviate://localhost/${path}`});

/** The error of each item, or nothing. */
async function batch(items, kind = 'objects') {
  const results = await node.ok('POST', `/v1/batch/${kind}`, kind === 'objects' ? {objects: items} : items);
  return results.map(({result}) => result.errors?.error[0].message);
}
const succeeded = errors => errors.map(error => !error);

test('an object is created, patched, replaced and deleted', async () => {
  await define('Plant', {name: 'text', height: 'int'});
  const path = `/v1/objects/Plant/${uuid(1)}`;
  const plant = {class: 'Plant', id: uuid(1), properties: {name: 'fern', height: 40}, vector: [1, 2]};
  const created = await node.ok('POST', '/v1/objects', plant);
  assert.equal(await status('POST', '/v1/objects', plant), 422);

  await node.ok('PATCH', path, {properties: {height: null, note: 'shade'}});
  const patched = await node.ok('GET', `${path}?include=vector`);
  assert.deepEqual([patched.properties, patched.vector], [{name: 'fern', note: 'shade'}, [1, 2]]);

  await node.ok('PUT', path, {class: 'Plant', id: uuid(1), properties: {height: 2}});
  const replaced = await node.ok('GET', `/v1/objects/${uuid(1)}?include=vector`);
  assert.deepEqual([replaced.properties, replaced.vector], [{height: 2}, undefined]);
  assert.equal(replaced.creationTimeUnix, created.creationTimeUnix);

  await node.ok('DELETE', path);
  assert.equal(await status('HEAD', path), 404);
  assert.equal(await status('PATCH', path, {properties: {height: 'tall'}}), 404);
});

test('a deleted id can be written again under DeleteOnConflict', async () => {
  await define('Seed', {n: 'int'}, {replicationConfig: {deletionStrategy: 'DeleteOnConflict'}});
  const path = `/v1/objects/Seed/${uuid(1)}`;
  for (const n of [1, 2, 3]) {
    await batch([{class: 'Seed', id: uuid(1), properties: {n}}]);
    assert.deepEqual((await node.ok('GET', path)).properties, {n});
    await node.ok('DELETE', path);
  }
});

test('a refused object leaves no collection, property, tenant or vector length behind', async () => {
  const refuse = async (object, method = 'POST', path = '/v1/objects') =>
    assert.match(String(await status(method, path, object)), /^(404|422)$/);

  await refuse({class: 'Never', properties: {at: {latitude: 'north', longitude: 1}}});
  await refuse({class: 'Never', properties: {a: 1}, tenant: 'one'});
  await refuse({class: 'Never', properties: {a: 1}, vectors: {named: [1]}});
  await refuse({class: 'Never', properties: {a: 1, 'not a name': 1}});
  assert.equal(await status('GET', '/v1/schema/Never'), 404);

  await define('Strict', {n: 'int'});
  await node.ok('POST', '/v1/objects', {class: 'Strict', id: uuid(1)});
  await refuse({class: 'Strict', properties: {extra: 1, n: 'x'}, vector: [1]});
  await refuse({class: 'Strict', id: uuid(1), properties: {extra: 1}});
  await refuse({class: 'Strict', id: uuid(1), vector: [1]});
  await refuse({class: 'Strict', properties: {extra: [link(`Strict/${uuid(9)}`)]}, vector: [1]});
  await refuse({properties: {extra: 1}, vector: [1]}, 'PATCH', `/v1/objects/Strict/${uuid(9)}`);
  await node.ok('POST', '/v1/objects', {class: 'Strict', vector: [1, 2]});
  await refuse({class: 'Strict', properties: {extra: 1}, vector: [1]});
  assert.deepEqual(await propertyNames('Strict'), ['n']);

  await define('Lazy', {n: 'int'}, {multiTenancyConfig: {enabled: true, autoTenantCreation: true}});
  await refuse({class: 'Lazy', tenant: 'one', properties: {n: 'x'}});
  await refuse({class: 'Lazy', tenant: 'not a name', properties: {extra: 1}});
  assert.deepEqual([await tenantNames('Lazy'), await propertyNames('Lazy')], [[], ['n']]);
});

test('racing writers agree on one collection and one vector length', async () => {
  const writes = Array.from({length: 8}, (_, n) =>
    status('POST', '/v1/objects', {
      class: 'Race',
      properties: {shared: n},
      vector: n % 2 ? [1, 2] : [1, 2, 3],
    }),
  );
  const statuses = await Promise.all(writes);
  assert.deepEqual(statuses.toSorted(), [200, 200, 200, 200, 422, 422, 422, 422]);
  assert.deepEqual(await propertyNames('Race'), ['shared']);
});

test('a batch creates its tenants, each with its own vector length, and bad items fail alone', async () => {
  await define('Memo', {n: 'int'}, {multiTenancyConfig: {enabled: true, autoTenantCreation: true}});
  const memo = (tenant, vector) => ({class: 'Memo', tenant, vector});
  const errors = await batch([
    memo('a', [1]),
    memo('b', [1, 2]),
    memo('a', [1, 2]),
    memo('not a name', [1]),
    memo(undefined, [1]),
    {},
    memo('b', [3, 4]),
  ]);
  assert.deepEqual(succeeded(errors), [true, true, false, false, false, false, true]);
  assert.match(errors[2], /length 2, but those of Memo have length 1/);
  assert.deepEqual(await tenantNames('Memo'), ['a', 'b']);
});

test('each vector must fit its space', async () => {
  const space = vectorIndexConfig => ({vectorizer: {none: {}}, vectorIndexType: 'hnsw', vectorIndexConfig});
  await define('Page', {}, {vectorConfig: {whole: space({}), parts: space({multivector: {enabled: true}})}});
  const vectors = {
    whole: [1, 2, 3],
    parts: [
      [1, 0],
      [0, 1],
    ],
  };
  const errors = await batch([
    {class: 'Page', id: uuid(1), vectors},
    {class: 'Page', vectors: {whole: [[1, 2, 3]]}},
    {class: 'Page', vectors: {parts: [1, 0]}},
    {class: 'Page', vectors: {parts: [[1, 0], [1]]}},
    {class: 'Page', vectors: {parts: [[1, 0, 0]]}},
    {class: 'Page', vector: [1, 2, 3]},
  ]);
  assert.deepEqual(succeeded(errors), [true, false, false, false, false, false]);
  assert.deepEqual((await node.ok('GET', `/v1/objects/Page/${uuid(1)}?include=vector`)).vectors, vectors);
});

test('a vector may come with and without its name, if it is the same', async () => {
  await define('Twin', {});
  const twin = named => ({class: 'Twin', vector: [1, 2], vectors: {default: named}});
  assert.deepEqual(succeeded(await batch([twin([1, 2]), twin([2, 1])])), [true, false]);
});

test('references are added, replaced and removed, and racing additions all stay', async () => {
  await define('Port', {});
  await define('Ship', {calls: 'Port', name: 'text'});
  const ports = [1, 2, 3, 4].map(uuid);
  await batch([...ports.map(id => ({class: 'Port', id})), {class: 'Ship', id: uuid(9)}]);
  const ship = `/v1/objects/Ship/${uuid(9)}`;
  const calls = async () =>
    (await node.ok('GET', ship)).properties.calls.map(({beacon}) => beacon.slice(-36));

  await Promise.all(ports.map(id => node.ok('POST', `${ship}/references/calls`, link(id))));
  assert.deepEqual((await calls()).sort(), ports);
  await node.ok('PUT', `${ship}/references/calls`, [link(ports[2]), link(`Port/${ports[0]}`)]);
  await node.ok('DELETE', `${ship}/references/calls`, link(ports[2]));
  await node.ok('PATCH', ship, {properties: {calls: [link(ports[3])]}});
  assert.deepEqual(await calls(), [ports[0], ports[3]]);
  assert.equal(await status('POST', `${ship}/references/calls`, link(uuid(404))), 422);

  const add = (from, to) => ({from: link(`Ship/${from}`).beacon, to: link(to).beacon});
  const errors = await batch(
    [
      add(`${uuid(9)}/calls`, ports[2]),
      add(`${uuid(404)}/calls`, ports[2]),
      add(`${uuid(9)}/name`, ports[2]),
      add(`${uuid(9)}/calls`, ports[1]),
    ],
    'references',
  );
  assert.deepEqual(succeeded(errors), [true, false, false, true]);
  assert.deepEqual(await calls(), [ports[0], ports[3], ports[2], ports[1]]);
});

test("a reference cannot reach into another tenant's objects", async () => {
  await define('Folder', {}, {multiTenancyConfig: {enabled: true, autoTenantCreation: true}});
  await define('File', {in: 'Folder'}, {multiTenancyConfig: {enabled: true, autoTenantCreation: true}});
  await batch([1, 2].map(n => ({class: 'Folder', id: uuid(n), tenant: `t${n}`})));
  const file = tenant => ({class: 'File', tenant, properties: {in: [link(uuid(1))]}});
  assert.deepEqual(succeeded(await batch([file('t1'), file('t2')])), [true, false]);
});

test('a delete by filter stops at the limit, and says how many matched', async () => {
  await define('Bead', {n: 'int'});
  await batch(Array.from({length: 9}, (_, n) => ({class: 'Bead', id: uuid(n), properties: {n}})));
  const match = {class: 'Bead', where: {path: ['n'], operator: 'GreaterThan', valueInt: 1}};
  const remove = async dryRun => {
    const {matches, successful} = (await node.ok('DELETE', '/v1/batch/objects', {match, dryRun})).results;
    return [matches, successful];
  };
  assert.deepEqual(
    [await remove(true), await remove(false), await remove(false)],
    [
      [7, 0],
      [7, 5],
      [2, 2],
    ],
  );
  assert.equal((await node.ok('GET', '/v1/objects?class=Bead')).totalResults, 2);
});

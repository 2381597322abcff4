import assert from 'node:assert/strict';
import {uuid} from './support.fixture.ts';

export const floats = (...values) => Float32Array.from(values);

export const nearVector = (vector, more = {}) => ({kind: 'nearVector', vector: floats(...vector), ...more});

const VALUE_TYPES = {string: 'text', bigint: 'int', number: 'number', boolean: 'boolean'};

/** A condition on a property or a path. The type of the value follows from the value, unless given. */
export function where(path, operator, value, type = VALUE_TYPES[typeof [value].flat()[0]]) {
  return {operator, path: [path].flat(), value: {type, value}};
}

export const namedVector = (vectorIndexConfig = {}) => ({
  vectorizer: {none: {}},
  vectorIndexType: 'hnsw',
  vectorIndexConfig,
});

/** Makes a collection of the objects, with ids from 1, and gives ways to ask it. A hit is known by its `key`. */
export async function collectionOf(node, collection, types, objects, settings = {}) {
  const properties = Object.entries({key: 'text', ...types}).map(([name, type]) =>
    typeof type === 'string' ? {name, dataType: [type]} : {name, ...type},
  );
  await node.ok('POST', '/v1/schema', {class: collection, properties, ...settings});
  const batch = objects.map(({vector, vectors, id, ...properties}, at) => ({
    class: collection,
    id: id ?? uuid(at + 1),
    properties,
    vector,
    vectors,
  }));
  for (const {result} of batch.length ? await node.ok('POST', '/v1/batch/objects', {objects: batch}) : [])
    assert.equal(result.status, 'SUCCESS', JSON.stringify(result));

  const {queries} = node.database;
  const search = request => queries.search({collection, ...request});
  return {
    search,
    keys: async request => keysOf(await search(request)),
    query: request => queries.query({collection, ...request}),
    aggregate: async request => (await queries.aggregate({collection, ...request})).groups,
    refuses: (request, message) =>
      assert.rejects(queries.query({collection, ...request}), {code: 'invalid', message}),
  };
}

export const keysOf = hits => hits.map(hit => hit.object.properties.get('key')).join('');

/** The hits are the keys of `expected`, in its order and with its values. */
export function assertRanked(hits, field, expected) {
  assert.equal(keysOf(hits), Object.keys(expected).join(''));
  for (const [at, value] of Object.values(expected).entries())
    assert.ok(Math.abs(hits[at][field] - value) < 1e-4, `${field} ${at} is ${hits[at][field]}, not ${value}`);
}

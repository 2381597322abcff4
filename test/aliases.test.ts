import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {startTestNode, uuid} from './node.fixture.ts';

let node;
before(async () => (node = await startTestNode()));
after(() => node.stop());

const statusOf = async (...call) => (await node.rest(...call)).status;
const beacon = (...path) => `weaviate://localhost/${path.join('/')}`;

async function createAliased(name, alias, settings) {
  const properties = [
    {name: 'title', dataType: ['text']},
    {name: 'next', dataType: [name]},
  ];
  await node.ok('POST', '/v1/schema', {class: name, properties, ...settings});
  if (alias) await node.ok('POST', '/v1/aliases', {alias, class: name});
}

test('aliases are created, listed, moved and deleted, and share their names with collections', async () => {
  await createAliased('Atlas');
  await createAliased('Globe');
  const created = await node.ok('POST', '/v1/aliases', {alias: 'map', class: 'atlas'});
  assert.deepEqual(created, {alias: 'Map', class: 'Atlas'});
  for (const [alias, target] of [
    ['MAP', 'Globe'],
    ['GLOBE', 'Atlas'],
    ['Chart', 'Map'],
    ['Chart', 'Nowhere'],
    ['No-name', 'Atlas'],
    [undefined, 'Atlas'],
  ]) {
    assert.equal(await statusOf('POST', '/v1/aliases', {alias, class: target}), 422, `${alias} ${target}`);
  }
  assert.equal(await statusOf('POST', '/v1/schema', {class: 'MAP'}), 422);
  assert.equal(await statusOf('PUT', '/v1/aliases/Map', {class: 'Nowhere'}), 422);
  assert.equal(await statusOf('PUT', '/v1/aliases/Atlas', {class: 'Globe'}), 404);

  await node.ok('PUT', '/v1/aliases/map', {class: 'globe'});
  assert.deepEqual(await node.ok('GET', '/v1/aliases?class=globe'), {
    aliases: [{alias: 'Map', class: 'Globe'}],
  });
  assert.deepEqual(await node.ok('GET', '/v1/aliases?class=Atlas'), {aliases: []});
  assert.equal(await statusOf('DELETE', '/v1/aliases/map'), 204);
  assert.equal(await statusOf('GET', '/v1/aliases/Map'), 404);
  assert.equal(await statusOf('DELETE', '/v1/aliases/Map'), 404);
});

test("every call on objects takes an alias, and replies carry the collection's own name", async () => {
  await createAliased('Novel', 'Book');
  const object = {class: 'Book', id: uuid(1), properties: {title: 'Emma'}};
  const path = `/v1/objects/Book/${uuid(1)}`;
  await node.ok('POST', '/v1/objects/validate', object);
  const match = {class: 'Book', where: {path: ['id'], operator: 'Equal', valueText: uuid(2)}};
  const replies = [
    await node.ok('POST', '/v1/objects', object),
    await node.ok('PUT', path, object),
    await node.ok('PUT', path, {...object, class: 'Novel'}),
    await node.ok('GET', path),
    ...(await node.ok('GET', '/v1/objects?class=Book')).objects,
    ...(await node.ok('POST', '/v1/batch/objects', {objects: [{...object, id: uuid(2)}]})),
    (await node.ok('DELETE', '/v1/batch/objects', {match})).match,
  ];
  assert.deepEqual(
    replies.map(reply => reply.class),
    Array(7).fill('Novel'),
  );

  await node.ok('PATCH', path, {class: 'Book', properties: {year: 1815}});
  const self = beacon('Novel', uuid(1));
  await node.ok('POST', `${path}/references/next`, {beacon: self});
  const [added] = await node.ok('POST', '/v1/batch/references', [
    {from: beacon('Book', uuid(1), 'next'), to: self},
  ]);
  assert.equal(added.from, beacon('Novel', uuid(1), 'next'));
  assert.equal(await statusOf('POST', `${path}/references/next`, {beacon: beacon('Book', uuid(1))}), 422);
  assert.deepEqual(
    await node.graphql('{Get {Book {year next {... on Novel {title}}}} Aggregate {Book {meta {count}}}}'),
    {
      Get: {Book: [{year: 1815, next: [{title: 'Emma'}, {title: 'Emma'}]}]},
      Aggregate: {Book: [{meta: {count: 1}}]},
    },
  );
  assert.deepEqual(
    [await statusOf('HEAD', path), await statusOf('DELETE', path), await statusOf('HEAD', path)],
    [204, 204, 404],
  );
});

test('a collection and its tenants are read through an alias, but not changed', async () => {
  await createAliased('Diary', 'Journal', {multiTenancyConfig: {enabled: true}});
  const tenants = [{name: 'ann', activityStatus: 'HOT'}];
  await node.ok('POST', '/v1/schema/Diary/tenants', tenants);
  await node.ok('GET', '/v1/nodes/Journal');
  assert.equal((await node.ok('GET', '/v1/schema/Journal')).class, 'Diary');
  assert.equal((await node.ok('GET', '/v1/schema/Journal/shards')).length, 1);
  await node.ok('POST', '/v1/schema/Journal/properties/title/tokenize', {text: 'Dear diary'});
  for (const [method, path, body] of [
    ['PUT', '', {class: 'Journal'}],
    ['POST', '/properties', {name: 'mood', dataType: ['text']}],
    ['PUT', '/shards/ann', {status: 'READONLY'}],
    ['POST', '/tenants', [{name: 'bob'}]],
    ['PUT', '/tenants', [{name: 'ann', activityStatus: 'COLD'}]],
    ['DELETE', '/tenants', ['ann']],
  ]) {
    assert.match((await node.rest(method, `/v1/schema/Journal${path}`, body)).text, /is an alias of Diary/);
  }
  await node.ok('DELETE', '/v1/schema/Journal');
  assert.deepEqual(await node.ok('GET', '/v1/schema/Journal/tenants'), tenants);
  assert.deepEqual(await node.ok('GET', '/v1/schema/Journal/tenants/ann'), tenants[0]);
});

test('GraphQL follows an alias when it moves', async () => {
  await createAliased('Spring', 'Season');
  await createAliased('Summer');
  for (const name of ['Spring', 'Summer']) {
    await node.ok('POST', '/v1/objects', {class: name, properties: {title: name}});
    await node.ok('PUT', '/v1/aliases/Season', {class: name});
    const {Get} = await node.graphql('{Get {Season {title} Spring {title} Summer {title}}}');
    assert.deepEqual(Get.Season, [{title: name}]);
  }
});

test('an alias outlives its collection, which a write does not bring back', async () => {
  await createAliased('Draft', 'Paper');
  await node.ok('DELETE', '/v1/schema/Draft');
  const write = () => node.rest('POST', '/v1/objects', {class: 'Paper', properties: {title: 'x'}});
  assert.match((await write()).text, /points to collection Draft, which does not exist/);
  assert.equal(await statusOf('GET', '/v1/schema/Draft'), 404);
  await createAliased('Draft');
  assert.equal((await write()).json.class, 'Draft');
});

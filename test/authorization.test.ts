// What each permission opens, and that no way round leads to what it does not.
import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {allow, startRbacNode} from './authorization.fixture.ts';
import {uuid} from './node.fixture.ts';

const on = (action, collection, more) => allow(action, {collection, ...more});
const text = name => ({name, dataType: ['text']});
const SECRET = `weaviate://localhost/Secret/${uuid(9)}`;
const BOOK = `/objects/Book/${uuid(1)}`;
const everyDefinition = allow('read_collections');

let node, root;
before(async () => {
  node = await startRbacNode();
  ({root} = node);
  for (const definition of [
    {class: 'Secret', properties: [text('word')]},
    {class: 'Book', properties: [text('title'), {name: 'hides', dataType: ['Secret']}]},
    {
      class: 'Note',
      properties: [text('body')],
      multiTenancyConfig: {enabled: true, autoTenantCreation: true},
    },
  ])
    await root.ok('POST', '/schema', definition);
  for (const object of [
    {class: 'Secret', id: uuid(9), properties: {word: 'hush'}, vector: [1, 0]},
    {class: 'Book', id: uuid(1), properties: {title: 'one', hides: [{beacon: SECRET}]}, vector: [1, 1]},
    {class: 'Note', id: uuid(2), tenant: 'ann', properties: {body: 'a'}},
    {class: 'Note', id: uuid(3), tenant: 'bob', properties: {body: 'b'}},
  ])
    await root.ok('POST', '/objects', object);
  await root.ok('POST', '/aliases', {alias: 'Bookish', class: 'Secret'});
  await root.ok('POST', '/aliases', {alias: 'Tome', class: 'Book'});
});
after(() => node.stop());

/** The request is refused without any one of the permissions, and succeeds with all. */
async function assertNeeds(request, ...permissions) {
  for (const lacking of permissions) {
    const caller = await node.user(...permissions.filter(one => one !== lacking));
    const {status, text} = await caller.rest(...request);
    assert.equal(status, 403, `${request[0]} ${request[1]} without ${JSON.stringify(lacking)}: ${text}`);
  }
  await (await node.user(...permissions)).ok(...request);
}

test('data goes by collection, tenant and object', async () => {
  const ann = await node.user(
    on('read_data', 'Note', {tenant: 'ann'}),
    on('read_data', 'Book', {object: uuid(1)}),
  );
  const statuses = [];
  for (const path of [
    `/objects/Note/${uuid(2)}?tenant=ann`,
    `/objects/note/${uuid(2)}?tenant=ann`,
    BOOK,
    `/objects/Note/${uuid(3)}?tenant=bob`,
    `/objects/Book/${uuid(4)}`,
    '/objects?class=Book',
    '/objects?tenant=ann',
    '/objects?class=Note&tenant=ann',
    `/objects/${uuid(1)}`,
  ])
    statuses.push(await ann.status('GET', path));
  assert.deepEqual(statuses, [200, 200, 200, 403, 403, 403, 403, 403, 403]);
  assert.equal((await ann.grpc('Search', {collection: 'Note', tenant: 'ann'})).results.length, 1);
  assert.equal((await ann.grpc('Aggregate', {collection: 'Note', tenant: 'bob'})).code, 'PERMISSION_DENIED');
});

test("an update cannot name one tenant or collection in its path and another's in its body", async () => {
  const ann = await node.user(on('update_data', 'Note', {tenant: 'ann'}), on('update_data', 'Book'));
  const note = {class: 'Note', id: uuid(3), tenant: 'bob', properties: {body: 'mine'}};
  for (const method of ['PUT', 'PATCH']) {
    assert.equal(await ann.status(method, `/objects/Note/${uuid(3)}?tenant=ann`, note), 403);
    await ann.rest(method, `/objects/Book/${uuid(9)}`, {
      class: 'Secret',
      id: uuid(9),
      properties: {word: 'mine'},
    });
  }
  assert.equal((await root.ok('GET', `/objects/Secret/${uuid(9)}`)).properties.word, 'hush');
});

test('an alias needs the rights to its collection, whatever its own name matches', async () => {
  const reader = await node.user(
    on('read_data', 'Book*'),
    on('read_collections', 'Book*'),
    on('update_collections', 'Book*'),
  );
  assert.equal(await reader.status('GET', `/objects/Tome/${uuid(1)}`), 200);
  assert.equal(await reader.status('GET', `/objects/Bookish/${uuid(9)}`), 403);
  assert.equal(await reader.status('GET', '/schema/Bookish'), 403);
  assert.equal((await reader.grpc('Search', {collection: 'bookish'})).code, 'PERMISSION_DENIED');
  assert.doesNotMatch((await reader.rest('POST', '/schema/Bookish/properties', text('more'))).text, /Secret/);
});

test('a refusal names no collection that its caller did not', async () => {
  const keeper = await node.user(on('read_data', 'Secret'));
  const caller = await node.user(
    allow('assign_and_revoke_users'),
    allow('update_users'),
    allow('delete_roles'),
  );
  const where = {path: ['word'], operator: 'Equal', valueText: 'hush'};
  for (const request of [
    ['GET', '/objects?class=Bookish'],
    ['GET', '/schema/Bookish'],
    ['POST', '/search/Bookish/near-text', {query: ['hush']}],
    ['GET', '/aliases/Bookish'],
    ['DELETE', '/aliases/Bookish'],
    ['POST', '/batch/objects', {objects: [{class: 'Bookish'}]}],
    ['DELETE', '/batch/objects', {match: {class: 'Bookish', where}}],
    ['POST', `/authz/users/${caller.name}/assign`, {roles: [keeper.name]}],
    ['POST', `/users/db/${keeper.name}/rotate-key`],
    ['DELETE', `/authz/roles/${keeper.name}`],
  ]) {
    const {status, text} = await caller.rest(...request);
    assert.deepEqual([status, text.includes('Secret')], [403, false], `${request[1]}: ${text}`);
  }
});

test('a search reaches another collection only with the right to read it', async () => {
  const queries = [
    '{Get {Book {hides {... on Secret {word}}}}}',
    '{Get {Book(where: {path: ["title"], operator: Equal, valueText: "none"}) {hides {... on Secret {word}}}}}',
    '{Get {Book(where: {path: ["hides", "Secret", "word"], operator: Equal, valueText: "hush"}) {title}}}',
    '{Aggregate {Book(where: {path: ["hides", "Secret", "word"], operator: Like, valueText: "h*"}) {meta {count}}}}',
    `{Get {Book(nearObject: {beacon: "${SECRET}"}) {title}}}`,
  ];
  const narrow = await node.user(everyDefinition, on('read_data', 'Book'));
  const wide = await node.user(everyDefinition, on('read_data', 'Book|Secret'));
  for (const query of queries) {
    assert.match(
      (await narrow.ok('POST', '/graphql', {query})).errors[0].message,
      /read_data on collection Secret/,
    );
    assert.equal((await wide.ok('POST', '/graphql', {query})).errors, undefined);
  }
  const explore = {query: '{Explore(nearVector: {vector: [1, 0]}) {beacon}}'};
  assert.match((await wide.ok('POST', '/graphql', explore)).errors[0].message, /forbidden/);

  const search = {collection: 'Book', properties: {refProperties: [{referenceProperty: 'hides'}]}};
  assert.equal((await narrow.grpc('Search', search)).code, 'PERMISSION_DENIED');
  const dataOnly = await node.user(on('read_data', 'Book|Secret'));
  assert.match(JSON.stringify(await dataOnly.grpc('Search', search)), /hush/);
});

test('GraphQL, which tells of every collection, needs the right to read all their definitions', async () => {
  const query = '{__schema {types {name}}}';
  await assertNeeds(['POST', '/graphql', {query}], everyDefinition);
  await assertNeeds(['POST', '/graphql/batch', [{query}]], everyDefinition, allow('read_data'));
});

test('to write a reference takes the right to read its target', async () => {
  const needed = [on('update_data', 'Book'), on('read_collections', 'Book'), on('read_data', 'Secret')];
  await assertNeeds(['POST', `${BOOK}/references/hides`, {beacon: SECRET}], ...needed);
  const from = `weaviate://localhost/Book/${uuid(1)}/hides`;
  await assertNeeds(['POST', '/batch/references', [{from, to: SECRET.replace('Secret/', '')}]], ...needed);
  const book = {class: 'Book', properties: {hides: [{beacon: SECRET}]}};
  await assertNeeds(['POST', '/objects', book], on('create_data', 'Book'), on('read_data', 'Secret'));
  const shelf = {class: 'Shelf', properties: [{name: 'holds', dataType: ['Secret']}]};
  await assertNeeds(
    ['POST', '/schema', shelf],
    on('create_collections', 'Shelf'),
    on('read_collections', 'Secret'),
  );
});

test('auto-schema and auto-tenants need what the same change would need by hand', async () => {
  const create = object => ['POST', '/objects', object];
  const write = on('create_data', '*');
  await assertNeeds(create({class: 'Fresh', properties: {a: 1}}), write, on('create_collections', 'Fresh'));
  await assertNeeds(
    create({class: 'Fresh', properties: {b: 1}}),
    write,
    on('update_collections', 'Fresh'),
    on('read_collections', 'Fresh'),
  );
  await assertNeeds(
    create({class: 'Note', tenant: 'cy'}),
    write,
    on('create_tenants', 'Note', {tenant: 'cy'}),
  );
  await assertNeeds(
    create({class: 'Note', tenant: 'cy'}),
    write,
    on('create_tenants', 'Note', {tenant: 'cy'}),
  );
  const guesser = await node.user(write, on('update_collections', 'Fresh'), on('read_collections', 'Fresh'));
  const bare = {class: 'Fresh', properties: {to: [{beacon: SECRET.replace('Secret/', '')}]}};
  const {status, text} = await guesser.rest(...create(bare));
  assert.equal(status, 403);
  assert.doesNotMatch(text, /Secret/);
});

test('a forbidden object fails its whole batch over REST, and only itself over gRPC', async () => {
  const writer = await node.user(on('create_data', 'Book'), on('update_data', 'Book'));
  const classes = ['Book', 'Secret', 'Tome', 'Bookish'];
  const stored = () =>
    Promise.all(classes.map((name, n) => root.status('HEAD', `/objects/${name}/${uuid(20 + n)}`)));
  const objects = classes.map((name, n) => ({class: name, id: uuid(20 + n)}));
  assert.equal(await writer.status('POST', '/batch/objects', {objects}), 403);
  assert.deepEqual(await stored(), [404, 404, 404, 404]);
  const {errors} = await writer.grpc('BatchObjects', {
    objects: objects.map(({class: collection, id}) => ({collection, uuid: id})),
  });
  assert.deepEqual(
    errors.map(({index}) => index),
    [1, 3],
  );
  assert.deepEqual(await stored(), [204, 404, 204, 404]);
});

test('whatever deletes or rewrites objects takes the right to', async () => {
  const match = {class: 'Book', where: {path: ['title'], operator: 'Equal', valueText: 'none'}};
  await assertNeeds(
    ['DELETE', '/batch/objects', {match}],
    on('delete_data', 'Book'),
    on('read_data', 'Book'),
    on('read_collections', 'Book'),
  );
  const objectTtlConfig = {enabled: true, deleteOn: '_creationTimeUnix', defaultTtl: 3600};
  await assertNeeds(
    ['POST', '/schema', {class: 'Brief', objectTtlConfig}],
    on('create_collections', 'Brief'),
    on('delete_data', 'Brief'),
  );
  const brief = await root.ok('GET', '/schema/Brief');
  await assertNeeds(
    ['PUT', '/schema/Brief', {...brief, description: 'same time'}],
    on('update_collections', 'Brief'),
  );
  await assertNeeds(
    ['PUT', '/schema/Brief', {...brief, objectTtlConfig: {...objectTtlConfig, defaultTtl: 60}}],
    on('update_collections', 'Brief'),
    on('delete_data', 'Brief'),
  );
});

test('listings leave out what the caller may not see', async () => {
  const caller = await node.user(
    on('read_collections', 'Book'),
    on('read_tenants', 'Note', {tenant: 'a*'}),
    on('read_aliases', 'Book'),
    on('read_nodes', 'Book', {verbosity: 'verbose'}),
  );
  assert.deepEqual(
    (await caller.ok('GET', '/schema')).classes.map(one => one.class),
    ['Book'],
  );
  assert.deepEqual(
    (await caller.ok('GET', '/schema/Note/tenants')).map(({name}) => name),
    ['ann'],
  );
  assert.deepEqual(
    (await caller.grpc('TenantsGet', {collection: 'Note'})).tenants.map(({name}) => name),
    ['ann'],
  );
  assert.deepEqual((await caller.ok('GET', '/aliases')).aliases, [{alias: 'Tome', class: 'Book'}]);
  const [{shards, stats}] = (await caller.ok('GET', '/nodes?output=verbose')).nodes;
  assert.deepEqual([shards.map(shard => shard.class), stats.shardCount], [['Book'], 1]);
});

test('a caller without permissions is told what is missing or malformed, as in Weaviate', async () => {
  const stranger = await node.user();
  for (const [status, ...request] of [
    [422, 'GET', '/schema/Nothing/tenants'],
    [404, 'GET', '/aliases/Nothing'],
    [404, 'DELETE', '/aliases/Nothing'],
    [404, 'GET', `/classifications/${uuid(1)}`],
    [422, 'POST', '/users/db/1st'],
    [400, 'POST', '/authz/roles', {name: '1st', permissions: []}],
    [400, 'POST', '/authz/users/clerk/assign', {roles: []}],
  ])
    assert.equal(await stranger.status(...request), status, request.join(' '));
});

test('a change of a role holds from the next call', async () => {
  const caller = await node.user(on('read_data', 'Book'));
  assert.equal(await caller.status('GET', BOOK), 200);
  await root.ok('POST', `/authz/roles/${caller.name}/remove-permissions`, {
    permissions: [on('read_data', 'Book')],
  });
  assert.equal(await caller.status('GET', BOOK), 403);
});

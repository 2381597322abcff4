import assert from 'node:assert/strict';
import {test} from 'node:test';
import {Catalog} from './catalog.ts';

/** A node that learns of its one collection and its tenants only when it catches up. */
function laggingNode(multiTenancyConfig, tenants) {
  const collection = {id: 1, definition: {class: 'Memo', multiTenancyConfig}};
  const shards = new Map(
    Object.entries(tenants).map(([name, activity], at) => [
      name,
      {id: at + 2, collection: 1, name, activity},
    ]),
  );
  const control = {
    self: 1,
    catchUps: 0,
    commands: [],
    state: {
      members: new Map([[1, {}]]),
      collections: new Map([[1, collection]]),
      collectionNamed: name => (control.catchUps && name === 'Memo' ? collection : undefined),
      aliasNamed: name => (control.catchUps && name === 'Note' ? {name, collection: 'Memo'} : undefined),
      shardsOf: () => (control.catchUps ? shards : new Map()),
    },
    catchUp: async () => Boolean(++control.catchUps),
    async submit(command) {
      control.commands.push(command);
      await new Promise(resolve => setImmediate(resolve));
    },
  };
  return {control, collection, catalog: new Catalog({control})};
}

test('a miss catches up once, and a hit does not', async () => {
  const {control, collection, catalog} = laggingNode({enabled: true}, {a: 'HOT'});
  assert.deepEqual(await catalog.partition(collection, 'a'), {collection: 1, tenant: 2});
  await catalog.partition(await catalog.collection('memo'), 'a');
  assert.equal(control.catchUps, 1);
  await assert.rejects(catalog.collection('Other'), {code: 'not-found'});
  assert.equal(control.catchUps, 2);
});

test('an alias that is new to this node is found, but not by a call that changes a collection', async () => {
  const {collection, catalog} = laggingNode({enabled: false}, {});
  assert.deepEqual(await catalog.resolved({collection: 'note'}), {collection: 'Memo'});
  assert.equal(await catalog.collection('Note'), collection);
  await assert.rejects(catalog.currentCollection('Note'), {code: 'not-found', message: /alias of Memo/});
});

test('a node that has not joined does not claim that a collection is missing', async () => {
  const {control, catalog} = laggingNode({enabled: false}, {});
  control.state.members.clear();
  await assert.rejects(catalog.findCollection('Other'), {code: 'unavailable'});
});

test('a tenant that is missing, unknown, inactive or unexpected is refused', async () => {
  const {collection, catalog} = laggingNode({enabled: true}, {a: 'COLD'});
  await assert.rejects(catalog.partition(collection, ''), {code: 'invalid', message: /without tenant/});
  await assert.rejects(catalog.partition(collection, 'b'), {code: 'invalid', message: /tenant not found/});
  await assert.rejects(catalog.partition(collection, 'a'), {code: 'invalid', message: /tenant not active/});
  const plain = laggingNode({enabled: false}, {});
  await assert.rejects(plain.catalog.partition(plain.collection, 'a'), {
    code: 'invalid',
    message: /disabled/,
  });
});

test('requests that meet the same inactive tenant activate it once', async () => {
  const {control, collection, catalog} = laggingNode(
    {enabled: true, autoTenantActivation: true},
    {a: 'COLD'},
  );
  await Promise.all([1, 2, 3].map(() => catalog.partition(collection, 'a')));
  assert.deepEqual(control.commands, [
    {kind: 'set-tenant-activity', collection: 1, tenants: [{name: 'a', activity: 'HOT'}]},
  ]);
});

import assert from 'node:assert/strict';
import {test} from 'node:test';
import {allow, callerOf, RBAC} from './authorization.fixture.ts';
import {launchNode} from './logged-node.fixture.ts';

async function start(t, variables) {
  const node = await launchNode(t, variables);
  await node.ready();
  /** The audit lines since it was last asked. */
  const audited = () => node.lines.splice(0).filter(line => line.audit);
  return {node, audited};
}

const briefly = lines =>
  lines.map(({audit, operation, user, outcome}) => [audit, operation, user, outcome].join(' ').trim());

test('each change is logged with who made it, and reads and writes of objects are not', async t => {
  const {node, audited} = await start(t, RBAC);
  const root = callerOf(node, 'boss-key');
  await root.ok('POST', '/schema', {
    class: 'Note',
    multiTenancyConfig: {enabled: true, autoTenantCreation: true},
  });
  const [line] = audited();
  assert.partialDeepStrictEqual(line, {
    user: 'boss',
    userType: 'db',
    address: '127.0.0.1',
    subject: {collection: 'Note'},
  });

  for (let n = 0; n < 2; n++)
    await root.ok('POST', '/objects', {class: 'Note', tenant: 'ann', properties: {n}});
  await root.ok('GET', '/schema');
  await root.rest('POST', '/schema', {class: 'Note'});
  await root.ok('POST', '/cluster/rebalance');
  const {apikey} = await root.ok('POST', '/users/db/ada');
  await root.ok('POST', '/authz/roles', {name: 'reader', permissions: [allow('read_data')]});
  await root.ok('POST', '/authz/users/ada/assign', {roles: ['reader'], userType: 'db'});
  const lines = audited();
  assert.deepEqual(briefly(lines), [
    'change autoSchema.extend boss done',
    'change autoTenants.create boss done',
    'change schema.create boss failed',
    'change cluster.rearrangement.rebalance boss done',
    'change users.create boss done',
    'change roles.create boss done',
    'change assignments.assign boss done',
  ]);
  assert.ok(![apikey, 'boss-key'].some(key => JSON.stringify(lines).includes(key)));
});

test('each refusal is logged once, without the key that was offered', async t => {
  const {node, audited} = await start(t, {...RBAC, AUTHORIZATION_RBAC_IP_IN_AUDIT_LOG_DISABLED: 'true'});
  const clerk = callerOf(node, 'clerk-key');
  await clerk.rest('DELETE', '/schema/Note');
  await clerk.rest('POST', '/batch/objects', {objects: [{class: 'Note'}, {class: 'Note'}]});
  await callerOf(node, 'boss-key').rest('POST', '/authz/users/clerk/assign', {roles: ['root']});
  await callerOf(node, 'mistyped-key').rest('GET', '/schema');
  const lines = audited();
  assert.deepEqual(briefly(lines), [
    'forbidden schema.delete clerk',
    'forbidden objects.batch clerk',
    'forbidden assignments.assign boss',
    'unauthenticated',
  ]);
  assert.match(lines[0].reason, /delete_collections on collection Note/);
  assert.doesNotMatch(JSON.stringify(lines), /mistyped|127\.0\.0\.1/);
});

test('the log names the collection behind an alias, which the refusal does not', async t => {
  const {node, audited} = await start(t, RBAC);
  const root = callerOf(node, 'boss-key');
  await root.ok('POST', '/schema', {class: 'Secret'});
  await root.ok('POST', '/aliases', {alias: 'Front', class: 'Secret'});
  audited();
  await callerOf(node, 'clerk-key').rest('GET', '/aliases/Front');
  assert.deepEqual(
    audited().map(({reason}) => reason.split(' needs ')[1]),
    ['read_aliases on collection Secret, alias Front'],
  );
});

test('changes are logged without authorization too', async t => {
  const {node, audited} = await start(t, {});
  await node.ok('POST', '/v1/schema', {class: 'Note'});
  assert.deepEqual(briefly(audited()), ['change schema.create anonymous done']);
});

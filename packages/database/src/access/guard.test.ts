import assert from 'node:assert/strict';
import {test} from 'node:test';
import {AuditLog, policyOf} from '@weft/auth';
import {silentLogger, withinCall} from '@weft/core';
import {SchemaMachine} from '@weft/schema-fsm';
import {Catalog} from '../schema/catalog.ts';
import {demand} from './gate.ts';
import {guard} from './guard.ts';
import {anyCaller, INTERNAL} from './rule.ts';

const audit = new AuditLog(silentLogger, {addresses: true});
const ada = {name: 'ada', kind: 'db', groups: []};
const asAda = work => withinCall({call: {id: '1', principal: ada}}, work);

/** In which ada may read the collection Mine. */
function context() {
  const {state} = new SchemaMachine();
  state.roles.replaceContents({
    roles: [{name: 'mine', permissions: [{action: 'read_collections', collection: 'Mine'}]}],
    assignments: [{...ada, roles: ['mine']}],
  });
  return {state, audit, policy: policyOf({kind: 'rbac', configured: [], rootUsers: []}, state.roles)};
}

class Service {
  part = {secret: () => 'secret'};
  async listed() {
    return 'listed';
  }
  async forgotten() {}
  async internal() {}
}
const RULES = {listed: {needs: anyCaller}, internal: INTERNAL};

test('a member without a rule is refused, with authorization or without', async () => {
  for (const given of [context(), {...context(), policy: undefined}]) {
    const service = guard(new Service(), RULES, given);
    for (const use of [() => service.forgotten(), () => service.internal(), () => service.part])
      assert.throws(() => asAda(use), {code: 'forbidden'});
    assert.equal(await asAda(() => service.listed()), 'listed');
  }
});

test('a call without a principal is refused, and so is one outside of any call', async () => {
  const service = guard(new Service(), RULES, context());
  await assert.rejects(service.listed(), {code: 'unauthenticated'});
  await assert.rejects(
    withinCall({call: {id: '1'}}, () => service.listed()),
    {code: 'unauthenticated'},
  );
});

test('work that outlives its call is still checked', async () => {
  const {promise: later, resolve} = Promise.withResolvers();
  let work;
  const start = async () => void (work = later.then(() => demand({action: 'delete_collections'})));
  await asAda(() => guard({start}, {start: {needs: anyCaller}}, context()).start());
  resolve();
  await assert.rejects(work, {code: 'forbidden'});
});

test('an alias that moves after a call was let in leads nowhere that the caller may not go', async () => {
  const given = context();
  const {state} = given;
  state.members = new Map([[1, {}]]);
  for (const [id, name] of ['Mine', 'Secret'].entries()) state.putCollection({id, definition: {class: name}});
  state.putAlias({name: 'Alias', collection: 'Mine'});
  let target = 'Mine';
  async function catchUp() {
    state.putAlias({name: 'Alias', collection: target});
    state.appliedIndex++;
  }
  const catalog = new Catalog({control: {state, self: 1, catchUp}});
  const needs = (gate, name) => ({action: 'read_collections', collection: gate.own(name)});
  const read = () => asAda(() => guard(catalog, {shownCollection: {needs}}, given).shownCollection('Alias'));
  assert.equal((await read()).definition.class, 'Mine');
  target = 'Secret';
  await assert.rejects(read(), {code: 'forbidden'});
});

import assert from 'node:assert/strict';
import {test} from 'node:test';
import {SchemaMachine} from './index.ts';
import {Driven} from './machine.fixture.ts';

const ada = {kind: 'db', name: 'ada'};
const reader = {name: 'reader', permissions: [{action: 'read_cluster'}]};

function withReader() {
  const driven = new Driven();
  driven.must({kind: 'create-role', role: reader});
  driven.must({kind: 'assign-roles', subjects: [ada], roles: ['reader', 'viewer']});
  return driven;
}

test('roles and assignments come back from a snapshot', () => {
  const {machine, index} = withReader();
  const restored = new SchemaMachine();
  restored.restore(machine.snapshot(), index);
  assert.deepEqual(restored.state.roles.contents(), {
    roles: [reader],
    assignments: [{...ada, roles: ['reader', 'viewer']}],
  });
});

test('an assignment with one role that cannot be given gives none', () => {
  const driven = withReader();
  for (const role of ['gone', 'root'])
    assert.equal(
      driven.submit({kind: 'assign-roles', subjects: [ada], roles: ['admin', role]}).code,
      'not-found',
    );
  assert.deepEqual(driven.state.roles.assignedTo(ada), ['reader', 'viewer']);
});

test('a restore replaces all roles, and makes nobody a root', () => {
  const driven = withReader();
  const staff = {kind: 'group', name: 'staff'};
  const roles = [{...reader, name: 'other'}];
  driven.must({
    kind: 'replace-roles',
    contents: {roles, assignments: [{...staff, roles: ['root', 'reader', 'other']}]},
  });
  assert.deepEqual(driven.state.roles.contents(), {roles, assignments: [{...staff, roles: ['other']}]});
});

import type {Need} from '@weft/auth';
import {forbidden} from '@weft/core';
import {checkUserName, type Users} from '../../users.ts';
import type {Gate, Needs} from '../gate.ts';
import {anyCaller, type Rules} from '../rule.ts';

const onUser = (verb: 'create' | 'read' | 'update' | 'delete', user: string): Need => ({
  action: `${verb}_users`,
  user,
});
const audit = (user: string): object => ({user});

function toCreate(_: Gate, name: string): Needs {
  checkUserName(name);
  return onUser('create', name);
}

/** The caller is given the new key, and with it all that the user may do. */
function toRotate(gate: Gate, name: string): Needs {
  gate.require(onUser('update', name));
  const roles = gate.policy.kind === 'rbac' ? gate.policy.assignedTo({kind: 'db', name}) : [];
  if (!gate.isRoot && roles.some(role => role.name === 'root'))
    throw gate.logged(forbidden("only a root user can rotate a root user's key"));
  gate.requireToHold(roles.flatMap(role => role.permissions));
  return [];
}

export const userRules: Rules<Users> = {
  own: {sync: true, needs: anyCaller},
  list: {needs: anyCaller, shows: (gate, users) => users.filter(({name}) => gate.may(onUser('read', name)))},
  get: {needs: (_, user) => onUser('read', user)},
  create: {needs: toCreate, audit},
  import: {needs: toCreate, audit},
  rotate: {needs: toRotate, audit},
  activate: {needs: (_, user) => onUser('update', user), audit},
  deactivate: {needs: (_, user) => onUser('update', user), audit: (user, revoke) => ({user, revoke})},
  delete: {needs: (_, user) => onUser('delete', user), audit},
};

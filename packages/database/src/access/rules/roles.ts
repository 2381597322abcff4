/** Roles, and who has them. That a caller holds what it hands on is demanded by the methods, which know the roles. */
import {BUILT_IN_ROLES, type Need} from '@weft/auth';
import {forbidden} from '@weft/core';
import {checkRoleList, comesFromSettings, type Assignee, type Assignments} from '../assignments.ts';
import type {Gate, Needs} from '../gate.ts';
import {checkRoleName, type Roles} from '../roles.ts';
import {anyCaller, type Rules} from '../rule.ts';
import type {Verb} from './needs.ts';

/** Either scope meets it. */
const onRole = (verb: Verb, role: string): Need => ({action: `${verb}_roles`, role, scope: 'match'});

/** That nobody can change a built-in role is said first, by the method. */
const toChange = (verb: Verb, role: string): Needs => !BUILT_IN_ROLES.has(role) && onRole(verb, role);

export const roleRules: Rules<Roles> = {
  list: {
    needs: anyCaller,
    shows: (gate, roles) =>
      roles.filter(({name}) => gate.may(onRole('read', name)) && (name !== 'root' || gate.isRoot)),
  },
  get: {needs: (_, name) => onRole('read', name)},
  has: {needs: (_, name) => onRole('read', name)},
  create: {
    needs(_, name) {
      checkRoleName(name);
      return toChange('create', name);
    },
    audit: (role, permissions) => ({role, permissions}),
  },
  addPermissions: {
    needs: (_, name) => toChange('update', name),
    audit: (role, permissions) => ({role, permissions}),
  },
  removePermissions: {
    needs: (_, name) => toChange('update', name),
    audit: (role, permissions) => ({role, permissions}),
  },
  delete: {needs: (_, name) => toChange('delete', name), audit: role => ({role})},
};

function isOwn({principal}: Gate, {kind, name}: Assignee): boolean {
  if (kind === 'group') return principal.groups.includes(name);
  return principal.name === name && (kind === 'user' || kind === principal.kind);
}

const onAssignee = (verb: 'read' | 'assign_and_revoke', {kind, name}: Assignee): Need =>
  kind === 'group' ? {action: `${verb}_groups`, group: name} : {action: `${verb}_users`, user: name};

const maySee = (gate: Gate, assignee: Assignee): boolean =>
  isOwn(gate, assignee) || gate.may(onAssignee('read', assignee));

const change = {
  needs(_: Gate, assignee: Assignee, roles: readonly string[]): Need {
    checkRoleList(roles);
    return onAssignee('assign_and_revoke', assignee);
  },
  audit: ({kind, name}: Assignee, roles: readonly string[]): object => ({kind, name, roles}),
};

export const assignmentRules: Rules<Assignments> = {
  rolesOf: {
    needs: (gate, assignee) => !isOwn(gate, assignee) && onAssignee('read', assignee),
    shows(gate, roles, assignee, inFull) {
      if (!inFull || isOwn(gate, assignee)) return roles;
      // The older route leaves out what the caller may not read, unless that is all.
      const readable = roles.filter(({name}) => gate.may(onRole('read', name)));
      if (assignee.kind === 'user' && readable.length) return readable;
      gate.require(roles.map(({name}) => onRole('read', name)));
      return roles;
    },
  },
  holdersOf: {
    needs(gate, role) {
      if (comesFromSettings(role) && !gate.isRoot)
        throw gate.logged(forbidden(`only a root user can see who has the role ${role}`));
      return onRole('read', role);
    },
    shows: (gate, holders) => holders.filter(holder => maySee(gate, holder)),
  },
  groups: {
    needs: anyCaller,
    shows: (gate, names) => names.filter(group => gate.may({action: 'read_groups', group})),
  },
  assign: change,
  revoke: change,
};

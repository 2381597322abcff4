/** Roles, and their assignment to users and groups. */
import {InvalidPermission} from '@weft/auth';
import {optionalWord, permissionJson, readShape, roleToJson, struct, type Assignee} from '@weft/database';
import {z} from 'zod';
import type {ApiOptions} from '../settings.ts';
import {NO_CONTENT, ok, withStatuses, type Call, type Handler, type Route} from './call.ts';
import {misfit, refusal, type Reply} from './errors.ts';

const permissions = z.array(permissionJson).optional();
const roles = z.array(z.string()).default([]);

export const roleJson = struct({name: z.string().optional(), permissions});
export const permissionsJson = struct({permissions});
export const userRolesJson = struct({roles, userType: optionalWord(['db', 'oidc']).optional()});
export const groupRolesJson = struct({roles, groupType: optionalWord(['oidc']).optional()});

function required<T>(value: T | undefined, field: string): T {
  if (value === undefined) throw misfit(422, `body.${field} is required`);
  return value;
}

function wordIn<const Word extends string>(call: Call, name: string, words: readonly Word[]): Word {
  const word = words.find(known => known === call.param(name));
  if (!word) throw misfit(422, `the ${name} in the path must be ${words.join(' or ')}`);
  return word;
}

/** On these routes Weaviate calls a request that it refuses a bad one. */
const handler = (handle: Handler): Handler => withStatuses({invalid: 400, 'already-exists': 409}, handle);

export function authzRoutes({database: {roles, assignments}}: ApiOptions): Route[] {
  async function create(call: Call): Promise<Reply> {
    const {name, permissions} = readShape(roleJson, await call.json(), 'body');
    try {
      await roles.create(required(name, 'name'), required(permissions, 'permissions'));
    } catch (error) {
      throw error instanceof InvalidPermission ? refusal(422, error.message) : error;
    }
    return {status: 201};
  }

  const changePermissions =
    (method: 'addPermissions' | 'removePermissions'): Handler =>
    async call => {
      const {permissions} = readShape(permissionsJson, await call.json(), 'body');
      return ok(await roles[method](call.param('role'), required(permissions, 'permissions')));
    };

  const hasPermission: Handler = async call =>
    ok(await roles.has(call.param('role'), readShape(permissionJson, await call.json(), 'body')));

  const deleteRole: Handler = call => roles.delete(call.param('role')).then(() => NO_CONTENT);

  const userNames: Handler = async call => {
    const holders = await assignments.holdersOf(call.param('role'));
    return ok([...new Set(holders.flatMap(({kind, name}) => (kind === 'group' ? [] : name)))]);
  };

  const userAssignments: Handler = async call => {
    const {oidc = [], db = []} = Object.groupBy(
      await assignments.holdersOf(call.param('role')),
      one => one.kind,
    );
    return ok([
      ...oidc.map(({name}) => ({userId: name, userType: 'oidc'})),
      ...db.map(({name, isStatic}) => ({userId: name, userType: isStatic ? 'db_env_user' : 'db_user'})),
    ]);
  };

  const groupAssignments: Handler = async call => {
    const holders = await assignments.holdersOf(call.param('role'));
    return ok(
      holders.flatMap(({kind, name}) => (kind === 'group' ? {groupId: name, groupType: 'oidc'} : [])),
    );
  };

  async function rolesOf(assignee: Assignee, inFull: boolean): Promise<Reply> {
    const found = await assignments.rolesOf(assignee, inFull);
    return ok(found.map(role => (inFull ? roleToJson(role) : {name: role.name, permissions: null})));
  }

  const rolesOfUser: Handler = call => {
    const name = call.param('user');
    if (!call.param('userType')) return rolesOf({kind: 'user', name}, true);
    return rolesOf({kind: wordIn(call, 'userType', ['db', 'oidc']), name}, call.flag('includeFullRoles'));
  };

  const rolesOfGroup: Handler = call => {
    wordIn(call, 'groupType', ['oidc']);
    return rolesOf({kind: 'group', name: call.param('group')}, call.flag('includeFullRoles'));
  };

  const groups: Handler = async call => {
    wordIn(call, 'groupType', ['oidc']);
    return ok(await assignments.groups());
  };

  const changeUser =
    (method: 'assign' | 'revoke'): Handler =>
    async call => {
      const {roles, userType: kind = 'user'} = readShape(userRolesJson, await call.json(), 'body');
      return ok(await assignments[method]({kind, name: call.param('user')}, roles));
    };

  const changeGroup =
    (method: 'assign' | 'revoke'): Handler =>
    async call => {
      const {roles, groupType} = readShape(groupRolesJson, await call.json(), 'body');
      if (!groupType) throw refusal(400, 'body.groupType is required, and must be oidc');
      return ok(await assignments[method]({kind: 'group', name: call.param('group')}, roles));
    };

  const byPath: Record<string, Route['methods']> = {
    '/roles': {GET: async () => ok((await roles.list()).map(roleToJson)), POST: create},
    '/roles/:role': {
      GET: async call => ok(roleToJson(await roles.get(call.param('role')))),
      DELETE: deleteRole,
    },
    '/roles/:role/add-permissions': {POST: changePermissions('addPermissions')},
    '/roles/:role/remove-permissions': {POST: changePermissions('removePermissions')},
    '/roles/:role/has-permission': {POST: hasPermission},
    '/roles/:role/users': {GET: userNames},
    '/roles/:role/user-assignments': {GET: userAssignments},
    '/roles/:role/group-assignments': {GET: groupAssignments},
    '/users/:user/roles{/:userType}': {GET: rolesOfUser},
    '/users/:user/assign': {POST: changeUser('assign')},
    '/users/:user/revoke': {POST: changeUser('revoke')},
    '/groups/:groupType': {GET: groups},
    '/groups/:group/roles/:groupType': {GET: rolesOfGroup},
    '/groups/:group/assign': {POST: changeGroup('assign')},
    '/groups/:group/revoke': {POST: changeGroup('revoke')},
  };
  return Object.entries(byPath).map(([path, methods]) => ({
    path: `/authz${path}`,
    methods: Object.fromEntries(Object.entries(methods).map(([method, handle]) => [method, handler(handle)])),
  }));
}

import {permissionJson} from '@weft/database';
import {z} from 'zod';
import {groupRolesJson, permissionsJson, roleJson, userRolesJson} from '../authz.ts';
import {flag, model, parameter, text, type Operations} from './model.ts';

const Permission = model('Permission', permissionJson, {
  description: 'An action, with patterns for its targets under the name of its domain. An absent one is `*`.',
  required: ['action'],
});
const Role = model('Role', roleJson, {required: ['name']});
const Permissions = model('Permissions', permissionsJson, {required: ['permissions']});
const UserRoles = model('UserRoles', userRolesJson, {
  description: 'Without a `userType` it is about the users of both types that have the name.',
  required: ['roles'],
});
const GroupRoles = model('GroupRoles', groupRolesJson, {required: ['roles', 'groupType']});
const Names = model('Names', z.array(text));

const query = {includeFullRoles: parameter(flag, 'Whether to give their permissions too.')};

export const ROLES: Operations = {
  'GET /authz/roles': {id: 'listRoles', summary: 'List the roles that the caller may read', reply: [Role]},
  'POST /authz/roles': {id: 'createRole', summary: 'Create a role', body: Role, status: 201},
  'GET /authz/roles/{role}': {id: 'getRole', summary: 'Read a role', reply: Role},
  'DELETE /authz/roles/{role}': {id: 'deleteRole', summary: 'Delete a role and its assignments', status: 204},
  'POST /authz/roles/{role}/add-permissions': {
    id: 'addPermissions',
    summary: 'Widen a role',
    body: Permissions,
  },
  'POST /authz/roles/{role}/remove-permissions': {
    id: 'removePermissions',
    summary: 'Narrow a role',
    body: Permissions,
  },
  'POST /authz/roles/{role}/has-permission': {
    id: 'hasPermission',
    summary: 'Ask whether a role lists exactly this permission',
    body: Permission,
    reply: model('Verdict', z.boolean()),
  },
  'GET /authz/roles/{role}/users': {
    id: 'listUserNamesOfRole',
    summary: 'List the names of the users that have a role',
    reply: Names,
    deprecated: true,
  },
  'GET /authz/roles/{role}/user-assignments': {
    id: 'listUsersOfRole',
    summary: 'List the users that have a role',
    reply: [
      model('UserAssignment', z.object({userId: text, userType: z.enum(['db_user', 'db_env_user', 'oidc'])})),
    ],
  },
  'GET /authz/roles/{role}/group-assignments': {
    id: 'listGroupsOfRole',
    summary: 'List the groups that have a role',
    reply: [model('GroupAssignment', z.object({groupId: text, groupType: z.enum(['oidc'])}))],
  },
  'GET /authz/users/{user}/roles': {
    id: 'listRolesOfName',
    summary: 'List the roles of the users that have a name',
    reply: [Role],
    deprecated: true,
  },
  'GET /authz/users/{user}/roles/{userType}': {
    id: 'listRolesOfUser',
    summary: 'List the roles of a user of the type db or oidc',
    query,
    reply: [Role],
  },
  'POST /authz/users/{user}/assign': {id: 'assignToUser', summary: 'Give roles to a user', body: UserRoles},
  'POST /authz/users/{user}/revoke': {
    id: 'revokeFromUser',
    summary: 'Take roles from a user',
    body: UserRoles,
  },
  'GET /authz/groups/{groupType}': {
    id: 'listGroups',
    summary: 'List the groups that have roles',
    reply: Names,
  },
  'GET /authz/groups/{group}/roles/{groupType}': {
    id: 'listRolesOfGroup',
    summary: 'List the roles of a group',
    query,
    reply: [Role],
  },
  'POST /authz/groups/{group}/assign': {
    id: 'assignToGroup',
    summary: 'Give roles to a group',
    body: GroupRoles,
  },
  'POST /authz/groups/{group}/revoke': {
    id: 'revokeFromGroup',
    summary: 'Take roles from a group',
    body: GroupRoles,
  },
};

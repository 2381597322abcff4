/** Custom roles, and who has which role. No assignment outlives its role, so a later namesake gives nobody rights. */
import type {CommandOf, Outcome} from './commands.ts';
import {APPLIED, refused, type Refusal} from './outcome.ts';
import {ASSIGNABLE_BUILT_INS, permissionKey} from './role-table.ts';
import type {Permission, Role, RoleContents, Subject} from './role-table.ts';
import type {Tables} from './tables.ts';

export type RoleCommand =
  | {readonly kind: 'create-role'; readonly role: Role}
  /** What the role has already, or does not have, is passed over. */
  | {
      readonly kind: 'add-permissions' | 'remove-permissions';
      readonly role: string;
      readonly permissions: readonly Permission[];
    }
  /** A role that does not exist is passed over. */
  | {readonly kind: 'drop-role'; readonly role: string}
  | {
      readonly kind: 'assign-roles' | 'revoke-roles';
      readonly subjects: readonly Subject[];
      readonly roles: readonly string[];
    }
  /** Restores a backup. An assignment of a role that it lacks, or that cannot be assigned, is dropped. */
  | {readonly kind: 'replace-roles'; readonly contents: RoleContents};

const missing = (role: string): Refusal => refused('not-found', `role "${role}" does not exist`);

const distinct = (permissions: readonly Permission[]): Permission[] => [
  ...new Map(permissions.map(permission => [permissionKey(permission), permission])).values(),
];

const isAssignable = ({roles}: Tables, name: string): boolean =>
  roles.byName.has(name) || ASSIGNABLE_BUILT_INS.includes(name);

function dropStrayAssignments(tables: Tables): void {
  for (const assignment of tables.roles.assignments()) {
    const kept = assignment.roles.filter(name => isAssignable(tables, name));
    tables.roles.setAssigned(assignment, kept);
  }
}

export function createRole(tables: Tables, {role: {name, permissions}}: CommandOf<'create-role'>): Outcome {
  if (isAssignable(tables, name)) return refused('already-exists', `role "${name}" already exists`);
  tables.roles.byName.set(name, {name, permissions: distinct(permissions)});
  return APPLIED;
}

export function changePermissions(
  {roles}: Tables,
  {kind, role: name, permissions: given}: CommandOf<'add-permissions' | 'remove-permissions'>,
): Outcome {
  const role = roles.byName.get(name);
  if (!role) return missing(name);
  const keys = new Set(given.map(permissionKey));
  const permissions =
    kind === 'add-permissions'
      ? distinct([...role.permissions, ...given])
      : role.permissions.filter(permission => !keys.has(permissionKey(permission)));
  roles.byName.set(name, {name, permissions});
  return APPLIED;
}

export function dropRole(tables: Tables, {role}: CommandOf<'drop-role'>): Outcome {
  if (tables.roles.byName.delete(role)) dropStrayAssignments(tables);
  return APPLIED;
}

export function changeAssignments(
  tables: Tables,
  {kind, subjects, roles}: CommandOf<'assign-roles' | 'revoke-roles'>,
): Outcome {
  const unknown = roles.find(name => !isAssignable(tables, name));
  if (unknown !== undefined) return missing(unknown);
  for (const subject of subjects) {
    const held = tables.roles.assignedTo(subject);
    const next = kind === 'assign-roles' ? [...held, ...roles] : held.filter(name => !roles.includes(name));
    tables.roles.setAssigned(subject, next);
  }
  return APPLIED;
}

export function replaceRoles(tables: Tables, {contents}: CommandOf<'replace-roles'>): Outcome {
  tables.roles.replaceContents(contents);
  dropStrayAssignments(tables);
  return APPLIED;
}

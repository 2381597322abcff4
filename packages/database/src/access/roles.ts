import {BUILT_IN_ROLES, checkPermission, type Rbac} from '@weft/auth';
import {compareText, invalid, notFound} from '@weft/core';
import {permissionKey, type Permission, type Role} from '@weft/schema-fsm';
import type {DatabaseContext} from '../context.ts';
import {callerMay, currentGate} from './gate.ts';
import {permissionOf, writtenPatterns, type PermissionJson} from './role-json.ts';

export type RoleContext = Pick<DatabaseContext, 'env' | 'control' | 'policy' | 'authenticator'>;

const ROLE_NAME = /^[A-Za-z][\w-]{0,63}$/;

export const quoted = (name: string): string => JSON.stringify(name.slice(0, 200));

/** As of now in the cluster. Without RBAC there are no roles. */
export async function currentRoles({policy, control}: RoleContext): Promise<Rbac | undefined> {
  if (policy?.kind !== 'rbac') return undefined;
  await control.catchUp();
  return policy;
}

const NO_RBAC = 'there are no roles without AUTHORIZATION_RBAC_ENABLED';

/** For a change that needs a role to exist. */
export async function rolesToChange(context: RoleContext): Promise<Rbac> {
  const rbac = await currentRoles(context);
  if (!rbac) throw notFound(NO_RBAC);
  return rbac;
}

export function checkRoleName(name: string): void {
  if (!ROLE_NAME.test(name))
    throw invalid(
      `${quoted(name)} is not a valid role name: it takes up to 64 letters, digits, "_" and "-", a letter first`,
    );
}

function checked(json: readonly PermissionJson[]): Permission[] {
  json.flatMap(writtenPatterns).forEach(checkPermission);
  return json.map(permissionOf);
}

function assertCustom(name: string, change: string): void {
  if (BUILT_IN_ROLES.has(name))
    throw invalid(`${quoted(name)} is a built-in role, which nobody can ${change}`);
}

/** With the scope `match`, a caller handles only permissions that it has itself. */
function demandScope(
  verb: 'create' | 'update' | 'delete',
  role: string,
  permissions: readonly Permission[],
): void {
  if (!callerMay({action: `${verb}_roles`, role, scope: 'all'}))
    currentGate()?.requireToHold(permissions, verb === 'delete');
}

/** Roles and their permissions. A change holds on every node when it returns. */
export class Roles {
  readonly #context: RoleContext;

  constructor(context: RoleContext) {
    this.#context = context;
  }

  async list(): Promise<Role[]> {
    const roles = (await currentRoles(this.#context))?.roles() ?? [];
    return roles.sort((a, b) => compareText(a.name, b.name));
  }

  async get(name: string): Promise<Role> {
    const role = (await currentRoles(this.#context))?.role(name);
    if (!role) throw notFound(`role ${quoted(name)} does not exist`);
    return role;
  }

  /** Whether this very permission is stored for the role. A wider one does not count, and a built-in role has none. */
  async has(name: string, json: PermissionJson): Promise<boolean> {
    const key = permissionKey(checked([json])[0]!);
    const role = (await currentRoles(this.#context)) && this.#context.control.state.roles.byName.get(name);
    return role?.permissions.some(permission => permissionKey(permission) === key) ?? false;
  }

  async create(name: string, json: readonly PermissionJson[]): Promise<void> {
    checkRoleName(name);
    const permissions = checked(json);
    assertCustom(name, 'replace');
    demandScope('create', name, permissions);
    const {policy, authenticator} = this.#context;
    // A role that was kept could have been made by anyone, and would come into force with RBAC.
    if (policy?.kind !== 'rbac') throw invalid(NO_RBAC);
    await authenticator.lease.submit({kind: 'create-role', role: {name, permissions}});
  }

  addPermissions(name: string, json: readonly PermissionJson[]): Promise<void> {
    return this.#change('add-permissions', name, json);
  }

  removePermissions(name: string, json: readonly PermissionJson[]): Promise<void> {
    return this.#change('remove-permissions', name, json);
  }

  /** With its assignments. Deleting a role that does not exist succeeds. */
  async delete(name: string): Promise<void> {
    assertCustom(name, 'delete');
    const rbac = await currentRoles(this.#context);
    if (!rbac) return;
    demandScope('delete', name, rbac.role(name)?.permissions ?? []);
    await this.#context.authenticator.lease.submit({kind: 'drop-role', role: name});
  }

  async #change(
    kind: 'add-permissions' | 'remove-permissions',
    role: string,
    json: readonly PermissionJson[],
  ): Promise<void> {
    assertCustom(role, 'change');
    if (!json.length) throw invalid('the request must list at least one permission');
    const permissions = checked(json);
    demandScope('update', role, permissions);
    await rolesToChange(this.#context);
    await this.#context.authenticator.lease.submit({kind, role, permissions});
  }
}

/** The things that a permission can be about. */
export type Target =
  | 'collection'
  | 'tenant'
  | 'object'
  | 'shard'
  | 'alias'
  | 'verbosity'
  | 'user'
  | 'group'
  | 'role'
  | 'scope'
  | 'namespace';

/** An action, with a pattern for each of its targets. The package `auth` gives them their meaning. */
export type Permission = {readonly action: string} & {readonly [Name in Target]?: string};

/** It is replaced when it changes, so `===` tells whether it has. */
export interface Role {
  readonly name: string;
  readonly permissions: readonly Permission[];
}

/** Who can be given a role: the user of an API key, a user of the OIDC provider, or one of its groups. */
export interface Subject {
  readonly kind: 'db' | 'oidc' | 'group';
  readonly name: string;
}

export interface Assignment extends Subject {
  readonly roles: readonly string[];
}

/** All that is stored about roles, as plain JSON: part of a snapshot, and of a backup. */
export interface RoleContents {
  readonly roles: readonly Role[];
  readonly assignments: readonly Assignment[];
}

/** The built-in roles that can be assigned. No built-in role is stored. */
export const ASSIGNABLE_BUILT_INS: readonly string[] = ['admin', 'viewer'];

export interface Roles {
  readonly byName: ReadonlyMap<string, Role>;
  assignedTo(subject: Subject): readonly string[];
  assignments(): Assignment[];
  contents(): RoleContents;
}

/** Equal for equal permissions, in whatever order their fields come. */
export const permissionKey = (permission: Permission): string =>
  JSON.stringify(permission, Object.keys(permission).sort());

const keyOf = ({kind, name}: Subject): string => `${kind}:${name}`;

export class RoleTable implements Roles {
  readonly byName = new Map<string, Role>();
  readonly #assignments = new Map<string, Assignment>();

  assignedTo(subject: Subject): readonly string[] {
    return this.#assignments.get(keyOf(subject))?.roles ?? [];
  }

  assignments(): Assignment[] {
    return [...this.#assignments.values()];
  }

  setAssigned({kind, name}: Subject, roles: readonly string[]): void {
    if (roles.length) this.#assignments.set(keyOf({kind, name}), {kind, name, roles: [...new Set(roles)]});
    else this.#assignments.delete(keyOf({kind, name}));
  }

  contents(): RoleContents {
    return {roles: [...this.byName.values()], assignments: this.assignments()};
  }

  replaceContents({roles, assignments}: RoleContents): void {
    this.byName.clear();
    this.#assignments.clear();
    for (const role of roles) this.byName.set(role.name, role);
    for (const assignment of assignments) this.setAssigned(assignment, assignment.roles);
  }
}

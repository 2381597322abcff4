import type {Principal} from '@weft/core';
import type {Assignment, Role, Roles, Subject} from '@weft/schema-fsm';
import {BUILT_IN_ROLES} from './built-in-roles.ts';
import {ALL_RIGHTS, READ_RIGHTS, rightsOfRole, unionOf, type Rights} from './rights.ts';

export interface AdminListSettings {
  readonly kind: 'admin-list';
  readonly users: readonly string[];
  readonly groups: readonly string[];
  readonly readOnlyUsers: readonly string[];
  readonly readOnlyGroups: readonly string[];
}

export interface RbacSettings {
  readonly kind: 'rbac';
  /** The built-in roles that the variables give. No call takes them away. */
  readonly configured: readonly Assignment[];
  /** As the variable lists them, whether or not such users exist. */
  readonly rootUsers: readonly string[];
}

export type AuthorizationSettings = AdminListSettings | RbacSettings;

/** Decides what a caller may do. */
export type Policy = AdminList | Rbac;

export const policyOf = (settings: AuthorizationSettings, roles: Roles): Policy =>
  settings.kind === 'rbac' ? new Rbac(settings, roles) : new AdminList(settings);

const NO_RIGHTS = unionOf([]);

/** As in Weaviate, roles are no business of an admin list's readers. */
const READERS_RIGHTS: Rights = {
  ...READ_RIGHTS,
  allows: need => need.action !== 'read_roles' && READ_RIGHTS.allows(need),
};

/** Goes by names alone, whatever kind of user has them. A caller without credentials is `anonymous`. */
export class AdminList {
  readonly kind = 'admin-list';
  readonly settings: AdminListSettings;

  constructor(settings: AdminListSettings) {
    this.settings = settings;
  }

  rightsOf({name, groups}: Principal): Rights {
    const {settings} = this;
    const isAmong = (listedUsers: readonly string[], listedGroups: readonly string[]): boolean =>
      listedUsers.includes(name) || groups.some(group => listedGroups.includes(group));
    if (isAmong(settings.users, settings.groups)) return ALL_RIGHTS;
    return isAmong(settings.readOnlyUsers, settings.readOnlyGroups) ? READERS_RIGHTS : NO_RIGHTS;
  }
}

/** Reads the state anew for each call, so a change of roles holds as soon as this node has applied it. */
export class Rbac {
  readonly kind = 'rbac';
  readonly settings: RbacSettings;
  readonly #stored: Roles;

  constructor(settings: RbacSettings, stored: Roles) {
    this.settings = settings;
    this.#stored = stored;
  }

  rightsOf(principal: Principal): Rights {
    return unionOf(
      this.#namesHeldBy(principal).map(
        name => BUILT_IN_ROLES.get(name)?.rights ?? rightsOfRole(this.#stored.byName.get(name)!),
      ),
    );
  }

  role(name: string): Role | undefined {
    return BUILT_IN_ROLES.get(name) ?? this.#stored.byName.get(name);
  }

  roles(): Role[] {
    return [...BUILT_IN_ROLES.values(), ...this.#stored.byName.values()];
  }

  /** Its own, and those of its groups. */
  heldBy(principal: Principal): Role[] {
    return this.#named(this.#namesHeldBy(principal));
  }

  assignedTo(subject: Subject): Role[] {
    return this.#named(this.#namesOf(subject));
  }

  configuredFor({kind, name}: Subject): readonly string[] {
    return this.settings.configured.find(one => one.name === name && one.kind === kind)?.roles ?? [];
  }

  /** A subject may come twice: from the settings, and from the state. */
  assignments(): Assignment[] {
    return [...this.settings.configured, ...this.#stored.assignments()];
  }

  isRoot(principal: Principal): boolean {
    return this.#namesHeldBy(principal).includes('root');
  }

  /** Whether a change of roles could take rights from it. What the settings make a root or an admin stays one. */
  dependsOnState({kind, name, groups}: Principal): boolean {
    const subjects = [{kind, name}, ...groups.map(name => ({kind: 'group', name}))] as Subject[];
    return !subjects.some(subject =>
      this.configuredFor(subject).some(role => role === 'root' || role === 'admin'),
    );
  }

  #namesOf(subject: Subject): readonly string[] {
    return this.configuredFor(subject).concat(this.#stored.assignedTo(subject));
  }

  #namesHeldBy({kind, name, groups}: Principal): readonly string[] {
    if (kind === 'anonymous') return [];
    return this.#namesOf({kind, name}).concat(...groups.map(name => this.#namesOf({kind: 'group', name})));
  }

  #named(names: readonly string[]): Role[] {
    return [...new Set(names)].sort().map(name => this.role(name)!);
  }
}

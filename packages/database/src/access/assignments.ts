import {BUILT_IN_ROLES, type Rbac} from '@weft/auth';
import {compareText, forbidden, invalid, notFound, WeftError} from '@weft/core';
import {ASSIGNABLE_BUILT_INS, type Role, type Subject} from '@weft/schema-fsm';
import {currentGate} from './gate.ts';
import {currentRoles, quoted, rolesToChange, type RoleContext} from './roles.ts';

/** Older routes name a user without its kind, and mean the users of both kinds that have the name. */
export interface Assignee {
  readonly name: string;
  readonly kind: Subject['kind'] | 'user';
}

export interface Holder extends Subject {
  /** Whether it is the user of a static key. */
  readonly isStatic: boolean;
}

/** `root` and `read-only`. */
export const comesFromSettings = (role: string): boolean =>
  BUILT_IN_ROLES.has(role) && !ASSIGNABLE_BUILT_INS.includes(role);

export function checkRoleList(names: readonly string[]): void {
  if (!names.length || names.some(role => !role.trim()))
    throw invalid('the request must list at least one role, and none with an empty name');
}

/** Who has which role. A change holds on every node when it returns. */
export class Assignments {
  readonly #context: RoleContext;

  constructor(context: RoleContext) {
    this.#context = context;
  }

  /** `inFull` tells the guard that their permissions are to be shown, and not their names alone. */
  async rolesOf(assignee: Assignee, _inFull: boolean): Promise<Role[]> {
    const rbac = await currentRoles(this.#context);
    const roles = this.#subjectsOf(assignee).flatMap(subject => rbac?.assignedTo(subject) ?? []);
    return [...new Set(roles)].sort((a, b) => compareText(a.name, b.name));
  }

  /** By name. A role that does not exist has none. */
  async holdersOf(role: string): Promise<Holder[]> {
    const all = (await currentRoles(this.#context))?.assignments() ?? [];
    const {byName: users} = this.#context.control.state.users;
    const holders = all
      .filter(({roles}) => roles.includes(role))
      .map(({kind, name}): Holder => ({kind, name, isStatic: kind === 'db' && !users.has(name)}));
    const distinct = new Map(holders.map(holder => [`${holder.kind}:${holder.name}`, holder]));
    return [...distinct.values()].sort((a, b) => compareText(a.name, b.name));
  }

  /** Those that have a role: of any other nothing is known. */
  async groups(): Promise<string[]> {
    const all = (await currentRoles(this.#context))?.assignments() ?? [];
    return [...new Set(all.flatMap(({kind, name}) => (kind === 'group' ? name : [])))].sort(compareText);
  }

  async assign(assignee: Assignee, names: readonly string[]): Promise<void> {
    const {roles} = await this.#toChange(assignee, names);
    // Otherwise the right to assign roles would be the right to anything.
    currentGate()?.requireToHold(roles.flatMap(role => role.permissions));
    const subjects = this.#subjectsOf(assignee);
    await this.#context.authenticator.lease.submit({kind: 'assign-roles', subjects, roles: names});
  }

  async revoke(assignee: Assignee, names: readonly string[]): Promise<void> {
    const {rbac} = await this.#toChange(assignee, names);
    const subjects = this.#subjectsOf(assignee);
    const fixed = subjects.flatMap(subject => rbac.configuredFor(subject)).find(role => names.includes(role));
    if (fixed)
      throw forbidden(
        `the node's settings give ${quoted(assignee.name)} the role ${fixed}, so no call can revoke it`,
      );
    await this.#context.authenticator.lease.submit({kind: 'revoke-roles', subjects, roles: names});
  }

  async #toChange({kind, name}: Assignee, names: readonly string[]): Promise<{rbac: Rbac; roles: Role[]}> {
    checkRoleList(names);
    const reserved = names.find(comesFromSettings);
    if (reserved) throw forbidden(`only the node's settings decide who has the role ${reserved}`);
    const rbac = await rolesToChange(this.#context);
    if (kind === 'group' && rbac.configuredFor({kind, name}).length)
      throw forbidden(`only the node's settings decide the roles of the group ${quoted(name)}`);
    const roles = names.map(role => {
      const found = rbac.role(role);
      if (!found) throw notFound(`role ${quoted(role)} does not exist`);
      return found;
    });
    return {rbac, roles};
  }

  /** Any name may be that of a group, or of a user at the OIDC provider. */
  #subjectsOf({kind, name}: Assignee): Subject[] {
    if (kind === 'group') return [{kind, name}];
    const {authenticator, control} = this.#context;
    const {staticKeys, oidc} = authenticator.settings;
    if (kind === 'oidc' && !oidc)
      throw new WeftError('unavailable', 'there are no OIDC users: AUTHENTICATION_OIDC_ENABLED is off');
    const hasKey = control.state.users.byName.has(name) || staticKeys.some(({user}) => user === name);
    if (!hasKey && (kind === 'db' || !oidc)) throw notFound(`user ${quoted(name)} does not exist`);
    if (kind !== 'user') return [{kind, name}];
    // A key's user that does not exist is given nothing, since whoever may create users could take its name.
    return (hasKey ? (['db', 'oidc'] as const) : (['oidc'] as const)).map(kind => ({kind, name}));
  }
}

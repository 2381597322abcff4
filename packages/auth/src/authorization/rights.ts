import type {Permission, Role, Target} from '@weft/schema-fsm';
import {actionOf, isRead, SOME, type Need} from './actions.ts';
import {includes, matcherOf, matchesAll, type Matcher} from './pattern.ts';

/** What somebody may do. */
export interface Rights {
  allows(need: Need): boolean;
  /** Whether these rights allow all that the permission does, so that to hand it on raises nobody above them. */
  cover(permission: Permission): boolean;
}

export const ALL_RIGHTS: Rights = {allows: () => true, cover: () => true};
export const READ_RIGHTS: Rights = {
  allows: ({action}) => isRead(action),
  cover: ({action}) => isRead(action),
};

export function unionOf(parts: readonly Rights[]): Rights {
  if (parts.length === 1) return parts[0]!;
  return {
    allows: need => parts.some(part => part.allows(need)),
    cover: permission => parts.some(part => part.cover(permission)),
  };
}

/** The targets in which a permission is narrower than everything. The scope `all` takes in `match`. */
function limitsOf({action: _, ...targets}: Permission): [Target, string][] {
  return (Object.entries(targets) as [Target, string][]).filter(([target, pattern]) =>
    target === 'scope' ? pattern !== 'all' : !matchesAll(pattern),
  );
}

class RoleRights implements Rights {
  readonly #byAction = new Map<string, {target: Target; pattern: string; matches: Matcher}[][]>();

  constructor({permissions}: Role) {
    for (const [action, some] of Map.groupBy(permissions, permission => permission.action)) {
      const grants = some.map(permission =>
        limitsOf(permission).map(([target, pattern]) => ({target, pattern, matches: matcherOf(pattern)})),
      );
      this.#byAction.set(action, grants);
    }
  }

  allows(need: Need): boolean {
    return (this.#byAction.get(actionOf(need)) ?? []).some(limits =>
      limits.every(({target, matches}) => {
        const name = need[target];
        return name === SOME || (Boolean(name) && matches(name!));
      }),
    );
  }

  cover(permission: Permission): boolean {
    return (this.#byAction.get(permission.action) ?? []).some(limits =>
      limits.every(({target, pattern}) => includes(pattern, permission[target] ?? '*')),
    );
  }
}

const compiled = new WeakMap<Role, Rights>();

export function rightsOfRole(role: Role): Rights {
  let rights = compiled.get(role);
  if (!rights) compiled.set(role, (rights = new RoleRights(role)));
  return rights;
}

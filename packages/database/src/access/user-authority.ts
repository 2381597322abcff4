import type {Policy} from '@weft/auth';
import {NO_AUTHORITY, type UserAuthority} from '../users.ts';
import {currentGate} from './gate.ts';
import {roleToJson} from './role-json.ts';

export function userAuthority(policy: Policy | undefined): UserAuthority {
  if (!policy) return NO_AUTHORITY;
  if (policy.kind === 'admin-list') {
    const {users, readOnlyUsers} = policy.settings;
    const isListed = (name: string): boolean => users.includes(name) || readOnlyUsers.includes(name);
    return {...NO_AUTHORITY, isListed};
  }
  const callerIsRoot = (): boolean => currentGate()?.isRoot ?? false;
  return {
    isRoot: name => policy.settings.rootUsers.includes(name),
    isListed: () => false,
    callerIsRoot,
    callerMayImport: callerIsRoot,
    rolesOf: name => policy.assignedTo({kind: 'db', name}).map(role => role.name),
    ownRoles() {
      const gate = currentGate();
      return gate ? policy.heldBy(gate.principal).map(roleToJson) : [];
    },
  };
}

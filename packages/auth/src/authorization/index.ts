export {
  actionOf,
  ACTIONS,
  describeNeed,
  domainOf,
  SOME,
  TARGETS,
  type Action,
  type Domain,
  type Need,
} from './actions.ts';
export {AuditLog, type AuditSettings, type Caller} from './audit-log.ts';
export {BUILT_IN_ROLES} from './built-in-roles.ts';
export {matcherOf} from './pattern.ts';
export {policyOf, type AuthorizationSettings, type Policy, type Rbac} from './policy.ts';
export type {Rights} from './rights.ts';
export {checkPermission, InvalidPermission} from './validation.ts';

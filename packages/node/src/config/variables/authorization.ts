import {flag, list} from '../formats.ts';
import type {Section} from './variable.ts';

const names = (meaning: string, key?: string) => ({
  format: list,
  unset: 'none',
  meaning,
  key: key && `authorization.${key}`,
});

export const authorization = {
  AUTHORIZATION_ADMINLIST_ENABLED: {
    format: flag,
    default: false,
    key: 'authorization.admin_list.enabled',
    meaning: 'whether the admin list decides who may do what',
  },
  AUTHORIZATION_ADMINLIST_USERS: names('the users who may do everything', 'admin_list.users'),
  AUTHORIZATION_ADMINLIST_GROUPS: names('the OIDC groups that may do everything', 'admin_list.groups'),
  AUTHORIZATION_ADMINLIST_READONLY_USERS: names(
    'the users who may read everything',
    'admin_list.read_only_users',
  ),
  AUTHORIZATION_ADMINLIST_READONLY_GROUPS: names(
    'the OIDC groups that may read everything',
    'admin_list.read_only_groups',
  ),
  AUTHORIZATION_RBAC_ENABLED: {
    format: flag,
    default: false,
    key: 'authorization.rbac.enabled',
    meaning: 'whether roles decide who may do what',
  },
  AUTHORIZATION_RBAC_ROOT_USERS: names(
    'the users of static keys or OIDC who have the role `root`',
    'rbac.root_users',
  ),
  AUTHORIZATION_RBAC_ROOT_GROUPS: names('the OIDC groups that have the role `root`', 'rbac.root_groups'),
  AUTHORIZATION_RBAC_READONLY_GROUPS: names(
    'the OIDC groups that have the role `read-only`',
    'rbac.readonly_groups',
  ),
  EXPERIMENTAL_AUTHORIZATION_RBAC_ADMIN_USERS: names(
    'the users of static keys or OIDC who have the role `admin`',
    'rbac.admin_users',
  ),
  EXPERIMENTAL_AUTHORIZATION_RBAC_READONLY_USERS: names(
    'the users of static keys or OIDC who have the role `viewer`',
    'rbac.viewer_users',
  ),
  AUTHORIZATION_RBAC_IP_IN_AUDIT_LOG_DISABLED: {
    format: flag,
    default: false,
    key: 'authorization.rbac.ip_in_audit',
    meaning: "whether the audit log leaves out clients' addresses",
  },
  AUTHORIZATION_ENABLE_RBAC: {
    format: flag,
    default: false,
    meaning: 'an older name of `AUTHORIZATION_RBAC_ENABLED`',
  },
  AUTHORIZATION_ADMIN_USERS: names('an older name of `AUTHORIZATION_RBAC_ROOT_USERS`'),
  AUTHORIZATION_VIEWER_USERS: names('an older name of `EXPERIMENTAL_AUTHORIZATION_RBAC_READONLY_USERS`'),
  EXPERIMENTAL_AUTHORIZATION_RBAC_READONLY_ROOT_GROUPS: names(
    'an older name of `AUTHORIZATION_RBAC_READONLY_GROUPS`',
  ),
} satisfies Section;

import type {AuthenticationSettings, AuthorizationSettings} from '@weft/auth';
import type {Assignment, Subject} from '@weft/schema-fsm';
import {ConfigError} from './error.ts';
import type {VariableReader} from './reader.ts';
import {SECTIONS, type ValueOf, type VariableName} from './variables/index.ts';

type Name = keyof typeof SECTIONS.authorization;
type ListName = {[Key in Name]: ValueOf<Key> extends boolean ? never : Key}[Name];

const ADMIN_LIST = 'AUTHORIZATION_ADMINLIST_ENABLED';

const OLDER_NAMES: Partial<Record<Name, Name>> = {
  AUTHORIZATION_RBAC_ENABLED: 'AUTHORIZATION_ENABLE_RBAC',
  AUTHORIZATION_RBAC_ROOT_USERS: 'AUTHORIZATION_ADMIN_USERS',
  AUTHORIZATION_RBAC_READONLY_GROUPS: 'EXPERIMENTAL_AUTHORIZATION_RBAC_READONLY_ROOT_GROUPS',
  EXPERIMENTAL_AUTHORIZATION_RBAC_READONLY_USERS: 'AUTHORIZATION_VIEWER_USERS',
};

/** The name under which a setting was given. Both may be, if they agree. */
function spelling<Key extends Name>(read: VariableReader, name: Key): Key {
  const older = OLDER_NAMES[name] as Key | undefined;
  if (!older || !read.isSet(older)) return name;
  const [newer, old] = [name, older].map(key => [read.get<Name>(key)].flat().sort().join());
  if (read.isSet(name) && newer !== old)
    throw new ConfigError(`${read.source(name)} and its older name ${older} disagree: set only one`);
  return older;
}

const namesIn = (read: VariableReader, name: ListName): string[] => read.get(spelling(read, name)) ?? [];

/** Undefined where whoever is let in may do everything. */
export function readAuthorization(
  read: VariableReader,
  authentication: AuthenticationSettings,
): AuthorizationSettings | undefined {
  const rbac = spelling(read, 'AUTHORIZATION_RBAC_ENABLED');
  if (read.get(rbac) && read.get(ADMIN_LIST))
    throw new ConfigError(`${read.source(rbac)} and ${read.source(ADMIN_LIST)} exclude each other`);
  if (read.get(ADMIN_LIST)) return readAdminList(read);
  if (!read.get(rbac)) return undefined;
  if (authentication.anonymous) {
    throw new ConfigError(
      `${read.source(rbac)} cannot be combined with anonymous access, since roles belong to users: switch on ` +
        'API keys or OIDC, and leave AUTHENTICATION_ANONYMOUS_ACCESS_ENABLED off',
    );
  }
  const rootUsers = namesIn(read, 'AUTHORIZATION_RBAC_ROOT_USERS');
  return {kind: 'rbac', rootUsers, configured: readConfiguredRoles(read, authentication)};
}

function readAdminList(read: VariableReader): AuthorizationSettings {
  const [[users, readOnlyUsers], [groups, readOnlyGroups]] = [
    disjoint(read, 'AUTHORIZATION_ADMINLIST_USERS', 'AUTHORIZATION_ADMINLIST_READONLY_USERS'),
    disjoint(read, 'AUTHORIZATION_ADMINLIST_GROUPS', 'AUTHORIZATION_ADMINLIST_READONLY_GROUPS'),
  ];
  return {kind: 'admin-list', users, groups, readOnlyUsers, readOnlyGroups};
}

function disjoint(read: VariableReader, admins: ListName, readers: ListName): [string[], string[]] {
  const lists: [string[], string[]] = [namesIn(read, admins), namesIn(read, readers)];
  const both = lists[0].find(name => lists[1].includes(name));
  if (both) throw new ConfigError(`"${both}" is in both ${read.source(admins)} and ${read.source(readers)}`);
  return lists;
}

/** A database user never gets a role by its name alone: whoever may create users could take that name. */
function readConfiguredRoles(read: VariableReader, {staticKeys, oidc}: AuthenticationSettings): Assignment[] {
  const assignments = new Map<string, Assignment>();
  function give(role: string, kind: Subject['kind'], names: readonly string[]): void {
    for (const name of names) {
      const roles = assignments.get(`${kind}:${name}`)?.roles ?? [];
      assignments.set(`${kind}:${name}`, {kind, name, roles: [...roles, role]});
    }
  }
  for (const [role, variable] of [
    ['root', 'AUTHORIZATION_RBAC_ROOT_USERS'],
    ['admin', 'EXPERIMENTAL_AUTHORIZATION_RBAC_ADMIN_USERS'],
    ['viewer', 'EXPERIMENTAL_AUTHORIZATION_RBAC_READONLY_USERS'],
  ] as const) {
    const names = namesIn(read, variable);
    give(
      role,
      'db',
      names.filter(name => staticKeys.some(({user}) => user === name)),
    );
    if (oidc) give(role, 'oidc', names);
  }
  give('root', 'group', namesIn(read, 'AUTHORIZATION_RBAC_ROOT_GROUPS'));
  give('read-only', 'group', namesIn(read, 'AUTHORIZATION_RBAC_READONLY_GROUPS'));
  return [...assignments.values()];
}

/** The lists of a kind of authorization that is not switched on. */
export function idleAuthorization(
  read: VariableReader,
  settings: AuthorizationSettings | undefined,
): string[] {
  return Object.entries(SECTIONS.authorization)
    .filter(([name, variable]) => !('default' in variable) && read.isSet(name as VariableName))
    .filter(([name]) => settings?.kind !== (name.includes('ADMINLIST') ? 'admin-list' : 'rbac'))
    .map(([name]) => read.source(name as VariableName));
}

/** The actions that a permission can allow. Each ends in its domain, which decides what its targets are. */
import type {Target} from '@weft/schema-fsm';

export const TARGETS = {
  aliases: ['collection', 'alias'],
  backups: ['collection'],
  cluster: [],
  collections: ['collection'],
  data: ['collection', 'tenant', 'object'],
  groups: ['group'],
  mcp: [],
  namespaces: ['namespace'],
  nodes: ['verbosity', 'collection'],
  replicate: ['collection', 'shard'],
  roles: ['role', 'scope'],
  tenants: ['collection', 'tenant'],
  users: ['user'],
} as const satisfies Record<string, readonly Target[]>;

export type Domain = keyof typeof TARGETS;

const VERBS = ['create', 'read', 'update', 'delete'] as const;

export const ACTIONS = [
  ...(['aliases', 'collections', 'data', 'replicate', 'roles', 'tenants', 'users'] as const).flatMap(domain =>
    VERBS.map(verb => `${verb}_${domain}` as const),
  ),
  'assign_and_revoke_groups',
  'assign_and_revoke_users',
  'create_mcp',
  'manage_backups',
  'manage_namespaces',
  'read_cluster',
  'read_groups',
  'read_mcp',
  'read_nodes',
  'update_mcp',
] as const;

export type Action = (typeof ACTIONS)[number];

/** No role names these. They come with the action beside them, and with the right to read everything. */
const IMPLIED = {read_backups: 'manage_backups', read_namespaces: 'manage_namespaces'} as const;

/** As the target of a need: a permission for any one will do. */
export const SOME = Symbol('some');

/** What a call needs. A target that is absent or empty stands for all, so only the pattern `*` allows it. */
export type Need = {
  readonly action: Action | keyof typeof IMPLIED;
  /** Its targets were looked up, and not named by the caller, so only the audit log may name them. */
  readonly undisclosed?: boolean;
} & {
  readonly [Name in Target]?: string | typeof SOME;
};

export const domainOf = (action: string): Domain => action.slice(action.lastIndexOf('_') + 1) as Domain;

/** The action that a role must have to meet the need. */
export const actionOf = ({action}: Need): string => (IMPLIED as Record<string, string>)[action] ?? action;

export const isRead = (action: string): boolean => action.startsWith('read_');

/** For a message: `read_data on collection Book, tenant *, object *`. */
export function describeNeed(need: Need): string {
  const targets: readonly Target[] =
    need.verbosity === 'minimal' ? ['verbosity'] : TARGETS[domainOf(need.action)];
  const parts = targets.flatMap(name =>
    need[name] === SOME ? [] : `${name} ${need[name]?.slice(0, 300) || '*'}`,
  );
  const action = actionOf(need);
  return parts.length ? `${action} on ${parts.join(', ')}` : action;
}

/** Permissions as clients write them: the action, and its targets under the name of its domain. */
import {ACTIONS, domainOf, TARGETS, type Domain} from '@weft/auth';
import {collectionName, invalid} from '@weft/core';
import type {Permission, Role, Target} from '@weft/schema-fsm';
import {z} from 'zod';
import {optionalWord, struct} from '../shape.ts';

const pattern = z.string().optional();

export const permissionJson = struct({
  action: z.string().default('').pipe(z.enum(ACTIONS)),
  aliases: struct({collection: pattern, alias: pattern}).optional(),
  backups: struct({collection: pattern}).optional(),
  collections: struct({collection: pattern}).optional(),
  data: struct({collection: pattern, tenant: pattern, object: pattern}).optional(),
  groups: struct({group: pattern, groupType: optionalWord(['oidc']).optional()}).optional(),
  namespaces: struct({namespace: pattern}).optional(),
  nodes: struct({collection: pattern, verbosity: z.enum(['minimal', 'verbose']).optional()}).optional(),
  replicate: struct({collection: pattern, shard: pattern}).optional(),
  roles: struct({role: pattern, scope: z.enum(['all', 'match']).optional()}).optional(),
  tenants: struct({collection: pattern, tenant: pattern}).optional(),
  users: struct({users: pattern}).optional(),
});

export type PermissionJson = z.output<typeof permissionJson>;

type Fields = Readonly<Record<string, string | undefined>>;

const fieldOf = (target: string): string => (target === 'user' ? 'users' : target);

function patternOf(target: Target, given: Fields): string {
  const value = given[fieldOf(target)];
  if (target === 'verbosity') return value ?? 'minimal';
  // As in Weaviate, the wider scope counts only beside a role.
  if (target === 'scope') return (given.role !== undefined && value) || 'match';
  // Left empty, these two are refused; any other then stands for all.
  if (target === 'collection') return collectionName(value ?? '*');
  if (target === 'tenant') return value ?? '*';
  return target === 'alias' ? collectionName(value || '*') : value || '*';
}

const filled = (action: string, domain: Domain, given: Fields): Permission => ({
  action,
  ...Object.fromEntries(TARGETS[domain].map(target => [target, patternOf(target, given)])),
});

/** To be checked: those of each domain that was given, whether or not the action uses them. */
export const writtenPatterns = ({action, ...domains}: PermissionJson): Permission[] =>
  Object.entries(domains).map(([domain, given]) => filled(action, domain as Domain, given));

/** Fills in what was left out, so that equal permissions are written alike. */
export function permissionOf({action, ...domains}: PermissionJson): Permission {
  const domain = domainOf(action);
  const given: Fields = (domains as Record<string, Fields | undefined>)[domain] ?? {};
  if (domain === 'groups' && !given.groupType)
    throw invalid(`${action} needs groups.groupType, which is oidc`);
  if (domain === 'nodes' && given.verbosity !== 'verbose') return {action, verbosity: 'minimal'};
  return filled(action, domain, given);
}

function permissionToJson({action, ...targets}: Permission): object {
  const domain = domainOf(action);
  const fields = Object.entries(targets).map(([target, value]) => [fieldOf(target), value] as const);
  if (domain === 'groups') fields.push(['groupType', 'oidc']);
  return fields.length ? {action, [domain]: Object.fromEntries(fields)} : {action};
}

export const roleToJson = ({name, permissions}: Role): object => ({
  name,
  permissions: permissions.map(permissionToJson),
});

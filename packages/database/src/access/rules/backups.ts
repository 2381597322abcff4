/** Backups. Which collections one holds is known only once it has been read, so the methods ask for the rest. */
import {SOME} from '@weft/auth';
import {hasWildcard, type BackupReport, type Selection} from '@weft/backup';
import type {StoreOverrides} from '@weft/core';
import type {Backups} from '../../backups/backups.ts';
import type {Exports} from '../../backups/exports.ts';
import type {Gate, Needs} from '../gate.ts';
import type {Rules} from '../rule.ts';
import {onBackups, onEachBackup} from './needs.ts';

/** Comes first, so that no refusal tells a caller without the right what exists. */
const onSome = (verb: 'read' | 'manage'): Needs => ({action: `${verb}_backups`, collection: SOME});

/** Anyone may learn that an id is free, as in Weaviate, but not have the node look in another place. */
const toLook = (verb: 'read' | 'manage', {bucket, path}: StoreOverrides): Needs =>
  Boolean(bucket || path) && onSome(verb);

/** What a pattern fails to match would spell out the names of collections. */
const toSelect = ({include = [], exclude = [], ...address}: Selection & StoreOverrides): Needs => [
  toLook('manage', address),
  include.length + exclude.length > 0 && onSome('manage'),
  include.map(name => !hasWildcard(name) && onBackups('manage', name)),
];

/** Without these, whoever may restore a backup could make themselves an administrator. */
const CHANGES = ['create', 'update', 'delete'] as const;
const TO_REPLACE_USERS: Needs = CHANGES.map(verb => ({action: `${verb}_users`}));
const TO_REPLACE_ROLES: Needs = [
  CHANGES.map(verb => ({action: `${verb}_roles`, scope: 'all'})),
  {action: 'assign_and_revoke_users'},
  {action: 'assign_and_revoke_groups'},
];

/** A base may hold collections that the caller must not know of. */
const withoutBase = (gate: Gate, report: BackupReport): BackupReport =>
  gate.isRoot ? report : {...report, base: undefined};

export const backupRules: Rules<Backups> = {
  create: {
    needs: (_, request) => toSelect(request),
    audit: ({backend, id, include, exclude}) => ({backend, backup: id, include, exclude}),
  },
  status: {needs: (_, address) => toLook('read', address), shows: withoutBase},
  list: {
    needs: (_, address) => toLook('read', address),
    shows: (gate, reports) =>
      reports
        .filter(({collections}) => gate.may(onEachBackup('read', collections)))
        .map(one => withoutBase(gate, one)),
  },
  restore: {
    needs: (_, request) => [
      toSelect(request),
      request.restoresUsers && TO_REPLACE_USERS,
      request.restoresRoles && TO_REPLACE_ROLES,
    ],
    audit: ({backend, id, include, exclude, restoresUsers, restoresRoles}) => ({
      backend,
      backup: id,
      include,
      exclude,
      users: restoresUsers,
      roles: restoresRoles,
    }),
  },
  restoreStatus: {needs: (_, address) => toLook('read', address)},
  cancel: {
    needs: (_, _kind, address) => toLook('manage', address),
    audit: (kind, {backend, id}) => ({kind, backend, backup: id}),
  },
};

/** An export needs the rights that a backup of its collections does. */
export const exportRules: Rules<Exports> = {
  create: {
    needs: () => onSome('manage'),
    audit: ({backend, id, include, exclude}) => ({backend, export: id, include, exclude}),
  },
  status: {needs: () => onSome('read')},
  cancel: {needs: () => onSome('manage'), audit: ({backend, id}) => ({backend, export: id})},
};

import type {Permission, Role} from '@weft/schema-fsm';
import {ACTIONS, domainOf, isRead, TARGETS, type Action} from './actions.ts';
import {ALL_RIGHTS, READ_RIGHTS, type Rights} from './rights.ts';

const WIDEST: Readonly<Record<string, string>> = {scope: 'all', verbosity: 'verbose'};

function widest(action: Action): Permission {
  return {action, ...Object.fromEntries(TARGETS[domainOf(action)].map(name => [name, WIDEST[name] ?? '*']))};
}

const everything = {permissions: ACTIONS.map(widest), rights: ALL_RIGHTS};
const reading = {permissions: ACTIONS.filter(isRead).map(widest), rights: READ_RIGHTS};

/** Their `permissions` are for show. Only the node's settings give `root` and `read-only`. */
export const BUILT_IN_ROLES: ReadonlyMap<string, Role & {readonly rights: Rights}> = new Map(
  Object.entries({admin: everything, 'read-only': reading, root: everything, viewer: reading}).map(
    ([name, role]) => [name, {name, ...role}],
  ),
);

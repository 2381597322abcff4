import type {Need} from '@weft/auth';
import type {Users} from '../../users.ts';
import {anyCaller, type Rules} from '../rule.ts';

const onUser = (verb: 'create' | 'read' | 'update' | 'delete', user: string): Need => ({
  action: `${verb}_users`,
  user,
});
const audit = (user: string): object => ({user});

export const userRules: Rules<Users> = {
  own: {sync: true, needs: anyCaller},
  list: {needs: anyCaller, shows: (gate, users) => users.filter(({name}) => gate.may(onUser('read', name)))},
  get: {needs: (_, user) => onUser('read', user)},
  create: {needs: (_, user) => onUser('create', user), audit},
  import: {needs: (_, user) => onUser('create', user), audit},
  rotate: {needs: (_, user) => onUser('update', user), audit},
  activate: {needs: (_, user) => onUser('update', user), audit},
  deactivate: {needs: (_, user) => onUser('update', user), audit: (user, revoke) => ({user, revoke})},
  delete: {needs: (_, user) => onUser('delete', user), audit},
};

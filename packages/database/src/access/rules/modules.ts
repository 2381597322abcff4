import {SOME} from '@weft/auth';
import type {ModuleService} from '../../module-service.ts';
import {anyCaller, type Rules} from '../rule.ts';
import {onCollection} from './needs.ts';

export const moduleRules: Rules<ModuleService> = {
  meta: {needs: anyCaller},
  // What a module is taught may change the vectors of any collection.
  serve: {
    needs: (_, {method}) =>
      method === 'GET' ? {action: 'read_collections', collection: SOME} : onCollection('update'),
  },
};

/** What each method of the database needs. docs/authorization.md has the same by routes. */
import type {Database} from '../../database.ts';
import type {Gate, Needs} from '../gate.ts';
import {anyCaller, INTERNAL, PUBLIC, type Rules} from '../rule.ts';
import {backupRules, exportRules} from './backups.ts';
import {clusterRules} from './cluster.ts';
import {moduleRules} from './modules.ts';
import {objectRules} from './objects.ts';
import {classificationRules, queryRules} from './queries.ts';
import {assignmentRules, roleRules} from './roles.ts';
import {aliasRules, schemaRules, tenantRules} from './schema.ts';
import {userRules} from './users.ts';

/** A protocol gives names as its client did, so they may be aliases. */
function resolved(gate: Gate, needs: Needs): Needs {
  if (!needs) return needs;
  if (!('action' in needs)) return needs.map(part => resolved(gate, part));
  return typeof needs.collection === 'string' ? {...needs, collection: gate.own(needs.collection)} : needs;
}

export const RULES: Rules<Database> = {
  access: {require: {sync: true, needs: resolved}, withholds: {sync: true, needs: anyCaller}},
  aliases: aliasRules,
  assignments: assignmentRules,
  backups: backupRules,
  classifications: classificationRules,
  cluster: clusterRules,
  exports: exportRules,
  modules: moduleRules,
  objects: objectRules,
  queries: queryRules,
  roles: roleRules,
  schema: schemaRules,
  settings: PUBLIC,
  stop: INTERNAL,
  tenants: tenantRules,
  users: userRules,
};

/** Aliases share one space of names with collections, in which case makes no difference. */
import type {CommandOf, Outcome} from './commands.ts';
import {APPLIED, refused, type Refusal} from './outcome.ts';
import type {Tables} from './tables.ts';

export function checkNameIsFree(tables: Tables, name: string): Refusal | undefined {
  const collection = tables.collectionInAnyCase(name)?.definition.class;
  if (collection) return refused('already-exists', `class name ${collection} already exists`);
  const staged = tables.staging.collectionInAnyCase(name)?.definition.class;
  if (staged) return refused('invalid', `class ${staged} is being restored from a backup`);
  const alias = tables.aliasInAnyCase(name)?.name;
  return alias ? refused('already-exists', `alias name ${alias} already exists`) : undefined;
}

const checkExists = (tables: Tables, name: string): Refusal | undefined =>
  tables.aliasNamed(name) ? undefined : refused('not-found', `alias "${name}" does not exist`);

export function putAlias(tables: Tables, {kind, alias}: CommandOf<'create-alias' | 'move-alias'>): Outcome {
  const refusal = (kind === 'create-alias' ? checkNameIsFree : checkExists)(tables, alias.name);
  if (refusal) return refusal;
  if (!tables.collectionNamed(alias.collection))
    return refused('invalid', `an alias must point to a collection, and "${alias.collection}" is none`);
  tables.putAlias(alias);
  return APPLIED;
}

export function dropAlias(tables: Tables, {name}: CommandOf<'drop-alias'>): Outcome {
  const refusal = checkExists(tables, name);
  if (!refusal) tables.deleteAlias(name);
  return refusal ?? APPLIED;
}

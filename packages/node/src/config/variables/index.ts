/**
 * Every variable that a node reads: its name, format, default and meaning. Nothing can be read that is not here,
 * and the tables of docs/configuration.md are printed from it (see manual.test.ts).
 */
import {authentication} from './authentication.ts';
import {authorization} from './authorization.ts';
import {backups} from './backups.ts';
import {cluster} from './cluster.ts';
import {collections} from './collections.ts';
import {kubernetes} from './kubernetes.ts';
import {limits} from './limits.ts';
import {modules} from './modules.ts';
import {monitoring} from './monitoring.ts';
import {node} from './node.ts';
import {objectStores} from './object-stores.ts';
import {overrides} from './overrides.ts';
import {providerKeys, providers, vectorizerContainers} from './providers.ts';
import {queries} from './queries.ts';
import {readers} from './readers.ts';
import {replication} from './replication.ts';
import {switches} from './switches.ts';
import {tls} from './tls.ts';
import {unsupported} from './unsupported.ts';

export type {Variable} from './variable.ts';

export const SECTIONS = {
  node,
  cluster,
  kubernetes,
  tls,
  authentication,
  authorization,
  monitoring,
  replication,
  queries,
  collections,
  limits,
  switches,
  overrides,
  modules,
  backups,
  objectStores,
  providers,
  providerKeys,
  vectorizerContainers,
  readers,
  unsupported,
};

export const VARIABLES = {
  ...node,
  ...cluster,
  ...kubernetes,
  ...tls,
  ...authentication,
  ...authorization,
  ...monitoring,
  ...replication,
  ...queries,
  ...collections,
  ...limits,
  ...switches,
  ...overrides,
  ...modules,
  ...backups,
  ...objectStores,
  ...providers,
  ...providerKeys,
  ...vectorizerContainers,
  ...readers,
  ...unsupported,
};

export type VariableName = keyof typeof VARIABLES;

/** One with a default always has a value. */
export type ValueOf<Name extends VariableName> =
  | NonNullable<ReturnType<(typeof VARIABLES)[Name]['format']['parse']>>
  | ((typeof VARIABLES)[Name] extends {default: unknown} ? never : undefined);

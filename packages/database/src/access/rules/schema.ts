/** Collections, tenants and aliases. The collections that a new reference points to are demanded by `Schema`. */
import {SOME} from '@weft/auth';
import {collectionName, type CollectionDefinition} from '@weft/core';
import type {Alias} from '@weft/schema-fsm';
import type {Aliases} from '../../schema/aliases.ts';
import type {IndexAddress} from '../../schema/property-indexes.ts';
import type {Schema} from '../../schema/schema.ts';
import type {Tenants} from '../../schema/tenants.ts';
import {isJsonObject, knownFields} from '../../shape.ts';
import type {Gate, Needs} from '../gate.ts';
import {anyCaller, demandedInside, INTERNAL, type Rule, type Rules} from '../rule.ts';
import {onAlias, onCollection, onData, onReplicas, onTenant, type Verb} from './needs.ts';

/** Finds a field of unchecked JSON just as the method will, which refuses JSON that has no such text. */
function textField(name: string): (json: unknown) => string | undefined {
  const pick = knownFields([name]);
  return json => {
    const value = isJsonObject(json) ? pick(json)[name] : undefined;
    return typeof value === 'string' ? value : undefined;
  };
}

const classIn = textField('class');
const nameIn = textField('name');

const tenantsIn = (json: unknown): (string | undefined)[] =>
  Array.isArray(json) ? json.map(one => (typeof one === 'string' ? one : nameIn(one))) : [];

const MOST_AUDITED_TENANTS = 100;

function tenantChange(verb: Verb): Omit<Rule<[string, unknown], unknown>, 'shows'> {
  return {
    needs(_, collection, json) {
      const names = tenantsIn(json);
      return (names.length ? names : [undefined]).map(name => onTenant(verb, collection, name));
    },
    audit(collection, json) {
      const names = tenantsIn(json);
      return {collection, tenants: names.slice(0, MOST_AUDITED_TENANTS), count: names.length};
    },
  };
}

/** To build or drop an index rewrites what is stored, so it takes the right to the data too. */
const indexChange = {
  needs: (_: Gate, {collection}: IndexAddress): Needs => [
    onCollection('update', collection),
    onData('update', collection),
  ],
  audit: (address: IndexAddress): object => address,
};

function definitionsWhere(
  gate: Gate,
  all: readonly CollectionDefinition[],
  isShown: (name: string) => boolean,
): readonly CollectionDefinition[] {
  return gate.may(onCollection('read')) ? all : all.filter(definition => isShown(definition.class));
}

/** A reply with objects is typed by their definition, so the right to some of them is enough. */
const knowsOf = (gate: Gate, collection: string): boolean =>
  gate.may(onCollection('read', collection)) ||
  gate.may({action: 'read_data', collection, tenant: SOME, object: SOME});

export const schemaRules: Rules<Schema> = {
  checkRestorable: INTERNAL,
  definitions: {
    sync: true,
    needs: anyCaller,
    shows: (gate, all) => definitionsWhere(gate, all, name => knowsOf(gate, name)),
  },
  list: {
    needs: anyCaller,
    shows: (gate, all) => definitionsWhere(gate, all, name => gate.may(onCollection('read', name))),
  },
  get: {needs: (gate, name) => onCollection('read', gate.own(name))},
  create: {
    needs: (_, json) => onCollection('create', classIn(json)),
    audit: json => ({collection: classIn(json)}),
  },
  update: {needs: (_, name) => onCollection('update', name), audit: collection => ({collection})},
  scale: {
    needs: (_, name) => [onCollection('update', name), onReplicas('update', name)],
    audit: (collection, factor, dryRun) => ({collection, factor, dryRun}),
  },
  addProperty: {
    needs: (_, name) => [onCollection('update', name), onCollection('read', name)],
    audit: (collection, json) => ({collection, property: nameIn(json)}),
  },
  delete: {needs: (_, name) => onCollection('delete', name), audit: collection => ({collection})},
  ensure: INTERNAL,
  setShardStatus: {
    needs: (_, name, shard) => onTenant('update', name, shard),
    audit: (collection, shard, status) => ({collection, shard, status}),
  },
  indexes: {
    status: {needs: (gate, name) => onCollection('read', gate.own(name))},
    tasks: {needs: () => ({action: 'read_cluster'})},
    put: indexChange,
    rebuild: indexChange,
    cancel: indexChange,
    drop: indexChange,
    stop: INTERNAL,
  },
  tokenizing: {
    text: {needs: anyCaller},
    property: {needs: (gate, name) => onCollection('read', gate.own(name))},
  },
};

export const tenantRules: Rules<Tenants> = {
  list: {
    needs: anyCaller,
    shows(gate, all, name) {
      const collection = gate.own(name);
      if (gate.may(onTenant('read', collection))) return all;
      return all.filter(tenant => gate.may(onTenant('read', collection, tenant.name)));
    },
  },
  get: {needs: (gate, collection, name) => onTenant('read', gate.own(collection), name)},
  create: tenantChange('create'),
  update: tenantChange('update'),
  delete: tenantChange('delete'),
  ensure: INTERNAL,
};

const mayRead = (gate: Gate, {name, collection}: Alias): boolean =>
  gate.may(onAlias('read', collection, name));

export const aliasRules: Rules<Aliases> = {
  /** GraphQL names an alias wherever it names its collection. */
  known: {
    sync: true,
    needs: anyCaller,
    shows: (gate, all) =>
      all.filter(one => gate.may(onCollection('read', one.collection)) || mayRead(gate, one)),
  },
  target: {
    sync: true,
    needs: anyCaller,
    shows: (gate, target, name) => (knowsOf(gate, target) ? target : collectionName(name)),
  },
  list: {needs: anyCaller, shows: (gate, all) => all.filter(alias => mayRead(gate, alias))},
  get: {needs: demandedInside},
  create: {
    needs: (_, name, collection) => onAlias('create', collection, name),
    audit: (alias, collection) => ({alias, collection}),
  },
  move: {
    needs: (_, name, collection) => onAlias('update', collection, name),
    audit: (alias, collection) => ({alias, collection}),
  },
  delete: {needs: demandedInside, audit: alias => ({alias})},
};

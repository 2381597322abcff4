/** The needs that several rules share. Collections go by their own names here, and an absent one stands for all. */
import type {Need} from '@weft/auth';
import {collectionName} from '@weft/core';
import type {Needs} from '../gate.ts';

export type Verb = 'create' | 'read' | 'update' | 'delete';

const stored = (name: string | undefined): string | undefined => name && collectionName(name);

/** For a need whose targets were looked up. */
export const undisclosed = (need: Need): Need => ({...need, undisclosed: true});

export const onCollection = (verb: Verb, collection?: string): Need => ({
  action: `${verb}_collections`,
  collection: stored(collection),
});

export const onData = (verb: Verb, collection?: string, tenant?: string, object?: string): Need => ({
  action: `${verb}_data`,
  collection: stored(collection),
  tenant,
  object,
});

export const onTenant = (verb: Verb, collection?: string, tenant?: string): Need => ({
  action: `${verb}_tenants`,
  collection: stored(collection),
  tenant,
});

export const onReplicas = (verb: Verb, collection?: string, shard?: string): Need => ({
  action: `${verb}_replicate`,
  collection: stored(collection),
  shard,
});

export const onAlias = (verb: Verb, collection?: string, alias?: string): Need => ({
  action: `${verb}_aliases`,
  collection: stored(collection),
  alias: stored(alias),
});

/** `read` is met by `manage_backups`, and by the right to read everything. */
export const onBackups = (verb: 'read' | 'manage', collection?: string): Need => ({
  action: `${verb}_backups`,
  collection: stored(collection),
});

/** A backup whose collections are not known could hold any. */
export const onEachBackup = (verb: 'read' | 'manage', collections: readonly string[]): Needs =>
  collections.length ? collections.map(name => undisclosed(onBackups(verb, name))) : onBackups(verb);

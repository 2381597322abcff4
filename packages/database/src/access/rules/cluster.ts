/** Reports on the cluster, and changes of where data lives. Weft's own calls borrow the permissions on replicas. */
import type {Need} from '@weft/auth';
import type {Uuid} from '@weft/core';
import type {Cluster} from '../../cluster/cluster.ts';
import type {Gate, Needs} from '../gate.ts';
import {INTERNAL, PUBLIC, type Rules} from '../rule.ts';
import {onCollection, onData, onReplicas, onTenant, undisclosed, type Verb} from './needs.ts';

const onShardsOf = (collection: string | undefined): Need => ({
  action: 'read_nodes',
  verbosity: 'verbose',
  collection,
});

/** One that this node does not know could be about anything. */
function onOperation({state}: Gate, verb: Verb, id: Uuid): Need {
  const operation = state.operations.get(id);
  const collection = operation && state.collections.get(operation.collection)?.definition.class;
  return undisclosed(onReplicas(verb, collection, operation && state.shards.get(operation.move.shard)?.name));
}

/** These add and remove replicas of any collection. */
const toRearrange = (): Needs => [onReplicas('create'), onReplicas('update'), onReplicas('delete')];

export const clusterRules: Rules<Cluster> = {
  hasJoined: PUBLIC,
  isReady: PUBLIC,
  nodes: {
    needs(gate, {verbose, collection}) {
      if (!verbose) return {action: 'read_nodes', verbosity: 'minimal'};
      return (collection !== undefined || gate.policy.kind !== 'rbac') && onShardsOf(gate.own(collection));
    },
    shows: (gate, members) =>
      members.map(member => {
        const replicas = member.report?.replicas?.filter(({collection}) => gate.may(onShardsOf(collection)));
        return replicas ? {...member, report: {...member.report!, replicas}} : member;
      }),
  },
  statistics: {needs: () => ({action: 'read_cluster'})},
  shards: {needs: (gate, name, tenant) => onTenant('read', gate.own(name), tenant)},
  replication: {
    shardingState: {needs: (_, collection, shard) => onReplicas('read', collection, shard)},
    operations: {needs: () => onReplicas('read')},
    operation: {needs: (gate, id) => onOperation(gate, 'read', id)},
    replicate: {
      needs: (_, {collection, shard}) => onReplicas('create', collection, shard),
      audit: request => request,
    },
    cancel: {needs: (gate, id) => onOperation(gate, 'update', id), audit: id => ({id})},
    delete: {needs: (gate, id) => onOperation(gate, 'delete', id), audit: id => ({id})},
    deleteAll: {needs: () => onReplicas('delete'), audit: () => ({})},
    forget: {needs: () => onReplicas('delete'), audit: ids => ({ids})},
  },
  scalePlans: {
    get: {needs: (_, collection) => onReplicas('read', collection)},
    apply: {
      needs: (_, {collection}) => onReplicas('update', collection),
      audit: ({collection, planId}) => ({collection, planId}),
    },
  },
  holdings: {
    sizes: INTERNAL,
    agreement: {needs: (_, collection) => onReplicas('read', collection)},
    repair: {needs: () => onReplicas('update'), audit: () => ({})},
  },
  rearrangement: {
    rebalance: {needs: toRearrange, audit: dryRun => ({dryRun})},
    drain: {needs: toRearrange, audit: (node, dryRun) => ({node, dryRun})},
    undrain: {needs: toRearrange, audit: (node, dryRun) => ({node, dryRun})},
    remove: {
      needs: (_, _node, {acceptDataLoss}) => [toRearrange(), acceptDataLoss && onData('delete')],
      audit: (node, removal) => ({node, ...removal}),
    },
    acceptLoss: {
      needs: (_, collection) => [onReplicas('delete', collection), onData('delete', collection)],
      audit: (collection, dryRun) => ({collection, dryRun}),
    },
    reshard: {
      needs: (_, collection) => [onCollection('update', collection), onReplicas('update', collection)],
      audit: (collection, count, dryRun) => ({collection, count, dryRun}),
    },
  },
};

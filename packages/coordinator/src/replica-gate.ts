import {WeftError, type ShardId} from '@weft/core';
import type {ClusterState, CollectionState, ShardState} from '@weft/schema-fsm';
import type {ShardSpec} from '@weft/shard';
import type {ControlPlane} from './control-plane.ts';

/** How a peer message names a shard: with the state that its sender routed by. */
export interface ShardAddress {
  readonly shard: ShardId;
  readonly epoch: number;
  /** The log index that the receiver must have applied, so that it knows every property that the sender does. */
  readonly index: number;
}

const staleEpoch = (shard: ShardId): WeftError =>
  new WeftError('stale-epoch', `the placement of shard ${shard} has changed`);

function collectionOf(state: ClusterState, shard: ShardState): CollectionState {
  const collection = state.collections.get(shard.collection);
  if (!collection) throw staleEpoch(shard.id);
  return collection;
}

export function addressOf(state: ClusterState, shard: ShardState): ShardAddress {
  return {
    shard: shard.id,
    epoch: shard.epoch,
    index: Math.max(shard.version, collectionOf(state, shard).version),
  };
}

const specs = new WeakMap<ShardState, ShardSpec>();

/** The same object for as long as neither the shard nor its collection changes. */
export function specOf(state: ClusterState, shard: ShardState): ShardSpec {
  const collection = collectionOf(state, shard);
  const version = Math.max(shard.version, collection.version);
  let spec = specs.get(shard);
  if (spec?.version !== version) {
    const {id, dimensions, horizonMs} = shard;
    specs.set(shard, (spec = {id, version, definition: collection.definition, dimensions, horizonMs}));
  }
  return spec;
}

/** Lets a peer's message reach a replica only under the epoch that its sender routed by. */
export class ReplicaGate {
  readonly #control: ControlPlane;

  constructor(control: ControlPlane) {
    this.#control = control;
  }

  /**
   * Runs `work` if the address is current, catching up first where this node is behind. The epoch is checked
   * again afterwards: a write is acknowledged under an epoch only if it was in place before this node adopted
   * the next, which is what lets a new replica catch up from here, and a read never answers from a dropped copy.
   */
  async admit<T>(address: ShardAddress, work: (spec: ShardSpec) => T | Promise<T>): Promise<T> {
    if (this.#control.state.appliedIndex < address.index) await this.#control.reach(address.index);
    const spec = specOf(this.#control.state, this.#current(address));
    try {
      return await work(spec);
    } finally {
      this.#current(address);
    }
  }

  #current(address: ShardAddress): ShardState {
    const shard = this.#control.state.shards.get(address.shard);
    if (shard?.epoch !== address.epoch) throw staleEpoch(address.shard);
    return shard;
  }
}

/**
 * The first vector written fixes the length of its space, through the control plane, so that every coordinator
 * refuses the same vectors. Without a leader the write goes on, and its length is a claim: this node holds later
 * writes to it, and submits it with the first of them that finds a leader.
 */
import type {ControlPlane, Partition} from '@weft/coordinator';
import {hasCode, invalid, vectorSpaces} from '@weft/core';
import type {Put, WeftError} from '@weft/core';
import type {CollectionState, ShardState} from '@weft/schema-fsm';
import {vectorLabel, vectorLength} from './content.ts';

export interface VectorWrite {
  readonly collection: CollectionState;
  readonly partition: Partition;
  readonly mutation: Pick<Put, 'vectors'>;
}

interface Claim {
  readonly partition: Partition;
  readonly space: string;
  readonly length: number;
}

/** By `keyOf`. */
type Claims = Map<string, Claim>;

const keyOf = ({collection, tenant}: Partition, space: string): string => `${tenant ?? collection}/${space}`;

/** Vectors that are only stored may have any length. */
const isIndexed = ({definition}: CollectionState, space: string): boolean =>
  !vectorSpaces(definition).get(space)?.vectorIndexConfig.skip;

export class Dimensions {
  readonly #control: ControlPlane;
  /** Those that no command has fixed yet. */
  readonly #claims: Claims = new Map();
  /** Commands on their way, by `keyOf`: a write that meets one waits for it rather than sending its own. */
  readonly #fixing = new Map<string, Promise<void>>();

  constructor(control: ControlPlane) {
    this.#control = control;
  }

  /** Whether the write would fix a length. */
  isOpen({collection, partition, mutation}: VectorWrite): boolean {
    for (const space of mutation.vectors.keys()) {
      if (this.#fixedLength(partition, space) === undefined && isIndexed(collection, space)) return true;
    }
    return false;
  }

  /** Why the write's vectors do not fit the lengths that are fixed or claimed, if they do not. */
  misfit({collection, partition, mutation}: VectorWrite): WeftError | undefined {
    for (const [space, vector] of mutation.vectors) {
      const expected =
        this.#fixedLength(partition, space) ?? this.#claims.get(keyOf(partition, space))?.length;
      const length = vectorLength(vector);
      if (expected === undefined || expected === length || !isIndexed(collection, space)) continue;
      return invalid(
        `${vectorLabel(space)} has length ${length}, but those of ${collection.definition.class} have length ${expected}`,
      );
    }
    return undefined;
  }

  /** Gives each write's misfit, and fixes the lengths that those which fit are the first to have. */
  async admit(writes: readonly VectorWrite[]): Promise<(WeftError | undefined)[]> {
    const misfits = writes.map(write => this.misfit(write));
    return writes.some((write, at) => !misfits[at] && this.isOpen(write)) ? this.fix(writes) : misfits;
  }

  /** Fixes the open lengths by the first write that fits, with one command. Gives each write's misfit. */
  async fix(writes: readonly VectorWrite[]): Promise<(WeftError | undefined)[]> {
    const keys = new Set<string>();
    for (const write of writes) {
      if (this.misfit(write)) continue;
      const {collection, partition, mutation} = write;
      for (const [space, vector] of mutation.vectors) {
        if (this.#fixedLength(partition, space) !== undefined || !isIndexed(collection, space)) continue;
        const key = keyOf(partition, space);
        keys.add(key);
        this.#claims.set(key, {partition, space, length: vectorLength(vector)});
      }
    }

    if (this.#control.leader !== undefined) {
      const fresh = new Map(this.#claims.entries().filter(([key]) => !this.#fixing.has(key)));
      const command = this.#submit(fresh).finally(() => fresh.forEach((_, key) => this.#fixing.delete(key)));
      for (const key of fresh.keys()) this.#fixing.set(key, command);
    }
    await Promise.all(new Set([...keys].flatMap(key => this.#fixing.get(key) ?? [])));
    return writes.map(write => this.misfit(write));
  }

  async #submit(claims: Claims): Promise<void> {
    if (!claims.size) return;
    const vectors = [...claims.values()].flatMap(({partition, space, length}) =>
      [...this.#shardsOf(partition)].map(shard => ({shard: shard.id, space, length})),
    );
    try {
      await this.#control.submit({kind: 'fix-dimensions', vectors});
      for (const key of claims.keys()) this.#claims.delete(key);
    } catch (error) {
      if (!hasCode(error, 'unavailable')) throw error;
    }
  }

  /** The shards of a partition get their lengths from one command, so any of them speaks for all. */
  #fixedLength({collection, tenant}: Partition, space: string): number | undefined {
    const {state} = this.#control;
    const shard = tenant ?? state.collections.get(collection)?.ring[0];
    return shard === undefined ? undefined : state.shards.get(shard)?.dimensions.get(space);
  }

  #shardsOf({collection, tenant}: Partition): Iterable<Pick<ShardState, 'id'>> {
    return tenant === undefined ? this.#control.state.shardsOf(collection).values() : [{id: tenant}];
  }
}

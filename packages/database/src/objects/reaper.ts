import type {Partition} from '@weft/coordinator';
import {hasCode, sleep, type Uuid} from '@weft/core';
import type {DatabaseContext} from '../context.ts';
import {expiryAt} from '../search/expiry.ts';
import {forEachLimited} from './concurrency.ts';
import {deletionIn} from './deletion.ts';

/** A timer takes no more than 2 ** 31 ms, and the wall clock may be set meanwhile. */
const LONGEST_SLEEP_MS = 3_600_000;

/** Deletes expired objects on a schedule, until `stopping` aborts. Only the leader's does any work. */
export class Reaper {
  readonly #context: DatabaseContext;
  readonly #stopping: AbortSignal;
  /** Since the last pause, across partitions. */
  #batches = 0;

  constructor(context: DatabaseContext, stopping: AbortSignal) {
    this.#context = context;
    this.#stopping = stopping;
  }

  async run(): Promise<void> {
    const {env, settings} = this.#context;
    while (!this.#stopping.aborted) {
      const dueMs = settings.expiry.nextRunMs(env.clock.now());
      for (let waitMs; !this.#stopping.aborted && (waitMs = dueMs - env.clock.now()) > 0;)
        await sleep(env.clock, Math.min(waitMs, LONGEST_SLEEP_MS), this.#stopping);

      this.#batches = 0;
      for (const partition of this.#isOnDuty ? this.#partitions() : []) {
        await this.#reap(partition).catch((err: unknown) =>
          env.log.warn({...partition, err}, 'could not delete expired objects; the next round tries again'),
        );
      }
    }
  }

  get #isOnDuty(): boolean {
    const {leader, self} = this.#context.control;
    return leader === self && !this.#stopping.aborted;
  }

  /** An inactive tenant keeps its objects until it is active again. */
  *#partitions(): Iterable<Partition> {
    const {control} = this.#context;
    for (const {id: collection, definition} of [...control.state.collections.values()]) {
      if (!definition.objectTtlConfig?.enabled) continue;
      if (!definition.multiTenancyConfig.enabled) yield {collection};
      else {
        for (const {id: tenant} of [...control.state.shardsOf(collection).values()])
          if (control.state.shards.get(tenant)?.activity === 'HOT') yield {collection, tenant};
      }
    }
  }

  async #reap(partition: Partition): Promise<void> {
    const {env, settings, control, data} = this.#context;
    const {batchSize, batchesPerPause, pauseMs} = settings.expiry;
    for (let after: Uuid | undefined; this.#isOnDuty;) {
      const definition = control.state.collections.get(partition.collection)?.definition;
      const expiry = definition && expiryAt(definition, env.clock.now());
      if (!expiry) return;
      const hits = await data.search(
        partition,
        {ranking: {kind: 'id', after}, filter: expiry.filter, limit: batchSize, withVectors: false},
        'ONE',
      );
      // Each is read again at a quorum, since the replica that listed it may have missed its renewal.
      await forEachLimited(env.clock, hits, async ({record: {id}}) => {
        if (this.#stopping.aborted) return;
        try {
          await data.change(partition, id, 'QUORUM', current =>
            current && expiry.matches(current) ? deletionIn(definition, settings) : undefined,
          );
        } catch (error) {
          // A read-only shard keeps its objects, and must not hold up those of the others.
          if (!hasCode(error, 'read-only')) throw error;
        }
      });
      if (hits.length < batchSize) return;
      after = hits.at(-1)!.record.id;
      if (++this.#batches % batchesPerPause === 0) await sleep(env.clock, pauseMs, this.#stopping);
    }
  }
}

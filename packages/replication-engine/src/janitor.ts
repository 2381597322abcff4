import {specOf} from '@weft/coordinator';
import {sleep, type ShardId} from '@weft/core';
import {isSettled, type ShardState} from '@weft/schema-fsm';
import {isAlive, isEmpty, isTenant, type Context} from './context.ts';
import {keepsHorizon} from './duty.ts';
import type {Reporter} from './reporter.ts';
import {WorkQueue} from './work-queue.ts';

const WORKERS = 4;
const MIN_SWEEP_INTERVAL_MS = 100;
const MAX_SWEEP_INTERVAL_MS = 60_000;
/** The horizon moves at most this often in a grace period, since each move begins two epochs. */
const HORIZON_MOVES_PER_GRACE = 4;

/** Keeps what this node stores and loads in line with the state: after each change, and in sweeps between. */
export class Janitor {
  readonly #context: Context;
  readonly #reporter: Reporter;
  readonly #queue: WorkQueue<ShardId>;
  /** Those held at the start are loaded once. After that the shard store decides what stays in memory. */
  readonly #toLoad: Set<ShardId>;

  constructor(context: Context, reporter: Reporter) {
    const {env, stopping, shards} = context;
    this.#context = context;
    this.#reporter = reporter;
    this.#toLoad = new Set(shards.held());
    const run = (id: ShardId): Promise<void> =>
      this.#tend(id).catch((err: unknown) => {
        if (!stopping.aborted) env.log.error({shard: id, err}, 'could not tidy a replica');
      });
    this.#queue = new WorkQueue({clock: env.clock, workers: WORKERS, stopping, run});
  }

  consider(shards: Iterable<ShardId>): void {
    const context = this.#context;
    for (const id of shards)
      if (!context.control.state.shards.has(id) || !isEmpty(context, id)) this.#queue.offer(id);
  }

  async run(): Promise<void> {
    const {env, settings, shards, stopping} = this.#context;
    const stepMs = settings.tombstoneGraceMs / HORIZON_MOVES_PER_GRACE;
    while (!stopping.aborted) {
      for (const id of shards.held()) this.#queue.offer(id);
      await sleep(
        env.clock,
        Math.min(Math.max(stepMs, MIN_SWEEP_INTERVAL_MS), MAX_SWEEP_INTERVAL_MS),
        stopping,
      );
    }
  }

  async #tend(id: ShardId): Promise<void> {
    const {control, shards} = this.#context;
    const shard = control.state.shards.get(id);
    if (control.state.staging.holds(id)) return;
    // A higher id belongs to a shard that this node has yet to hear of.
    if (!shard) return id <= control.state.lastId ? shards.drop(id) : undefined;
    if (!shard.replicas.includes(control.self)) return this.#dropIfStray(id);

    const spec = specOf(control.state, shard);
    if (this.#toLoad.delete(id) && !isTenant(this.#context, shard)) await shards.load(spec);
    const oldestMs = shards.summary(id).tombstones ? await shards.oldestTombstoneMs(id) : undefined;
    if (oldestMs !== undefined && oldestMs < shard.horizonMs) await shards.purgeTombstones(spec);
    else if (oldestMs !== undefined) this.#raiseFloor(shard, oldestMs);
    if (control.state.shards.get(id)?.activity === 'COLD') await shards.unload(id);
  }

  /** The first half of moving the horizon; the duty to agree follows from it. */
  #raiseFloor(shard: ShardState, oldestTombstoneMs: number): void {
    const context = this.#context;
    const {tombstoneGraceMs, repairDisabled} = context.settings;
    const floorMs = context.env.clock.now() - tombstoneGraceMs;
    const isDue =
      oldestTombstoneMs < floorMs &&
      floorMs - shard.stampFloorMs >= tombstoneGraceMs / HORIZON_MOVES_PER_GRACE;
    const mayAgree = (!repairDisabled || shard.replicas.length === 1) && this.#allAlive(shard);
    if (isDue && mayAgree && shard.horizonMs === shard.stampFloorMs && keepsHorizon(context, shard))
      void this.#reporter.report({kind: 'raise-floor', shard: shard.id, floorMs});
  }

  /**
   * Leavers drop their own data, so this finds only what no change of replicas left, such as the files of an
   * earlier identity. A state that is behind would make any replica look like that, so the leader is asked first.
   */
  async #dropIfStray(id: ShardId): Promise<void> {
    const {control, shards, stopping} = this.#context;
    if (this.#isStray(id) && (await control.catchUp()) && this.#isStray(id) && !stopping.aborted)
      await shards.drop(id);
  }

  #isStray(id: ShardId): boolean {
    const {state, self} = this.#context.control;
    const shard = state.shards.get(id);
    if (!shard || !state.members.has(self) || shard.replicas.includes(self)) return false;
    if (shard.role) return !shard.leavers.includes(self);
    return isSettled(state, shard) && this.#allAlive(shard);
  }

  #allAlive(shard: ShardState): boolean {
    return shard.replicas.every(node => isAlive(this.#context, node));
  }
}

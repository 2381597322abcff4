import {hasCode, sleep, stampTime} from '@weft/core';
import type {NodeId, RecordVersion, ShardId, Uuid} from '@weft/core';
import {nodeName, type ShardState} from '@weft/schema-fsm';
import {method, type Peers} from '@weft/transport';
import {currentShard, type Context} from './context.ts';
import {differencesFrom, isShared, type Difference} from './overview.ts';
import type {ReplicationSettings} from './settings.ts';
import {rootsOf, transfer} from './transfer.ts';

/** Long enough for most writes in flight to land on all their replicas. */
const SETTLE_MS = 200;
/** In a shard that is being written to, a younger record is taken to be still on its way. */
const IN_FLIGHT_MS = 2000;
/** Rounds are spaced out as shards grow many, which keeps idle tenants to about a hundredth of a core. */
const PAUSE_MS_PER_SHARD = 0.1;
const RETRY_MS = 1000;

const REPAIR_NOW = method<Record<string, never>, undefined>('repair.now');

/** Has a node start a round with each of its peers, whatever its settings hold back. It does not wait for them. */
export function startRepairOn(peers: Peers, node: NodeId): Promise<void> {
  return peers.call(node, REPAIR_NOW, {});
}

export interface RepairStats {
  /** Shards that differed from a live peer's in the last round, and were not found to lack nothing. */
  readonly backlog: number;
  /** These three count from the node's start. */
  readonly rounds: number;
  readonly failures: number;
  readonly records: number;
}

type Limits = Pick<ReplicationSettings, 'propagationLimit' | 'propagationDelayMs'>;

const UNLIMITED: Limits = {propagationLimit: Infinity, propagationDelayMs: 0};

/**
 * Hash-tree repair. A node only pulls, and pulls a shard from one peer at a time, so a record that it lacks is
 * sent to it once, however many peers hold it.
 */
export class Repairer {
  readonly #context: Context;
  readonly #isBeingMoved: (shard: ShardId) => boolean;
  /** For each peer, what ends the pause before its next round. */
  readonly #alarms = new Map<NodeId, AbortController>();
  readonly #pulling = new Set<ShardId>();
  readonly #backlogs = new Map<NodeId, Set<ShardId>>();
  readonly #totals = {rounds: 0, failures: 0, records: 0};

  constructor(context: Context, isBeingMoved: (shard: ShardId) => boolean) {
    this.#context = context;
    this.#isBeingMoved = isBeingMoved;
    context.peers.handle(REPAIR_NOW, () => void this.#roundsOnRequest());
  }

  followMembers(): void {
    const {state, self} = this.#context.control;
    for (const peer of state.members.keys())
      if (peer !== self && !this.#alarms.has(peer)) void this.#follow(peer);
  }

  /** At once, or as soon as the round that is under way has ended. */
  startRound(peer: NodeId): void {
    this.#alarms.get(peer)?.abort();
  }

  stats(): RepairStats {
    const {peers} = this.#context;
    const behind = [...this.#backlogs].flatMap(([peer, shards]) => (peers.isAlive(peer) ? [...shards] : []));
    return {...this.#totals, backlog: new Set(behind).size};
  }

  stop(): void {
    for (const alarm of this.#alarms.values()) alarm.abort();
  }

  async #roundsOnRequest(): Promise<void> {
    const {control, peers} = this.#context;
    for (const peer of [...control.state.members.keys()]) {
      if (peer !== control.self && peers.isAlive(peer)) await this.#round(peer, UNLIMITED);
    }
  }

  async #follow(peer: NodeId): Promise<void> {
    const {control, env, peers, settings, stopping} = this.#context;
    while (!stopping.aborted && control.state.members.has(peer)) {
      const alarm = new AbortController();
      this.#alarms.set(peer, alarm);
      await env.clock.pause();
      // Repair may be turned off and on while the node runs.
      const isWanted = !settings.repairDisabled && peers.isAlive(peer);
      const pauseMs = isWanted ? await this.#round(peer, settings) : settings.frequencyMs;
      const leastMs = Math.max(SETTLE_MS / 10, control.state.replicaCount(control.self) * PAUSE_MS_PER_SHARD);
      await sleep(env.clock, Math.max(pauseMs, leastMs), alarm.signal);
    }
    this.#alarms.delete(peer);
    this.#backlogs.delete(peer);
  }

  /** Gives the pause that should follow it. */
  async #round(peer: NodeId, limits: Limits): Promise<number> {
    const {env, settings, stopping} = this.#context;
    let pauseMs = settings.frequencyMs;
    const comeBackIn = (ms: number): void => void (pauseMs = Math.min(pauseMs, ms));
    const failed = (err: unknown): void => {
      const isExpected = stopping.aborted || hasCode(err, 'unavailable') || hasCode(err, 'stale-epoch');
      env.log[isExpected ? 'debug' : 'warn'](
        {peer: nodeName(this.#context.control.state, peer), err},
        'a repair did not finish',
      );
      this.#totals.failures++;
      comeBackIn(RETRY_MS);
    };

    const differences = await differencesFrom(this.#context, peer).catch(failed);
    this.#totals.rounds++;
    if (!differences) return pauseMs;
    const backlog = new Set(differences.map(({shard}) => shard));
    this.#backlogs.set(peer, backlog);
    if (!differences.length) return pauseMs;
    await sleep(env.clock, SETTLE_MS, stopping);

    let records = 0;
    const pending = differences.values();
    const work = async (): Promise<void> => {
      for (const difference of pending) {
        const {shard} = difference;
        if (stopping.aborted || !this.#context.peers.isAlive(peer)) return;
        if (!isShared(this.#context, shard, peer) || this.#isBeingMoved(shard)) backlog.delete(shard);
        else if (this.#pulling.has(shard)) comeBackIn(settings.frequencyWhilePropagatingMs);
        else {
          const pulled = await this.#pull(peer, difference, limits).catch(failed);
          if (pulled === 0) backlog.delete(shard);
          records += pulled ?? 0;
          this.#totals.records += pulled ?? 0;
        }
      }
    };
    await Promise.all(Array.from({length: settings.propagationConcurrency}, work));

    if (records) {
      env.log.info(
        {peer: nodeName(this.#context.control.state, peer), records},
        'repaired records from a peer',
      );
      comeBackIn(settings.frequencyWhilePropagatingMs);
    }
    return pauseMs;
  }

  async #pull(from: NodeId, {shard: id, ours, theirs}: Difference, limits: Limits): Promise<number> {
    const context = this.#context;
    const {propagationLimit: limit, propagationDelayMs} = limits;
    const shard = currentShard(context, id);
    const comparison = {shard, from, to: context.peers.self, signal: context.stopping};
    this.#pulling.add(id);
    try {
      const roots = await rootsOf(context, comparison);
      const isBusy = roots[0].digest !== theirs || roots[1].digest !== ours;
      const minimumAgeMs = Math.max(propagationDelayMs, isBusy ? IN_FLIGHT_MS : 0);
      const select = (ids: Uuid[]): Promise<Uuid[]> => this.#worthPulling(shard, from, ids, minimumAgeMs);
      return await transfer(context, {...comparison, settleMs: isBusy ? SETTLE_MS : 0, select, limit}, roots);
    } finally {
      this.#pulling.delete(id);
    }
  }

  async #worthPulling(shard: ShardState, from: NodeId, ids: Uuid[], minimumAgeMs: number): Promise<Uuid[]> {
    const {replicas, peers, env} = this.#context;
    const theirs = await replicas.versions(from, shard, ids);
    const ours = await replicas.versions(peers.self, shard, ids);
    const now = env.clock.now();
    // A stamp far in the future comes from a wrong clock, and is no reason to wait for it.
    const isOldEnough = ({stamp}: RecordVersion): boolean => Math.abs(now - stampTime(stamp)) >= minimumAgeMs;
    return ids.filter((_, at) => {
      const version = theirs[at];
      return version && isOldEnough(version) && mayAddTo(ours[at], version);
    });
  }
}

/**
 * An older version is left where it is. The peer will pull ours, and if its own had a patch that ours lacks, the
 * result has our stamp and another digest, and is pulled then.
 */
function mayAddTo(ours: RecordVersion | undefined, theirs: RecordVersion): boolean {
  if (!ours) return true;
  if (ours.generation !== theirs.generation) return theirs.generation > ours.generation;
  return theirs.stamp >= ours.stamp && theirs.digest !== ours.digest;
}

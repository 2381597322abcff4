import assert from 'node:assert/strict';
import type {Cancel, Environment, NodeId} from '@weft/core';
import {isMalformedMessage, RaftNode} from '@weft/native';
import type {RaftMessage, RaftView, RaftWork} from '@weft/native';
import type {Transport} from '@weft/transport';
import type {Applier} from './applier.ts';
import type {Snapshot} from './format.ts';
import {groupOf, memberOf, type Membership} from './membership.ts';
import type {Timing} from './options.ts';
import {SNAPSHOT, STEP} from './protocol.ts';
import {ORIGIN, type RaftLog} from './raft-log.ts';
import {sendSnapshot, SnapshotAssembler} from './snapshot-transfer.ts';

export interface DriverOptions {
  readonly env: Environment;
  readonly transport: Transport;
  readonly log: RaftLog;
  readonly applier: Omit<Applier<unknown>, 'onResult'>;
  readonly timing: Timing;
}

/**
 * Runs raft-rs: feeds it ticks and messages, and does the work that it returns. Work is written as soon as it
 * is taken and finished in order as the syncs complete, so a slow disk does not hold up a leader's heartbeats.
 */
export class Driver {
  view: RaftView = {role: 'Follower', term: 0, commit: 0, last: ORIGIN};
  /** Set from `start` on. */
  clusterId: string | undefined;
  onRead: (context: Buffer, index: number) => void = () => {};
  readonly #options: DriverOptions;
  readonly #stopping = new AbortController();
  readonly #watchers = new Set<() => void>();
  readonly #assembler = new SnapshotAssembler();
  #raft: RaftNode | undefined;
  #finished: Promise<unknown> = Promise.resolve();
  #compacted: Promise<unknown> = Promise.resolve();
  #scheduled = false;
  #durableTerm = 0;
  #nextSnapshotAt = 0;
  #cancelTick: Cancel | undefined;
  #cancelCampaign: Cancel | undefined;

  constructor(options: DriverOptions) {
    this.#options = options;
    const {transport} = options;
    transport.handle(STEP, ({clusterId, message}, from) => {
      if (this.#heeds(clusterId, from)) this.act(raft => this.#step(raft, message, from));
    });
    transport.handle(SNAPSHOT, (chunk, from) => {
      const snapshot = this.#heeds(chunk.clusterId, from) && this.#assembler.add(from, chunk);
      if (!snapshot) return;
      this.act(raft => {
        raft.stepSnapshot(from, chunk.term, snapshot.position, groupOf(snapshot.membership));
        this.#takeWork(raft, snapshot);
      });
    });
    const cancel = transport.onLiveness((node, alive) => this.#livenessChanged(node, alive));
    this.signal.addEventListener('abort', cancel);
  }

  /** Aborts when the driver stops, for whatever reason. */
  get signal(): AbortSignal {
    return this.#stopping.signal;
  }

  get leader(): NodeId | undefined {
    return this.signal.aborted ? undefined : (this.view.leader as NodeId | undefined);
  }

  get applied(): Snapshot['position'] {
    return this.#options.applier.position;
  }

  get membership(): Membership {
    return this.#options.applier.membership;
  }

  /** Replays the committed log, and takes part in the group from then on. */
  async start(clusterId: string): Promise<void> {
    const {env, transport, log, applier, timing} = this.#options;
    const stored = log.load();
    await applier.replay(env.clock, stored, stored.hardState.commit);
    if (this.signal.aborted) return;
    this.#raft = new RaftNode({
      id: transport.self,
      heartbeatTicks: timing.heartbeatTicks,
      electionTicks: timing.electionTicks,
      hardState: stored.hardState,
      base: stored.base,
      entries: stored.entries,
      applied: this.applied.index,
      group: groupOf(this.membership),
    });
    this.view = this.#raft.view();
    this.#durableTerm = stored.hardState.term;
    this.clusterId = clusterId;
    transport.setClusterId(clusterId);
    transport.setMembers(this.membership.members);
    if (groupOf(this.membership).voters[0] === transport.self) this.act(raft => raft.campaign());
    else this.#campaignSoon();
    this.#tick();
  }

  /** Resolves when the store is no longer in use. */
  async stop(reason: Error): Promise<void> {
    this.#raft = undefined;
    this.#cancelTick?.();
    this.#cancelCampaign?.();
    this.#stopping.abort(reason);
    this.#notify();
    await Promise.all([this.#finished, this.#compacted]);
  }

  /** Calls into Raft, unless it is not running, and sees to the work that results. */
  act<T>(action: (raft: RaftNode) => T): T | undefined {
    if (!this.#scheduled && this.#raft) {
      this.#scheduled = true;
      void this.#options.env.clock.pause().then(() => {
        this.#scheduled = false;
        this.#guard(raft => this.#takeWork(raft));
      });
    }
    return this.#guard(action);
  }

  /** On a leader, the last index that a member is known to hold. */
  matched(node: NodeId): number {
    return this.#guard(raft => raft.matched(node)) ?? 0;
  }

  /** Calls back after each round of work, at each tick, and on stopping. */
  watch(watcher: () => void): Cancel {
    this.#watchers.add(watcher);
    return () => void this.#watchers.delete(watcher);
  }

  /** Resolves with whether the condition came to hold, before the time ran out or the driver stopped. */
  until(condition: () => boolean, timeoutMs: number): Promise<boolean> {
    if (condition() || this.signal.aborted) return Promise.resolve(condition());
    return new Promise(resolve => {
      const end = (): void => {
        unwatch();
        cancelDeadline();
        resolve(condition());
      };
      const unwatch = this.watch(() => (condition() || this.signal.aborted) && end());
      const cancelDeadline = this.#options.env.clock.after(timeoutMs, end);
    });
  }

  /** Stops the node after a local fault, before it can diverge from the others. */
  fail(error: unknown): void {
    if (this.signal.aborted) return;
    void this.stop(new Error('consensus stopped after a fault', {cause: error}));
    this.#options.env.fatal(error);
  }

  #guard<T>(action: (raft: RaftNode) => T): T | undefined {
    try {
      return this.#raft && action(this.#raft);
    } catch (error) {
      this.fail(error);
      return undefined;
    }
  }

  #notify(): void {
    for (const watcher of this.#watchers) watcher();
  }

  #heeds(clusterId: string, from: NodeId): boolean {
    return clusterId === this.clusterId && !this.membership.removed.includes(from);
  }

  #step(raft: RaftNode, message: Uint8Array, from: NodeId): void {
    try {
      raft.step(message);
    } catch (error) {
      if (!isMalformedMessage(error)) throw error;
      this.#options.env.log.warn({from, err: error}, 'dropped a Raft message');
    }
  }

  #tick(): void {
    const {env, timing} = this.#options;
    if (!this.#raft) return;
    this.#cancelTick = env.clock.after(timing.tickMs, () => {
      this.act(raft => {
        raft.tick(env.random.fraction());
        this.#compactIfDue();
        this.#notify();
      });
      this.#tick();
    });
  }

  #takeWork(raft: RaftNode, offered?: Snapshot): void {
    const work = raft.takeWork();
    if (!work) return;
    this.#look(raft);
    assert(offered || !work.installsSnapshot, 'a snapshot is installed in the work that follows its offer');
    const snapshot = work.installsSnapshot ? offered : undefined;
    const synced = this.#options.log.persist(work, snapshot);

    // A leader may write in parallel with its followers; any other message speaks for what is on disk.
    const early = this.view.role === 'Leader' && this.view.term === this.#durableTerm;
    if (early) this.#send(raft, work.messages);
    this.#finished = Promise.all([this.#finished, synced]).then(
      () => this.act(raft => this.#finish(raft, work, snapshot, early ? [] : work.messages)),
      error => this.fail(error),
    );
  }

  #finish(
    raft: RaftNode,
    work: RaftWork,
    snapshot: Snapshot | undefined,
    unsent: readonly RaftMessage[],
  ): void {
    const {applier, transport} = this.#options;
    const before = this.membership;
    this.#durableTerm = work.hardState?.term ?? this.#durableTerm;
    if (snapshot) applier.restore(snapshot);
    for (const entry of work.committed) applier.apply(entry);
    if (this.membership !== before) {
      raft.setGroup(groupOf(this.membership));
      transport.setMembers(this.membership.members);
    }
    raft.markDone(work.number, this.applied.index);
    this.#send(raft, unsent);
    for (const {context, index} of work.reads) this.onRead(context, index);
    this.#notify();
  }

  #look(raft: RaftNode): void {
    const before = this.view;
    const {leader, term} = (this.view = raft.view());
    if (leader === before.leader) return;
    const {log} = this.#options.env;
    if (leader === undefined) log.warn({term}, 'there is no leader');
    else
      log.info({term, leader: memberOf(this.membership, leader as NodeId)?.name ?? leader}, 'found a leader');
  }

  #send(raft: RaftNode, messages: readonly RaftMessage[]): void {
    const clusterId = this.clusterId!;
    for (const {to, term, bytes} of messages) {
      if (!bytes) void this.#sendSnapshot(to as NodeId, clusterId, term);
      else if (!this.#options.transport.notify(to as NodeId, STEP, {clusterId, message: bytes})) {
        raft.reportUnreachable(to);
      }
    }
  }

  /** A fresh snapshot, since a stored one may be older than the receiver's membership, and be refused. */
  async #sendSnapshot(to: NodeId, clusterId: string, term: number): Promise<void> {
    const {env, transport, applier} = this.#options;
    const snapshot = await applier.snapshot(env.clock).catch((error: unknown) => this.fail(error));
    if (!snapshot || this.signal.aborted) return;
    const delivered = await sendSnapshot(transport, to, {clusterId, term}, snapshot).then(
      () => true,
      (error: unknown) => void env.log.warn({to, err: error}, 'could not send a snapshot'),
    );
    if (this.view.term === term) this.act(raft => raft.reportSnapshot(to, delivered ?? false));
  }

  #compactIfDue(): void {
    const {env, log, timing} = this.#options;
    if (this.applied.index - log.snapshotPosition.index < timing.snapshotThreshold) return;
    if (env.clock.monotonic() < this.#nextSnapshotAt) return;
    this.#compacted = Promise.all([this.#compacted, this.#compact()]).catch(error => this.fail(error));
  }

  async #compact(): Promise<void> {
    const {env, log, applier, timing} = this.#options;
    this.#nextSnapshotAt = Infinity;
    const snapshot = await applier.snapshot(env.clock);
    this.#nextSnapshotAt = env.clock.monotonic() + timing.snapshotIntervalMs;
    const {index} = snapshot.position;
    // The leader's snapshot may have replaced the log meanwhile.
    if (index <= log.snapshotPosition.index) return;
    await this.#guard(raft => log.compact(snapshot, raft.compact(index - timing.trailingEntries)));
  }

  /** A closed connection says sooner than silence does that the leader has gone. */
  #livenessChanged(node: NodeId, alive: boolean): void {
    const lostLeader = node === this.leader && !this.#options.transport.isConnected(node);
    if (lostLeader) this.act(raft => raft.forgetLeader());
    if (lostLeader || (alive && this.leader === undefined)) this.#campaignSoon();
  }

  /** Pre-vote makes this harmless if the others still hear a leader. The delay keeps voters from tying. */
  #campaignSoon(): void {
    const {env, timing} = this.#options;
    const {term} = this.view;
    if (!this.#raft) return;
    this.#cancelCampaign?.();
    this.#cancelCampaign = env.clock.after(timing.heartbeatMs * (0.5 + 2 * env.random.fraction()), () =>
      this.act(raft => {
        const now = raft.view();
        if (now.leader === undefined && now.term === term) raft.campaign();
      }),
    );
  }
}

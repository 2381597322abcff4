import assert from 'node:assert/strict';
import {sleep, unavailable, WeftError, type NodeId} from '@weft/core';
import {Applier} from './applier.ts';
import type {Consensus, RaftStatus} from './consensus.ts';
import {Driver} from './driver.ts';
import {Forming} from './forming.ts';
import {readIdentity, updateIdentity} from './identity.ts';
import {isRecorded, memberOf, votersOf, type Profile} from './membership.ts';
import {CALL_TIMEOUT_MS, RETRY_MS, timingOf, type ConsensusOptions} from './options.ts';
import {Proposals, type Applied} from './proposals.ts';
import {ASK, DESCRIBE, ENROL, REMOVE, type Description, type Founding} from './protocol.ts';
import {RaftLog} from './raft-log.ts';
import {Reads} from './reads.ts';
import {recoverIfAsked} from './recovery.ts';
import {Roster} from './roster.ts';
import {survey, WaitLog} from './survey.ts';

/** How long a name may stay taken before its claimant gives up. The transport gives up on silence sooner. */
const NAME_PATIENCE_MS = 15_000;
/** How often a member that has no leader asks around, in case it has been removed. */
const LEADERLESS_SURVEY_MS = 500;

const removal = (name: string): Error =>
  new Error(
    `${name} was removed from its cluster; to join again it needs an empty data directory, or one without raft/`,
  );

/**
 * Resolves once the node's own snapshot and committed log are replayed, which needs no peer. Forming or
 * joining a cluster goes on in the background; `status().caughtUp` says when that is done.
 */
export async function startConsensus<Result>(options: ConsensusOptions<Result>): Promise<Consensus<Result>> {
  const {nodeId, removed} = readIdentity(options.store);
  assert.equal(options.transport.self, nodeId, 'the transport has the identity that is in the store');
  if (removed) throw removal(options.name);
  const consensus = new RaftConsensus(options);
  await consensus.start();
  return consensus;
}

/** Wires the parts together, and sees to this node's own place in the group. */
class RaftConsensus<Result> implements Consensus<Result> {
  readonly #options: ConsensusOptions<Result>;
  readonly #log: RaftLog;
  readonly #applier: Applier<Result>;
  readonly #driver: Driver;
  readonly #proposals: Proposals<Result>;
  readonly #reads: Reads;
  readonly #roster: Roster;
  readonly #forming: Forming;
  #founding: Founding | undefined;
  #initialAppliedIndex = 0;
  #caughtUp = false;

  constructor(options: ConsensusOptions<Result>) {
    const {env, store, transport, machine} = options;
    const timing = timingOf(options.tuning);
    this.#options = options;
    this.#log = new RaftLog(store);
    this.#applier = new Applier(machine);
    this.#driver = new Driver({env, transport, log: this.#log, applier: this.#applier, timing});
    this.#proposals = new Proposals({
      env,
      peers: transport,
      driver: this.#driver,
      applier: this.#applier,
      isCaughtUp: () => this.#caughtUp,
      timedOut: () => this.#unavailable('the change was not confirmed'),
    });
    this.#reads = new Reads(env, transport.self, this.#driver, timing.heartbeatMs);
    this.#roster = new Roster(env, transport, this.#driver);
    this.#forming = new Forming(options, () => this.#profile);
    const {clusterId, founders = []} = readIdentity(store);
    this.#founding = clusterId === undefined ? undefined : {clusterId, founders};
    transport.handle(DESCRIBE, (_, from) => this.#describe(from));
  }

  async start(): Promise<void> {
    await recoverIfAsked(this.#options, this.#log, this.#applier);
    if (this.#founding) await this.#driver.start(this.#founding.clusterId);
    this.#initialAppliedIndex = this.appliedIndex;
    this.#live().catch(error => this.#driver.fail(error));
  }

  get appliedIndex(): number {
    return this.#driver.applied.index;
  }

  get leader(): NodeId | undefined {
    return this.#driver.leader;
  }

  status(): RaftStatus {
    const {view, membership, signal} = this.#driver;
    return {
      role: signal.aborted ? 'Follower' : view.role,
      leader: this.leader,
      term: view.term,
      commitIndex: view.commit,
      appliedIndex: this.appliedIndex,
      initialAppliedIndex: this.#initialAppliedIndex,
      lastLogIndex: view.last.index,
      lastLogTerm: view.last.term,
      snapshotIndex: this.#log.snapshotPosition.index,
      snapshotTerm: this.#log.snapshotPosition.term,
      members: memberOf(membership, this.#profile.id) ? membership.members : [],
      caughtUp: this.#caughtUp,
    };
  }

  propose(command: Uint8Array): Promise<Applied<Result>> {
    return this.#proposals.propose(command);
  }

  async catchUp(timeoutMs = CALL_TIMEOUT_MS): Promise<void> {
    if (!(await this.#reads.catchUp(timeoutMs))) throw this.#unavailable('this node could not catch up');
  }

  async reach(index: number, timeoutMs = CALL_TIMEOUT_MS): Promise<void> {
    if (await this.#driver.until(() => this.appliedIndex >= index, timeoutMs)) return;
    throw this.#unavailable(`this node has not applied entry ${index}`);
  }

  async removeMember(node: NodeId): Promise<void> {
    const {env, transport} = this.#options;
    const driver = this.#driver;
    // The last attempt, and the wait that follows it, must end in time too.
    const lastAttemptAt = env.clock.monotonic() + CALL_TIMEOUT_MS - ASK.timeoutMs;
    while (env.clock.monotonic() < lastAttemptAt && !driver.signal.aborted) {
      const verdict =
        driver.leader && (await transport.call(driver.leader, REMOVE, {node}, ASK).catch(() => {}));
      if (verdict && verdict.kind === 'refused') throw new WeftError(verdict.code, verdict.reason);
      if (verdict && verdict.kind === 'done') {
        // A node that is removed may never be sent the entry that removes it.
        if (node !== transport.self) await driver.until(() => this.appliedIndex >= verdict.index, 1000);
        return;
      }
      await sleep(env.clock, RETRY_MS, driver.signal);
    }
    if (!driver.membership.removed.includes(node)) throw this.#unavailable('the removal was not confirmed');
  }

  followerLags(): Map<NodeId, number> {
    const driver = this.#driver;
    const {self} = this.#options.transport;
    const followers = driver.leader === self ? driver.membership.members.filter(({id}) => id !== self) : [];
    return new Map(followers.map(({id}) => [id, Math.max(0, driver.view.commit - driver.matched(id))]));
  }

  handOver(): Promise<void> {
    return this.#roster.handOver();
  }

  async stop(): Promise<void> {
    await this.handOver();
    await this.#driver.stop(new Error('this node is stopping'));
  }

  get #profile(): Profile {
    const {transport, name, keepsZone} = this.#options;
    const zone = keepsZone ? memberOf(this.#driver.membership, transport.self)?.zone : this.#options.zone;
    return {id: transport.self, name, address: transport.address, zone};
  }

  /** Finds a cluster, gets into it, catches up, and then watches for this node's removal. */
  async #live(): Promise<void> {
    await this.#options.transport.listening;
    if (!this.#founding) await this.#findCluster();
    const {signal} = this.#driver;
    await this.#enrol();
    while (!signal.aborted && !this.#caughtUp) {
      this.#caughtUp = await this.#reads.catchUp(LEADERLESS_SURVEY_MS);
      if (!this.#caughtUp) await this.#findLeader();
    }
    if (!signal.aborted) this.#options.env.log.info({index: this.appliedIndex}, 'caught up with the cluster');
    while (!signal.aborted) {
      await this.#driver.until(() => this.#isRemoved, LEADERLESS_SURVEY_MS);
      await this.#findLeader();
    }
  }

  async #findCluster(): Promise<void> {
    const {env, store, transport} = this.#options;
    const founding = await this.#forming.run(this.#driver.signal);
    if (!founding) return;
    const isFounder = founding.founders.some(({id}) => id === transport.self);
    const firstEntry = isFounder ? this.#log.foundingWrites(founding.founders) : [];
    await updateIdentity(store, {...founding, pledge: undefined}, firstEntry);
    if (this.#driver.signal.aborted) return;
    this.#founding = founding;
    env.log.info({clusterId: founding.clusterId}, isFounder ? 'formed a cluster' : 'found a cluster to join');
    await this.#driver.start(founding.clusterId);
  }

  /** Returns once the membership holds this node as it is now. */
  async #enrol(): Promise<void> {
    const {env, transport} = this.#options;
    const driver = this.#driver;
    const waiting = new WaitLog(env.log);
    const isEnrolled = (): boolean => isRecorded(driver.membership, this.#profile);
    let giveUpAt: number | undefined;
    while (!driver.signal.aborted && !isEnrolled()) {
      const leader = await this.#findLeader();
      const verdict = leader && (await transport.call(leader, ENROL, this.#profile, ASK).catch(() => {}));
      if (verdict && verdict.kind === 'refused') {
        giveUpAt ??= env.clock.monotonic() + NAME_PATIENCE_MS;
        if (env.clock.monotonic() >= giveUpAt)
          return this.#expel(new Error(`cannot join: ${verdict.reason}`));
        waiting.note(`a name to come free: ${verdict.reason}`);
      } else {
        waiting.note(leader ? 'the leader to admit this node' : 'the cluster to have a leader');
      }
      await driver.until(isEnrolled, RETRY_MS);
    }
  }

  /** Asks around if Raft knows no leader. That is also how a node hears of a removal that it missed. */
  async #findLeader(): Promise<NodeId | undefined> {
    const {store, transport, name} = this.#options;
    const driver = this.#driver;
    const everyone = driver.leader === undefined && !driver.signal.aborted ? await survey(transport) : [];
    const peers = everyone.filter(peer => peer.founding?.clusterId === driver.clusterId);
    if (driver.signal.aborted) return undefined;
    if (this.#isRemoved || peers.some(peer => peer.askerWasRemoved)) {
      await updateIdentity(store, {removed: true});
      return void this.#expel(removal(name));
    }
    return driver.leader ?? peers.find(peer => peer.leader)?.leader;
  }

  get #isRemoved(): boolean {
    return this.#driver.membership.removed.includes(this.#profile.id);
  }

  #expel(reason: Error): void {
    const {env, onExpelled = env.fatal} = this.#options;
    if (this.#driver.signal.aborted) return;
    this.#caughtUp = false;
    void this.#driver.stop(reason);
    onExpelled(reason);
  }

  #describe(asker: NodeId): Description {
    return {
      profile: this.#profile,
      founding: this.#founding,
      leader: this.leader,
      askerWasRemoved: this.#driver.membership.removed.includes(asker),
      voters: this.#forming.voters,
      expectedVoters: this.#options.expectedVoters,
      proposing: this.#forming.proposing,
    };
  }

  #unavailable(what: string): WeftError {
    const {signal, membership} = this.#driver;
    if (signal.aborted) return unavailable(`${what}: ${(signal.reason as Error).message}`);
    if (!memberOf(membership, this.#profile.id))
      return unavailable(`${what}: this node is in no cluster yet`);
    const down = votersOf(membership).filter(({id}) => !this.#options.transport.isAlive(id));
    const cause = this.leader === undefined ? ': the cluster has no leader' : ' in time';
    const missing = down.length > 0 ? `; voters out of reach: ${down.map(({name}) => name).join(', ')}` : '';
    return unavailable(what + cause + missing);
  }
}

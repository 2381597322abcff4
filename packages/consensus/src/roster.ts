import type {Environment, ErrorCode, Member, NodeId} from '@weft/core';
import type {Transport} from '@weft/transport';
import type {Driver} from './driver.ts';
import {contenders, encodeMembership, enrolled, isRecorded, memberOf} from './membership.ts';
import {promoted, votersOf, without, type Membership, type Profile} from './membership.ts';
import {ENROL, REMOVE, type Verdict} from './protocol.ts';

/** Shorter than the asker's deadline. */
const CHANGE_MS = 1000;
const HANDOVER_MS = 1000;
/** A learner this close to the leader would not hold up commits as a voter. */
const CAUGHT_UP_ENTRIES = 64;

const RETRY: Verdict = {kind: 'retry'};
const refused = (code: ErrorCode, reason: string): Verdict => ({kind: 'refused', code, reason});

/** A leader's duties to the group: admitting, promoting and removing members, and handing over. */
export class Roster {
  readonly #env: Environment;
  readonly #transport: Transport;
  readonly #driver: Driver;

  constructor(env: Environment, transport: Transport, driver: Driver) {
    this.#env = env;
    this.#transport = transport;
    this.#driver = driver;
    transport.handle(ENROL, profile => (this.#isCurrent ? this.#enrol(profile) : RETRY));
    transport.handle(REMOVE, ({node}) => (this.#isCurrent ? this.#remove(node) : RETRY));
    driver.watch(() => this.#isCurrent && this.#fillSeat());
  }

  /** If this node leads, makes the voter with the longest log the leader, and waits a moment for that. */
  async handOver(): Promise<void> {
    const driver = this.#driver;
    const {self} = this.#transport;
    const [successor] = votersOf(driver.membership)
      .filter(({id}) => id !== self && this.#transport.isAlive(id))
      .sort((a, b) => driver.matched(b.id) - driver.matched(a.id));
    if (driver.leader !== self || !successor) return;
    this.#env.log.info({to: successor.name}, 'handing over the leadership');
    driver.act(raft => raft.transferLeader(successor.id));
    const isOver = (): boolean => (driver.leader ?? self) !== self || !this.#transport.isAlive(successor.id);
    await driver.until(isOver, HANDOVER_MS);
  }

  /** Whether this node leads, and has applied all that its predecessors committed. */
  get #isCurrent(): boolean {
    const {leader, view, applied} = this.#driver;
    return leader === this.#transport.self && applied.term === view.term;
  }

  async #enrol(profile: Profile): Promise<Verdict> {
    const {membership, applied} = this.#driver;
    if (isRecorded(membership, profile)) return {kind: 'done', index: applied.index};
    if (membership.removed.includes(profile.id)) return RETRY; // Any description will tell it.
    const holder = membership.members.find(({id, name}) => name === profile.name && id !== profile.id);
    // Only an empty node inherits a name, and only from one that has gone.
    if (holder && (this.#transport.isConnected(holder.id) || memberOf(membership, profile.id))) {
      return refused('already-exists', `the name ${holder.name} belongs to the member at ${holder.address}`);
    }
    return this.#change(enrolled(membership, profile), next => isRecorded(next, profile));
  }

  async #remove(node: NodeId): Promise<Verdict> {
    const {membership, applied} = this.#driver;
    if (membership.removed.includes(node)) return {kind: 'done', index: applied.index};
    const member = memberOf(membership, node);
    if (!member) return refused('not-found', `node ${node} is not a member of the cluster`);

    if (member.voter) {
      // The successor votes before the leaver goes, so the group is never weaker than it ends up.
      const voters = votersOf(membership);
      const learner = membership.members.find(one => !one.voter && this.#isCaughtUp(one));
      if (learner && voters.length <= membership.seats) {
        await this.#change(promoted(membership, learner.id), next => next !== membership);
        return RETRY;
      }
      const staying = voters.filter(voter => voter !== member);
      if (staying.length === 0) return refused('invalid', `${member.name} is the cluster's only voter`);
      const down = staying.filter(({id}) => !this.#transport.isAlive(id)).map(({name}) => name);
      if (2 * down.length >= staying.length) {
        return refused('unavailable', `without ${member.name} there is no majority: ${down.join(', ')} down`);
      }
    }
    if (node !== this.#transport.self) {
      return this.#change(without(membership, node), next => next.removed.includes(node));
    }
    await this.handOver();
    return RETRY;
  }

  #fillSeat(): void {
    const {membership} = this.#driver;
    const learner = contenders(membership).find(one => this.#isCaughtUp(one));
    if (learner) this.#propose(promoted(membership, learner.id));
  }

  #isCaughtUp({id}: Member): boolean {
    const least = Math.max(1, this.#driver.view.commit - CAUGHT_UP_ENTRIES);
    return this.#transport.isAlive(id) && this.#driver.matched(id) >= least;
  }

  /** Raft takes no change while another is unapplied, so `next` always follows from the latest membership. */
  #propose(next: Membership): boolean {
    return this.#driver.act(raft => raft.proposeGroup(encodeMembership(next))) ?? false;
  }

  async #change(next: Membership, isDone: (membership: Membership) => boolean): Promise<Verdict> {
    const driver = this.#driver;
    const done = this.#propose(next) && (await driver.until(() => isDone(driver.membership), CHANGE_MS));
    return done ? {kind: 'done', index: driver.applied.index} : RETRY;
  }
}

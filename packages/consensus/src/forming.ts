import {randomUuid, sleep} from '@weft/core';
import {readIdentity, updateIdentity, type Pledge} from './identity.ts';
import type {Profile} from './membership.ts';
import {RETRY_MS, type ConsensusOptions} from './options.ts';
import {ASK, PLEDGE, type Description, type Founding} from './protocol.ts';
import {survey, WaitLog} from './survey.ts';

/**
 * Members dial a lost member several times a second. An empty node listens for them for this many rounds
 * before it founds anything, since it may be that member, with a wiped disk and no seed.
 */
const LISTEN_ROUNDS = 5;

type FormingOptions = Pick<
  ConsensusOptions<unknown>,
  'env' | 'store' | 'transport' | 'name' | 'voters' | 'expectedVoters'
>;

/**
 * How an empty node comes by a cluster. If any peer knows one, that is the cluster. Otherwise the first of the
 * founders proposes one, and goes ahead once each founder has pledged itself on disk. A node pledges to one
 * proposer at a time, so two clusters never share a founder.
 */
export class Forming {
  /** The names of the founders, or none if any nodes will do. */
  readonly voters: readonly string[];
  /** The id of the cluster that this node has proposed, and not given up on. */
  proposing: string | undefined;
  readonly #options: FormingOptions;
  readonly #profile: () => Profile;
  #found = false;

  constructor(options: FormingOptions, profile: () => Profile) {
    this.#options = options;
    this.#profile = profile;
    this.voters = options.voters.slice(0, options.expectedVoters);
    options.transport.handle(PLEDGE, pledge => this.#pledge(pledge));
  }

  /** Resolves with the cluster that the caller must now record as this node's, or with none on abort. */
  async run(signal: AbortSignal): Promise<Founding | undefined> {
    const waiting = new WaitLog(this.#options.env.log);
    for (let round = 0; !signal.aborted; round++) {
      const outcome = await this.#attempt(round >= LISTEN_ROUNDS, signal);
      if (signal.aborted) break;
      if (typeof outcome !== 'string') {
        this.#found = true;
        return outcome;
      }
      waiting.note(outcome);
      await sleep(this.#options.env.clock, RETRY_MS, signal);
    }
    return undefined;
  }

  /** Gives the cluster, or says what it is waiting for. */
  async #attempt(hasListened: boolean, signal: AbortSignal): Promise<Founding | string> {
    const {store, transport} = this.#options;
    const {pledge} = readIdentity(store);
    const peers = await survey(transport);
    if (signal.aborted) return 'nothing';
    const known = peers.find(peer => peer.founding)?.founding;
    if (known) return known;
    if (pledge) await this.#releaseIfAbandoned(pledge, peers);

    const unheard = transport
      .acquaintances()
      .filter(
        ({id, clusterId}) =>
          (clusterId ?? transport.isAlive(id)) && !peers.some(peer => peer.profile.id === id),
      );
    if (unheard.length > 0) return `an answer from ${unheard.map(({name}) => name).join(', ')}`;

    const founders = this.#founders(peers);
    if (typeof founders === 'string') return founders;
    if (founders[0]!.id !== transport.self) return `${founders[0]!.name} to form the cluster`;
    if (!hasListened || !transport.triedSeeds) return 'the seeds to answer';
    return (await this.#propose(founders)) ?? 'the other voters to agree to form a cluster';
  }

  /** The founders in order of name, or what is missing. */
  #founders(peers: readonly Description[]): Profile[] | string {
    const {transport, expectedVoters} = this.#options;
    const named = this.voters.toSorted();
    const alone = named.length === 0 && expectedVoters === 1;
    if (alone) return transport.seedsLeadElsewhere ? 'a cluster to join at the seeds' : [this.#profile()];

    const agrees = (peer: Description): boolean =>
      peer.expectedVoters === expectedVoters && peer.voters.toSorted().join() === named.join();
    const present = [this.#profile(), ...peers.filter(agrees).map(peer => peer.profile)]
      .filter(({name}) => named.length === 0 || named.includes(name))
      .sort((a, b) => (a.name < b.name ? -1 : 1));
    const twin = present.find(({name}, at) => name === present[at + 1]?.name);
    if (twin) return `one of the two nodes called ${twin.name} to stop`;

    const missing = named.filter(name => !present.some(profile => profile.name === name));
    const dissenter = peers.find(peer => missing.includes(peer.profile.name));
    if (dissenter) return `${dissenter.profile.name} to be given the same voters as this node`;
    if (missing.length > 0) return `the voters ${missing.join(', ')}`;
    if (present.length < expectedVoters) return `${expectedVoters - present.length} more voters`;
    return present.slice(0, expectedVoters);
  }

  async #propose(founders: readonly Profile[]): Promise<Founding | undefined> {
    const {env, transport} = this.#options;
    const pledge = {proposer: this.#options.name, clusterId: randomUuid(env.random)};
    this.proposing = pledge.clusterId;
    const pledged = await Promise.all(
      founders.map(({id}) => transport.call(id, PLEDGE, pledge, ASK).catch(() => false)),
    );
    if (pledged.every(Boolean)) {
      return {clusterId: pledge.clusterId, founders: founders.map(profile => ({...profile, voter: true}))};
    }
    this.proposing = undefined;
    return undefined;
  }

  async #pledge(pledge: Pledge): Promise<boolean> {
    const {store} = this.#options;
    const {clusterId, pledge: held} = readIdentity(store);
    // A proposer that asks again is still empty, so nothing came of its last attempt.
    if (this.#found || clusterId || (held && held.proposer !== pledge.proposer)) return false;
    await updateIdentity(store, {pledge});
    return true;
  }

  /** The descriptions were asked for after the pledge was given, and none of them knows a cluster. */
  async #releaseIfAbandoned(pledge: Pledge, peers: readonly Description[]): Promise<void> {
    const {store} = this.#options;
    const abandoned =
      pledge.proposer === this.#options.name ||
      peers.some(peer => peer.profile.name === pledge.proposer && peer.proposing !== pledge.clusterId);
    const stillHeld = readIdentity(store).pledge?.clusterId === pledge.clusterId;
    if (abandoned && stillHeld) await updateIdentity(store, {pledge: undefined});
  }
}

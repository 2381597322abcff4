import type {NodeId} from '@weft/core';
import type {Card} from './handshake.ts';
import {formatAddress, parseAddress, type Network} from './network.ts';

export interface DiscoveryHost {
  readonly self: NodeId;
  readonly network: Network;
  /** Whether that node is alive, and has not restarted since it gave the card. */
  isCurrent(card: Card): boolean;
  /** Exchanges cards with whoever is at the address. Gives its own, unless none answered or it was refused. */
  probe(address: string): Promise<Card | undefined>;
}

/** The `host:port` of the cluster's nodes, as some registry has them now; undefined while it cannot say. */
export type Directory = () => readonly string[] | undefined;

/** A source of addresses, whose answer may change. */
interface Seed {
  readonly find: () => Promise<readonly string[]>;
  /** `localhost` has an address in each family, and a node listens on one of them. */
  readonly isLocalhost?: boolean;
  searching?: boolean;
  tried?: boolean;
  isSelf?: boolean;
}

/** Finds out who is at the seeds, and at addresses that others pass on. Hearsay is only ever a hint. */
export class Discovery {
  readonly #host: DiscoveryHost;
  readonly #named: readonly Seed[];
  readonly #seeds: readonly Seed[];
  readonly #directory: Directory | undefined;
  readonly #occupants = new Map<string, Card>();
  readonly #probes = new Map<string, Promise<void>>();

  constructor(host: DiscoveryHost, seeds: readonly string[], directory?: Directory) {
    this.#host = host;
    this.#directory = directory;
    this.#named = seeds.map(parseAddress).map(({host: name, port}) => ({
      find: async () => (await host.network.resolve(name)).map(found => formatAddress({host: found, port})),
      isLocalhost: name === 'localhost',
    }));
    this.#seeds = directory ? [...this.#named, {find: async () => directory() ?? []}] : this.#named;
  }

  get triedSeeds(): boolean {
    return this.#seeds.every(seed => seed.tried);
  }

  /** While the directory cannot say, the named seeds decide, if there are any. */
  get seedsLeadElsewhere(): boolean {
    const seeds = this.#named.length > 0 && !this.#directory?.() ? this.#named : this.#seeds;
    return seeds.some(seed => !seed.isSelf);
  }

  /** Resolves the seeds afresh, and tries each address at which no live node is known. */
  searchSeeds(): void {
    for (const seed of this.#seeds) if (!seed.searching) void this.#search(seed);
  }

  visit(address: string): Promise<void> {
    // A node that has restarted may be somewhere else now, and another may have its old address.
    const occupant = this.#occupants.get(address);
    if (occupant && (occupant.id === this.#host.self || this.#host.isCurrent(occupant)))
      return Promise.resolve();
    const probe =
      this.#probes.get(address) ??
      this.#host.probe(address).then(found => {
        this.#probes.delete(address);
        if (found) this.#occupants.set(address, found);
        else this.#occupants.delete(address);
      });
    this.#probes.set(address, probe);
    return probe;
  }

  async #search(seed: Seed): Promise<void> {
    seed.searching = true;
    const addresses = await seed.find();
    await Promise.all(addresses.map(address => this.visit(address)));
    const own = addresses.filter(address => this.#occupants.get(address)?.id === this.#host.self);
    seed.isSelf = own.length > 0 && (own.length === addresses.length || seed.isLocalhost);
    seed.tried = true;
    seed.searching = false;
  }
}

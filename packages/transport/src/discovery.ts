import type {NodeId} from '@weft/core';
import {formatAddress, parseAddress, type Endpoint, type Network} from './network.ts';

export interface DiscoveryHost {
  readonly self: NodeId;
  readonly network: Network;
  isAlive(node: NodeId): boolean;
  /** Exchanges cards with whoever is at the address. Gives its id, unless none answered or it was refused. */
  probe(address: string): Promise<NodeId | undefined>;
}

interface Seed extends Endpoint {
  searching: boolean;
  tried: boolean;
  isSelf: boolean;
}

/** Finds out who is at the seeds, and at addresses that others pass on. Hearsay is only ever a hint. */
export class Discovery {
  readonly #host: DiscoveryHost;
  readonly #seeds: Seed[];
  readonly #occupants = new Map<string, NodeId>();
  readonly #probes = new Map<string, Promise<void>>();

  constructor(host: DiscoveryHost, seeds: readonly string[]) {
    this.#host = host;
    this.#seeds = seeds.map(seed => ({...parseAddress(seed), searching: false, tried: false, isSelf: false}));
  }

  get triedSeeds(): boolean {
    return this.#seeds.every(seed => seed.tried);
  }

  get seedsLeadElsewhere(): boolean {
    return this.#seeds.some(seed => !seed.isSelf);
  }

  /** Resolves the seeds afresh, and tries each address at which no live node is known. */
  searchSeeds(): void {
    for (const seed of this.#seeds) if (!seed.searching) void this.#search(seed);
  }

  visit(address: string): Promise<void> {
    const occupant = this.#occupants.get(address);
    if (occupant && (occupant === this.#host.self || this.#host.isAlive(occupant))) return Promise.resolve();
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
    const hosts = await this.#host.network.resolve(seed.host);
    const addresses = hosts.map(host => formatAddress({host, port: seed.port}));
    await Promise.all(addresses.map(address => this.visit(address)));
    const own = addresses.filter(address => this.#occupants.get(address) === this.#host.self);
    // `localhost` has an address in each family, and a node listens on one of them.
    seed.isSelf = own.length > 0 && (own.length === addresses.length || seed.host === 'localhost');
    seed.tried = true;
    seed.searching = false;
  }
}

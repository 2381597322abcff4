import {messageOf, unavailable} from '@weft/core';
import type {Cancel, Environment, Member, NodeId} from '@weft/core';
import {unreachable} from './channel.ts';
import {Discovery, type Directory} from './discovery.ts';
import {Handshake, type Card, type Hello, type Welcome} from './handshake.ts';
import {formatAddress, Mismatch, parseAddress} from './network.ts';
import type {Connection, Endpoint, Listener, Network} from './network.ts';
import {Peer, TICK_MS, type PeerHost} from './peer.ts';
import {method, type CallOptions, type Handler, type Method, type Peers} from './peers.ts';
import {Wire} from './wire.ts';

const DEFAULT_TIMEOUT_MS = 8000;
const MAX_TIMEOUT_MS = 9500;
/** How often a node that has found its cluster tries its seeds again and passes on what it knows. */
const GOSSIP_TICKS = 8;
/** How long a node that is not a member is dialled after it was last alive. */
const FORGET_TICKS = 120;
const REPEAT_WARNING_TICKS = 240;

type Whereabouts = Pick<Card, 'id' | 'address'>;
const GOSSIP = method<{readonly clusterId?: string; readonly alive: readonly Whereabouts[]}, void>(
  'transport.gossip',
  'raft',
);

export interface TransportOptions {
  readonly env: Environment;
  readonly network: Network;
  readonly nodeId: NodeId;
  readonly clusterId?: string;
  readonly name: string;
  readonly bind: Endpoint;
  /** `host:port` at which others reach this node. Port 0 stands for the port that it gets. */
  readonly advertise: string;
  /** `host:port` of other nodes. A name may have several addresses, or none yet. */
  readonly seeds: readonly string[];
  /** Searched like the seeds. */
  readonly directory?: Directory;
  /** Nodes talk only if they have the same secret, or both have none. */
  readonly secret?: string;
}

export class Transport implements Peers {
  readonly self: NodeId;
  readonly #options: TransportOptions;
  readonly #env: Environment;
  readonly #handshake: Handshake;
  readonly #discovery: Discovery;
  readonly #peerHost: PeerHost;
  readonly #handlers = new Map<string, {handler: Handler<unknown, unknown>; isForClients?: true}>();
  readonly #listeners = new Set<(node: NodeId, alive: boolean) => void>();
  readonly #peers = new Map<NodeId, Peer>();
  readonly #wires = new Set<Wire>();
  readonly #warned = new Set<string>();
  readonly #listening = Promise.withResolvers<void>();
  #members = new Map<NodeId, Member>();
  #card: Card;
  /** Set only between `listen` and `close`. */
  #listener: Listener | undefined;
  #cancelTick: Cancel | undefined;
  #clientCallAt = -Infinity;

  constructor(options: TransportOptions) {
    const {env, network, nodeId, name, clusterId} = options;
    this.self = nodeId;
    this.#options = options;
    this.#env = env;
    const run = Buffer.from(env.random.bytes(8)).toString('hex');
    this.#card = {id: nodeId, name, address: options.advertise, clusterId, run};
    this.#handshake = new Handshake(env, options.secret);
    this.#discovery = new Discovery(
      {
        self: nodeId,
        network,
        isCurrent: ({id, run}) => this.isAlive(id) && this.#peers.get(id)?.card?.run === run,
        probe: address => this.#probe(address),
      },
      options.seeds,
      options.directory,
    );
    this.#peerHost = {
      env,
      open: address => this.#track(network.connect(parseAddress(address))),
      greet: async (wire, address, to) => void (await this.#greet(wire, address, to)),
      serve: from => (name, request) => this.#serve(name, request, from),
      livenessChanged: peer => this.#livenessChanged(peer),
    };
    this.handle(GOSSIP, ({clusterId, alive}, from) => {
      if (this.#isForeign(clusterId)) return this.#forget(from, 'it belongs to another cluster');
      for (const whereabouts of alive) this.#follow(whereabouts);
    });
  }

  /** Resolves once `listen` has succeeded. */
  get listening(): Promise<void> {
    return this.#listening.promise;
  }

  /** The advertised address; its port is known once `listen` has resolved. */
  get address(): string {
    return this.#card.address;
  }

  get clientsIdleMs(): number {
    return this.#env.clock.monotonic() - this.#clientCallAt;
  }

  /** Whether every seed has been tried at least once. */
  get triedSeeds(): boolean {
    return this.#discovery.triedSeeds;
  }

  /** False if there are no seeds, or each has turned out to be this node. */
  get seedsLeadElsewhere(): boolean {
    return this.#discovery.seedsLeadElsewhere;
  }

  async listen(): Promise<void> {
    const {network, bind, advertise} = this.#options;
    const {host, port} = parseAddress(advertise);
    this.#listener = await network.listen(bind, connection => void this.#accept(connection));
    this.#card = {...this.#card, address: formatAddress({host, port: port || this.#listener.port})};
    this.setMembers([...this.#members.values()]);
    this.#tick(0);
    this.#listening.resolve();
  }

  async close(): Promise<void> {
    const listener = this.#listener;
    this.#listener = undefined;
    this.#cancelTick?.();
    for (const id of this.#peers.keys()) this.#forget(id, 'this node is stopping');
    for (const wire of this.#wires) wire.close('this node is stopping');
    await listener?.close();
  }

  call<Request, Reply>(
    to: NodeId,
    {name, lane, isForClients}: Method<Request, Reply>,
    request: Request,
    options?: CallOptions,
  ): Promise<Reply> {
    if (to === this.self) return this.#serve(name, request, to) as Promise<Reply>;
    if (isForClients) this.#clientCallAt = this.#env.clock.monotonic();
    const peer = this.#peers.get(to);
    const channel = peer?.channel(lane);
    if (!channel) {
      return Promise.reject(unreachable(peer?.name ?? `node ${to}`, peer?.failure ?? 'no address is known'));
    }
    const timeoutMs = Math.min(options?.timeoutMs ?? DEFAULT_TIMEOUT_MS, MAX_TIMEOUT_MS);
    return channel.call(name, request, timeoutMs) as Promise<Reply>;
  }

  /** Sends to another node and wants no reply. False if it is already certain not to arrive. */
  notify<Request>(to: NodeId, {name, lane}: Method<Request, void>, request: Request): boolean {
    return this.#peers.get(to)?.channel(lane)?.notify(name, request) ?? false;
  }

  handle<Request, Reply>(
    {name, isForClients}: Method<Request, Reply>,
    handler: Handler<Request, Reply>,
  ): void {
    this.#handlers.set(name, {handler: handler as Handler<unknown, unknown>, isForClients});
  }

  isAlive(node: NodeId): boolean {
    return node === this.self || (this.#peers.get(node)?.alive ?? false);
  }

  /** Unlike `isAlive`, this stays true through a stall of several seconds. */
  isConnected(node: NodeId): boolean {
    return node === this.self || (this.#peers.get(node)?.connected ?? false);
  }

  onLiveness(listener: (node: NodeId, alive: boolean) => void): Cancel {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** The nodes met lately, members or not, as each introduced itself. */
  acquaintances(): Card[] {
    return [...this.#peers.values()].flatMap(peer => peer.card ?? []);
  }

  /** From now on, nodes of any other cluster are refused. */
  setClusterId(clusterId: string): void {
    this.#card = {...this.#card, clusterId};
    for (const peer of this.#peers.values()) {
      if (this.#isForeign(peer.card?.clusterId)) this.#forget(peer.id, 'it belongs to another cluster');
      else this.#gossip(peer);
    }
  }

  /** Members are dialled for as long as they are members, which is how one that has no seed is found. */
  setMembers(members: readonly Member[]): void {
    this.#members = new Map(members.map(member => [member.id, member]));
    if (!this.#listener) return;
    for (const member of members) {
      if (member.id !== this.self && !this.#peers.has(member.id)) this.#add(member).connect();
    }
  }

  async #serve(name: string, request: unknown, from: NodeId): Promise<unknown> {
    const served = this.#handlers.get(name);
    if (!served) throw unavailable(`${this.#card.name} does not answer ${name}, or not yet`);
    if (served.isForClients) this.#clientCallAt = this.#env.clock.monotonic();
    return served.handler(request, from);
  }

  #track(connection: Connection): Wire {
    const wire = new Wire(this.#env.clock, connection);
    this.#wires.add(wire);
    void wire.closed.then(() => this.#wires.delete(wire));
    return wire;
  }

  async #accept(connection: Connection): Promise<void> {
    const wire = this.#track(connection);
    try {
      const {card, to, refusal} = await this.#handshake.accept(wire, hello => this.#welcome(hello));
      const peer = this.#peers.get(card.id);
      if (peer && to && !refusal) peer.adopt(wire);
      else wire.close(refusal ?? 'the cards were exchanged');
    } catch (error) {
      if (error instanceof Mismatch) this.#warn(`refused a connection: ${error.message}`);
    }
  }

  /** Even a dialler that wanted this address's last occupant is met: so a wiped node learns of its cluster. */
  #welcome({card, to}: Hello): Welcome {
    const objection = this.#objection(card);
    if (objection) this.#warn(`refused a connection: ${objection}`);
    else this.#meet(card)?.connect();
    const stranger = to && to !== this.self ? 'another node now has its address' : undefined;
    return {card: this.#card, refusal: objection ?? stranger};
  }

  async #greet(wire: Wire, address: string, to?: NodeId): Promise<Card> {
    try {
      const {card, refusal} = await this.#handshake.dial(wire, {card: this.#card, to});
      const objection = this.#objection(card);
      if (objection) throw new Mismatch(objection);
      if (refusal && card.id === (to ?? card.id)) throw new Mismatch(refusal);
      const peer = this.#meet(card);
      if (card.id !== to || !wire.open) peer?.connect();
      if (refusal) throw new Error(refusal);
      return card;
    } catch (error) {
      if (error instanceof Mismatch) this.#warn(`cannot work with ${address}: ${error.message}`);
      throw error;
    }
  }

  async #probe(address: string): Promise<Card | undefined> {
    if (!this.#listener) return undefined;
    let wire: Wire | undefined;
    try {
      wire = this.#peerHost.open(address);
      return await this.#greet(wire, address);
    } catch (error) {
      this.#env.log.debug({address, reason: messageOf(error)}, 'found no peer at an address');
      return undefined;
    } finally {
      wire?.close('the cards were exchanged');
    }
  }

  #isForeign(clusterId: string | undefined): boolean {
    return Boolean(clusterId && this.#card.clusterId && clusterId !== this.#card.clusterId);
  }

  #objection(card: Card): string | undefined {
    if (this.#isForeign(card.clusterId)) {
      return `${card.name} at ${card.address} and ${this.#card.name} belong to different clusters`;
    }
    const peer = this.#peers.get(card.id);
    const known = card.id === this.self ? this.#card : peer?.alive ? peer.card : undefined;
    if (known && known.run !== card.run && known.address !== card.address) {
      return `${card.address} and ${known.address} run on copies of one data directory`;
    }
    return undefined;
  }

  #meet(card: Card): Peer | undefined {
    if (card.id === this.self || !this.#listener) return undefined;
    const peer = this.#peers.get(card.id) ?? this.#add(card);
    peer.update(card);
    return peer;
  }

  #add(node: Card | Member): Peer {
    const peer = new Peer(this.#peerHost, node);
    this.#peers.set(node.id, peer);
    return peer;
  }

  #forget(id: NodeId, reason: string): void {
    const peer = this.#peers.get(id);
    this.#peers.delete(id);
    peer?.disconnect(reason);
  }

  /** Looks for a node where it is said to be, unless it is being dialled there already. */
  #follow({id, address}: Whereabouts): void {
    if (!this.isAlive(id) && this.#peers.get(id)?.address !== address) void this.#discovery.visit(address);
  }

  #alivePeers(): Peer[] {
    return [...this.#peers.values()].filter(peer => peer.alive);
  }

  #gossip(to: Peer): void {
    const alive = this.#alivePeers().map(({id, address}) => ({id, address}));
    this.notify(to.id, GOSSIP, {clusterId: this.#card.clusterId, alive});
  }

  #livenessChanged(peer: Peer): void {
    if (!this.#listener) return;
    const {id, name, address, alive, failure = 'it is silent'} = peer;
    if (alive) this.#env.log.info({peer: name, address}, 'a peer is up');
    else this.#env.log.warn({peer: name, address, reason: failure}, 'a peer is down');
    if (alive) this.#gossip(peer);
    for (const listener of this.#listeners) listener(id, alive);
  }

  #tick(count: number): void {
    this.#cancelTick = this.#env.clock.after(TICK_MS, () => this.#tick(count + 1));
    for (const peer of this.#peers.values()) {
      peer.tick();
      if (peer.deadTicks > FORGET_TICKS && !this.#members.has(peer.id)) this.#forget(peer.id, 'it has left');
    }
    if (count % REPEAT_WARNING_TICKS === 0) this.#warned.clear();

    const alive = this.#alivePeers();
    const settled = this.#card.clusterId !== undefined && alive.length > 0;
    if (settled && count % GOSSIP_TICKS !== 0) return;
    this.#discovery.searchSeeds();
    for (const member of this.#members.values()) this.#follow(member);
    const listener = alive[Math.floor(this.#env.random.fraction() * alive.length)];
    if (listener) this.#gossip(listener);
  }

  /** Dialling goes on several times a second, and the log must not. */
  #warn(message: string): void {
    if (!this.#warned.has(message)) this.#env.log.warn({}, message);
    this.#warned.add(message);
  }
}

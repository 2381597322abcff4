import {messageOf, type Cancel, type Environment, type NodeId} from '@weft/core';
import {Channel, type Serve} from './channel.ts';
import type {Card} from './handshake.ts';
import type {Lane} from './peers.ts';
import type {Wire} from './wire.ts';

export const TICK_MS = 250;
/** Silence after which a peer no longer counts as alive. */
const SUSPECT_TICKS = 8;
/** Silence after which a connection is given up. No call waits this long. */
const ABANDON_TICKS = 40;
/** One connection beats at every tick; the others need only show that they still work. */
const SLOW_BEAT_TICKS = 8;
const MIN_REDIAL_MS = 25;
/** A node that starts empty listens for longer than this before it founds a cluster. */
const MAX_REDIAL_MS = 200;

/** What a peer needs from the transport that owns it. */
export interface PeerHost {
  readonly env: Environment;
  open(address: string): Wire;
  /** Rejects unless that very node is at the other end, and accepts. */
  greet(wire: Wire, address: string, to: NodeId): Promise<void>;
  serve(from: NodeId): Serve;
  livenessChanged(peer: Peer): void;
}

/**
 * One other node. Calls to it go on connections that this node dials, and its calls come on those that it
 * dials. The Raft lane is kept connected at all times; the others are dialled when first used.
 */
export class Peer {
  readonly id: NodeId;
  name: string;
  address: string;
  /** From its last handshake; absent for a member that has not been met since this node started. */
  card: Card | undefined;
  alive = false;
  deadTicks = 0;
  /** Why the last attempt to connect failed, until the next sign of life. */
  failure: string | undefined;
  readonly #host: PeerHost;
  readonly #outbound = new Map<Lane, Channel>();
  readonly #inbound = new Set<Channel>();
  #redialMs = MIN_REDIAL_MS;
  #cancelRedial: Cancel | undefined;
  #ticks = 0;

  constructor(host: PeerHost, {id, name, address}: Pick<Card, 'id' | 'name' | 'address'>) {
    this.#host = host;
    this.id = id;
    this.name = name;
    this.address = address;
  }

  get connected(): boolean {
    return this.#outbound.get('raft')?.established ?? false;
  }

  /** Undefined while the peer is known to be unreachable. */
  channel(lane: Lane): Channel | undefined {
    if (this.failure !== undefined) return undefined;
    const channel = this.#outbound.get(lane);
    return channel?.wire.open ? channel : this.#dial(lane);
  }

  /** Takes what the peer said of itself in a handshake. */
  update(card: Card): void {
    const restarted = this.card !== undefined && this.card.run !== card.run;
    if (restarted || card.address !== this.address) this.disconnect('it has restarted');
    this.card = card;
    this.name = card.name;
    this.address = card.address;
  }

  /** Dials at once, unless it is connected or dialling already. */
  connect(): void {
    this.#cancelRedial?.();
    this.failure = undefined;
    this.channel('raft');
  }

  adopt(wire: Wire): void {
    const channel = new Channel(this.#host.env, wire, this.name, this.#host.serve(this.id));
    this.#inbound.add(channel);
    void wire.closed.then(() => this.#inbound.delete(channel));
    channel.start();
  }

  tick(): void {
    const slowBeat = ++this.#ticks % SLOW_BEAT_TICKS === 0;
    for (const channel of this.#channels()) {
      if (++channel.wire.silentTicks > ABANDON_TICKS) channel.wire.close('it has gone silent');
      else if (slowBeat || channel === this.#outbound.get('raft')) channel.beat();
    }
    this.#review();
    this.deadTicks = this.alive ? 0 : this.deadTicks + 1;
  }

  /** Closes every connection, and dials no more until `connect`. */
  disconnect(reason: string): void {
    this.#cancelRedial?.();
    this.failure = reason;
    for (const channel of this.#channels()) channel.wire.close(reason);
    this.#outbound.clear();
    this.#review();
  }

  #channels(): Channel[] {
    return [...this.#outbound.values(), ...this.#inbound];
  }

  #dial(lane: Lane): Channel {
    const wire = this.#host.open(this.address);
    const channel = new Channel(this.#host.env, wire, this.name, this.#host.serve(this.id));
    this.#outbound.set(lane, channel);
    void this.#run(lane, channel);
    return channel;
  }

  async #run(lane: Lane, channel: Channel): Promise<void> {
    try {
      await this.#host.greet(channel.wire, this.address, this.id);
      channel.start();
      this.#redialMs = MIN_REDIAL_MS;
      this.#review();
    } catch (error) {
      channel.wire.close(messageOf(error));
    }
    const reason = await channel.wire.closed;
    if (lane !== 'raft' || this.#outbound.get(lane) !== channel) return;
    this.failure = reason;
    this.#cancelRedial = this.#host.env.clock.after(this.#redialMs, () => this.#dial('raft'));
    this.#redialMs = Math.min(2 * this.#redialMs, MAX_REDIAL_MS);
    this.#review();
  }

  #review(): void {
    if (this.connected) this.failure = undefined;
    const isHeard = (channel: Channel): boolean =>
      channel.established && channel.wire.silentTicks <= SUSPECT_TICKS;
    const alive = this.connected && this.#channels().some(isHeard);
    if (alive === this.alive) return;
    this.alive = alive;
    this.#host.livenessChanged(this);
  }
}

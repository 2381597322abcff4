import type {Clock} from '@weft/core';
import {formatAddress, type Connection, type Endpoint, type Network, type Receiver} from './network.ts';

/** One direction of a connection. It delivers in order, and holds everything back while it is blocked. */
interface Pipe {
  readonly from: string;
  readonly to: string;
  readonly queue: (() => void)[];
  bytes: number;
  scheduled: boolean;
}

class End implements Connection {
  other: End | undefined;
  #receiver: Receiver | undefined;
  readonly #pipe: Pipe;
  readonly #send: (pipe: Pipe, delivery: () => void) => void;
  readonly #open: Set<End>;

  constructor(pipe: Pipe, send: (pipe: Pipe, delivery: () => void) => void, open: Set<End>) {
    this.#pipe = pipe;
    this.#send = send;
    this.#open = open.add(this);
  }

  get unsentBytes(): number {
    return this.#pipe.bytes;
  }

  read(receiver: Receiver): void {
    this.#receiver = receiver;
  }

  write(chunks: readonly Uint8Array[]): void {
    if (!this.#open.has(this)) return;
    const chunk = Buffer.concat(chunks);
    this.#pipe.bytes += chunk.length;
    this.#send(this.#pipe, () => {
      this.#pipe.bytes -= chunk.length;
      if (this.other) this.other.#receiver?.data(chunk);
    });
  }

  close(): void {
    this.#receiver = undefined;
    if (this.#open.delete(this)) this.#send(this.#pipe, () => this.other?.fail('the connection closed'));
  }

  fail(reason: string): void {
    const receiver = this.#receiver;
    this.#receiver = undefined;
    this.#open.delete(this);
    receiver?.closed(reason);
  }
}

/** What runs on a host between two kills. */
interface Process {
  readonly ends: Set<End>;
  readonly ports: Map<number, (connection: Connection) => void>;
}

/**
 * Hosts joined by streams that behave as TCP does, on the given clock. Hosts are plain names, and whatever
 * listens on one is reached by that name, whichever interface it asked for.
 */
export class MemoryNetwork {
  /** Names that resolve to other hosts. Any other name resolves to itself once it is a host. */
  readonly aliases = new Map<string, readonly string[]>();
  readonly #clock: Clock;
  readonly #latencyMs: () => number;
  readonly #processes = new Map<string, Process>();
  readonly #paused = new Set<string>();
  readonly #held = new Set<Pipe>();
  #partitions: ReadonlySet<string>[] = [];
  #nextPort = 32768;

  constructor(clock: Clock, latencyMs: () => number = () => 0) {
    this.#clock = clock;
    this.#latencyMs = latencyMs;
  }

  /** The network as one host sees it. It stops working when the host is killed; ask again to restart. */
  host(name: string): Network {
    const process: Process = this.#processes.get(name) ?? {ends: new Set(), ports: new Map()};
    this.#processes.set(name, process);
    return {
      listen: async (at, accept) => {
        const port = at.port || this.#nextPort++;
        if (process.ports.has(port)) throw new Error(`${formatAddress({host: name, port})} is in use`);
        process.ports.set(port, accept);
        return {port, close: async () => void process.ports.delete(port)};
      },
      connect: to => this.#connect(name, process, to),
      resolve: async host => [...(this.aliases.get(host) ?? (this.#processes.has(host) ? [host] : []))],
    };
  }

  /** Cuts these hosts off from all others, silently, until `heal`. */
  partition(...hosts: string[]): void {
    this.#partitions.push(new Set(hosts));
  }

  heal(): void {
    this.#partitions = [];
    this.#release();
  }

  /** The host neither reads nor sends until `resume`. Stopping its timers is up to the clock that it has. */
  pause(host: string): void {
    this.#paused.add(host);
  }

  resume(host: string): void {
    this.#paused.delete(host);
    this.#release();
  }

  /** As when a process dies: its connections close, its ports refuse, and it learns of neither. */
  kill(host: string): void {
    for (const end of this.#processes.get(host)?.ends ?? []) end.close();
    this.#processes.delete(host);
    this.resume(host);
  }

  #connect(from: string, process: Process, {host, port}: Endpoint): Connection {
    const to = this.aliases.get(host)?.[0] ?? host;
    const pipe = (from: string, to: string): Pipe => ({from, to, queue: [], bytes: 0, scheduled: false});
    const outward = pipe(from, to);
    if (this.#processes.get(from) !== process) return new End(outward, () => {}, new Set());

    const near = new End(outward, this.#send, process.ends);
    this.#send(outward, () => {
      const target = this.#processes.get(to);
      const accept = target?.ports.get(port);
      if (!target || !accept) return near.fail('ECONNREFUSED');
      near.other = new End(pipe(to, from), this.#send, target.ends);
      near.other.other = near;
      accept(near.other);
    });
    return near;
  }

  readonly #send = (pipe: Pipe, delivery: () => void): void => {
    pipe.queue.push(delivery);
    this.#schedule(pipe);
  };

  #schedule(pipe: Pipe): void {
    if (pipe.scheduled) return;
    pipe.scheduled = true;
    this.#clock.after(this.#latencyMs(), () => {
      pipe.scheduled = false;
      if (this.#isBlocked(pipe)) this.#held.add(pipe);
      else for (const deliver of pipe.queue.splice(0)) deliver();
    });
  }

  #isBlocked({from, to}: Pipe): boolean {
    if (this.#paused.has(from) || this.#paused.has(to)) return true;
    return this.#partitions.some(side => side.has(from) !== side.has(to));
  }

  #release(): void {
    for (const pipe of this.#held) this.#schedule(pipe);
    this.#held.clear();
  }
}

import type {Clock} from '@weft/core';
import type {Connection, Mismatch} from './network.ts';

/** Each frame starts with the length of the rest, as 32 bits, little-endian. */
export const LENGTH_BYTES = 4;
export const MAX_FRAME_BYTES = 256 << 20;
/** All that a stranger can make this node hold. */
const MAX_HANDSHAKE_BYTES = 4096;
/** So much is worth a system call of its own, and lets the peer start while this node works on. */
const FLUSH_BYTES = 32 << 10;

export function frameOf(...parts: Uint8Array[]): Buffer {
  const frame = Buffer.concat([Buffer.alloc(LENGTH_BYTES), ...parts]);
  frame.writeUInt32LE(frame.length - LENGTH_BYTES);
  return frame;
}

/** A connection cut into frames. The handshake reads them one by one, and then they are streamed. */
export class Wire {
  /** Resolves with the reason, whichever end closed. */
  readonly closed: Promise<string>;
  /** Ticks since bytes last arrived. Counting ticks, not time, leaves out this process's own stalls. */
  silentTicks = 0;
  readonly #clock: Clock;
  readonly #connection: Connection;
  readonly #closing = Promise.withResolvers<string>();
  #open = true;
  #mismatch: Mismatch | undefined;
  #limit = MAX_HANDSHAKE_BYTES;
  #consumer: ((body: Buffer) => void) | undefined;
  readonly #received: Buffer[] = [];
  #receivedBytes = 0;
  #bodyBytes: number | undefined;
  #queued: Buffer[] = [];
  #queuedBytes = 0;

  constructor(clock: Clock, connection: Connection) {
    this.#clock = clock;
    this.#connection = connection;
    this.closed = this.#closing.promise;
    connection.read({
      data: chunk => {
        this.silentTicks = 0;
        this.#received.push(chunk);
        this.#receivedBytes += chunk.length;
        this.#deliver();
      },
      closed: reason => {
        if (typeof reason !== 'string') this.#mismatch = reason;
        this.close(typeof reason === 'string' ? reason : reason.message);
      },
    });
  }

  get open(): boolean {
    return this.#open;
  }

  get unsentBytes(): number {
    return this.#queuedBytes + this.#connection.unsentBytes;
  }

  /** Frames sent in one turn of the event loop leave together. */
  send(frame: Buffer): void {
    if (!this.#open) return;
    this.#queued.push(frame);
    this.#queuedBytes += frame.length;
    if (this.#queuedBytes >= FLUSH_BYTES) this.#flush();
    else if (this.#queued.length === 1) void this.#clock.pause().then(() => this.#flush());
  }

  next(): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      this.#consumer = body => {
        this.#consumer = undefined;
        resolve(body);
      };
      this.#deliver();
      void this.closed.then(reason => reject(this.#mismatch ?? new Error(reason)));
    });
  }

  /** Bodies are never overwritten, so views of them may be kept. */
  stream(consumer: (body: Buffer) => void): void {
    this.#limit = MAX_FRAME_BYTES;
    this.#consumer = consumer;
    this.#deliver();
  }

  close(reason: string): void {
    if (!this.#open) return;
    this.#flush();
    this.#open = false;
    this.#connection.close();
    this.#closing.resolve(reason);
  }

  #flush(): void {
    if (this.#queued.length === 0) return;
    this.#connection.write(this.#queued);
    this.#queued = [];
    this.#queuedBytes = 0;
  }

  #deliver(): void {
    while (this.#open && this.#consumer) {
      this.#bodyBytes ??= this.#take(LENGTH_BYTES)?.readUInt32LE();
      if (this.#bodyBytes === undefined) return;
      if (this.#bodyBytes > this.#limit) {
        return this.close(`the other end announced a frame of ${this.#bodyBytes} bytes, which is too long`);
      }
      const body = this.#take(this.#bodyBytes);
      if (!body) return;
      this.#bodyBytes = undefined;
      this.#consumer(body);
    }
  }

  /** Copies only what spans chunks, and that once. */
  #take(count: number): Buffer | undefined {
    if (this.#receivedBytes < count) return undefined;
    const chunks = this.#received;
    const first = chunks[0];
    const taken = first && first.length >= count ? first.subarray(0, count) : Buffer.concat(chunks, count);
    this.#receivedBytes -= count;
    let whole = 0;
    while (whole < chunks.length && chunks[whole]!.length <= count) count -= chunks[whole++]!.length;
    chunks.splice(0, whole);
    if (count > 0) chunks[0] = chunks[0]!.subarray(count);
    return taken;
  }
}

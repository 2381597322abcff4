import {createHmac, timingSafeEqual} from 'node:crypto';
import type {Environment, NodeId} from '@weft/core';
import {Mismatch, parseAddress} from './network.ts';
import {frameOf, type Wire} from './wire.ts';

export const PROTOCOL_VERSION = 1;
const MAGIC = Buffer.from('WEFT');
const NONCE_BYTES = 16;
const PROOF_BYTES = 32;
const HANDSHAKE_MS = 3000;

/** How a node introduces itself. */
export interface Card {
  readonly id: NodeId;
  readonly name: string;
  /** Where others should dial it. */
  readonly address: string;
  /** Absent until it has formed or found a cluster. */
  readonly clusterId?: string;
  /** Drawn at each start, which tells a restart from a reconnection. */
  readonly run: string;
}

export interface Hello {
  readonly card: Card;
  /** Whom the dialler expects. Absent if it only asks who is there. */
  readonly to?: NodeId;
}

export interface Welcome {
  readonly card: Card;
  readonly refusal?: string;
}

const wrongSecret = (): Mismatch => new Mismatch('the two nodes do not have the same cluster secret');

/** Each end sends a challenge; then the dialler proves the secret, and only after that does the listener. */
export class Handshake {
  readonly #env: Environment;
  readonly #secret: string;

  constructor(env: Environment, secret = '') {
    this.#env = env;
    this.#secret = secret;
  }

  dial(wire: Wire, hello: Hello): Promise<Welcome> {
    return this.#run(wire, async (ours, theirs) => {
      const challenges = Buffer.concat([ours, theirs]);
      wire.send(this.#seal('hello', challenges, hello));
      return this.#unseal<Welcome>('welcome', challenges, await wire.next());
    });
  }

  accept(wire: Wire, answer: (hello: Hello) => Welcome): Promise<Hello & Pick<Welcome, 'refusal'>> {
    return this.#run(wire, async (ours, theirs) => {
      const challenges = Buffer.concat([theirs, ours]);
      const sealed = await wire.next();
      // An empty frame fails the dialler's check in turn, which tells it why and gives nothing away.
      if (!this.#isProven('hello', challenges, sealed)) wire.send(frameOf());
      const hello = this.#unseal<Hello>('hello', challenges, sealed);
      const welcome = answer(hello);
      wire.send(this.#seal('welcome', challenges, welcome));
      return {...hello, refusal: welcome.refusal};
    });
  }

  async #run<T>(wire: Wire, introduce: (ours: Buffer, theirs: Buffer) => Promise<T>): Promise<T> {
    const cancel = this.#env.clock.after(HANDSHAKE_MS, () => wire.close('the handshake timed out'));
    try {
      const ours = Buffer.concat([MAGIC, Buffer.of(PROTOCOL_VERSION), this.#env.random.bytes(NONCE_BYTES)]);
      wire.send(frameOf(ours));
      const theirs = await wire.next();
      if (!MAGIC.equals(theirs.subarray(0, MAGIC.length))) throw new Mismatch('it is not a Weft peer port');
      const version = theirs[MAGIC.length];
      if (version !== PROTOCOL_VERSION || theirs.length !== ours.length) {
        throw new Mismatch(`it speaks peer protocol ${version}, and this node speaks ${PROTOCOL_VERSION}`);
      }
      return await introduce(ours, theirs);
    } catch (error) {
      wire.close('the handshake failed');
      throw error;
    } finally {
      cancel();
    }
  }

  #proof(step: string, challenges: Buffer, text: Buffer): Buffer {
    return createHmac('sha256', this.#secret).update(step).update(challenges).update(text).digest();
  }

  #seal(step: string, challenges: Buffer, message: Hello | Welcome): Buffer {
    const text = Buffer.from(JSON.stringify(message));
    return frameOf(this.#proof(step, challenges, text), text);
  }

  #isProven(step: string, challenges: Buffer, sealed: Buffer): boolean {
    const expected = this.#proof(step, challenges, sealed.subarray(PROOF_BYTES));
    return sealed.length > PROOF_BYTES && timingSafeEqual(sealed.subarray(0, PROOF_BYTES), expected);
  }

  #unseal<Message extends Hello | Welcome>(step: string, challenges: Buffer, sealed: Buffer): Message {
    if (!this.#isProven(step, challenges, sealed)) throw wrongSecret();
    const message = JSON.parse(sealed.toString('utf8', PROOF_BYTES)) as Message;
    if (!Number.isSafeInteger(message.card.id)) throw new Mismatch('it gave no node id');
    parseAddress(message.card.address);
    return message;
  }
}

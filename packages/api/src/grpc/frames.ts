/** gRPC's framing: a message stands behind a byte of flags and four of length. */
import {promisify} from 'node:util';
import {gunzip, inflate} from 'node:zlib';
import {invalid, messageOf, unsupported, WeftError} from '@weft/core';

export const PREFIX_BYTES = 5;

const INFLATERS = new Map([
  ['deflate', promisify(inflate)],
  ['gzip', promisify(gunzip)],
]);
export const ACCEPTED_ENCODINGS = ['identity', ...INFLATERS.keys()].join();

export interface Frame {
  readonly isCompressed: boolean;
  readonly bytes: Buffer;
}

export const tooLarge = (size: string, maxBytes: number): WeftError =>
  new WeftError('over-limit', `a message ${size} is larger than max: GRPC_MAX_MESSAGE_SIZE is ${maxBytes}`);

export function framed(content: Uint8Array, flags = 0): Buffer {
  const frame = Buffer.allocUnsafe(PREFIX_BYTES + content.length);
  frame[0] = flags;
  frame.writeUInt32BE(content.length, 1);
  frame.set(content, PREFIX_BYTES);
  return frame;
}

export async function inflated(bytes: Buffer, encoding: string, maxBytes: number): Promise<Buffer> {
  const inflater = INFLATERS.get(encoding);
  if (!inflater) throw unsupported(`a message that is compressed as "${encoding}"`);
  try {
    return await inflater(bytes, {maxOutputLength: maxBytes});
  } catch (error) {
    if (error instanceof RangeError) throw tooLarge('once inflated', maxBytes);
    throw invalid(`a message does not inflate: ${messageOf(error)}`);
  }
}

/** Cuts chunks into frames. It copies only those that span chunks, and refuses a large one by its prefix. */
export class FrameReader {
  readonly #maxBytes: number;
  #chunks: Buffer[] = [];
  #heldBytes = 0;
  #neededBytes = PREFIX_BYTES;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** The frames that a chunk completes. */
  read(chunk: Buffer): Frame[] {
    const frames: Frame[] = [];
    this.#chunks.push(chunk);
    this.#heldBytes += chunk.length;
    if (this.#heldBytes < this.#neededBytes) return frames;

    const bytes = this.#chunks.length === 1 ? chunk : Buffer.concat(this.#chunks);
    let at = 0;
    this.#neededBytes = PREFIX_BYTES;
    while (at + PREFIX_BYTES <= bytes.length) {
      const length = bytes.readUInt32BE(at + 1);
      if (length > this.#maxBytes) throw tooLarge(`of ${length} bytes`, this.#maxBytes);
      const end = at + PREFIX_BYTES + length;
      if (end > bytes.length) {
        this.#neededBytes = end - at;
        break;
      }
      frames.push({isCompressed: bytes[at] === 1, bytes: bytes.subarray(at + PREFIX_BYTES, end)});
      at = end;
    }
    this.#heldBytes = bytes.length - at;
    this.#chunks = this.#heldBytes ? [bytes.subarray(at)] : [];
    return frames;
  }

  get isBetweenFrames(): boolean {
    return this.#heldBytes === 0;
  }
}

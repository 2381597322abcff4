/**
 * A snapshot's chunks, as peers exchange them: a CRC-32 of the rest, the format version, the shard, the sequence
 * number, and then frames. Rows come first, then files, then the totals, so a small replica is a single chunk.
 */
import {crc32} from 'node:zlib';
import {ByteReader, ByteWriter, invalid, messageOf, type ShardId} from '@weft/core';
import {FORMAT_VERSION} from '@weft/storage';
import {readTotals, writeTotals, type Totals} from './rows.ts';

export interface RowFrame {
  readonly kind: 'row';
  /** Without the replica's prefix, so it cannot name a key outside it. */
  readonly key: Buffer;
  readonly value: Buffer;
}

export interface FileFrame {
  readonly kind: 'file';
  readonly index: string;
  readonly name: string;
  readonly offset: number;
  readonly bytes: Buffer;
}

export type Frame = RowFrame | FileFrame | {readonly kind: 'end'; readonly totals: Readonly<Totals>};

const Tag = {row: 1, file: 2, end: 3} as const;
const CHECKSUM_BYTES = 4;
const MAX_HEADER_BYTES = 32;
/** One path segment, and never `.` or `..`. */
const PLAIN_NAME = /^\w[\w.-]{0,199}$/;

export class ChunkWriter {
  readonly #out: ByteWriter;

  constructor(shard: ShardId, sequence: number, expectedBytes?: number) {
    this.#out = new ByteWriter(expectedBytes);
    this.#out.raw(Buffer.alloc(CHECKSUM_BYTES)).varint(FORMAT_VERSION).varint(shard).varint(sequence);
  }

  get length(): number {
    return this.#out.length;
  }

  add(frame: Frame): this {
    const out = this.#out.byte(Tag[frame.kind]);
    if (frame.kind === 'row') out.bytes(frame.key).bytes(frame.value);
    else if (frame.kind === 'file')
      out.text(frame.index).text(frame.name).varint(frame.offset).bytes(frame.bytes);
    else writeTotals(out, frame.totals);
    return this;
  }

  addEncoded(frames: Uint8Array): this {
    this.#out.raw(frames);
    return this;
  }

  finish(): Buffer {
    const chunk = this.#out.finish();
    chunk.writeUInt32LE(crc32(chunk.subarray(CHECKSUM_BYTES)));
    return chunk;
  }
}

/** Refuses a chunk that is damaged or is not the one expected. The frames are views of it. */
export function readChunk(chunk: Uint8Array, shard: ShardId, sequence: number): Frame[] {
  try {
    const input = new ByteReader(chunk);
    if (input.raw(CHECKSUM_BYTES).readUInt32LE() !== crc32(chunk.subarray(CHECKSUM_BYTES)))
      throw new Error('its checksum is wrong');
    for (const [what, expected] of Object.entries({format: FORMAT_VERSION, shard, sequence})) {
      const found = input.varint();
      if (found !== expected) throw new Error(`its ${what} is ${found} and not ${expected}`);
    }
    const frames: Frame[] = [];
    while (input.remaining) frames.push(readFrame(input));
    return frames;
  } catch (error) {
    throw refusedChunk(shard, sequence, messageOf(error));
  }
}

/** Frames hold rows and files as they are stored. */
export const FRAMES_VERSION: number = FORMAT_VERSION;

/** A chunk's frames, which are the same whatever shard it is for and wherever in the snapshot it comes. */
export function framesOfChunk(chunk: Uint8Array): Buffer {
  const input = new ByteReader(chunk.subarray(CHECKSUM_BYTES));
  for (let field = 0; field < 3; field++) input.varint();
  return input.raw(input.remaining);
}

/** The reverse. The frames must be of this release's `FRAMES_VERSION`. */
export const chunkOfFrames = (frames: Uint8Array, shard: ShardId, sequence: number): Buffer =>
  new ChunkWriter(shard, sequence, frames.length + MAX_HEADER_BYTES).addEncoded(frames).finish();

export const refusedChunk = (shard: ShardId, sequence: number, reason: string): Error =>
  invalid(`chunk ${sequence} of the snapshot of shard ${shard} is refused: ${reason}`);

function readFrame(input: ByteReader): Frame {
  const tag = input.byte();
  switch (tag) {
    case Tag.row:
      return {kind: 'row', key: input.bytes(), value: input.bytes()};
    case Tag.file:
      return {
        kind: 'file',
        index: readName(input),
        name: readName(input),
        offset: input.varint(),
        bytes: input.bytes(),
      };
    case Tag.end:
      return {kind: 'end', totals: readTotals(input)};
    default:
      throw new Error(`it holds a frame of the unknown kind ${tag}`);
  }
}

function readName(input: ByteReader): string {
  const name = input.text();
  if (!PLAIN_NAME.test(name)) throw new Error(`${JSON.stringify(name)} is not a plain file name`);
  return name;
}

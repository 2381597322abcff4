import {deserialize, serialize} from 'node:v8';
import {invalid} from '@weft/core';
import {Packr, RESERVE_START_SPACE, Unpackr} from 'msgpackr';
import {frameOf, LENGTH_BYTES, MAX_FRAME_BYTES} from './wire.ts';

/** A body's first byte. */
const MESSAGE_PACK = 0;
const STRUCTURED_CLONE = 1;

const OPTIONS = {sequential: true, moreTypes: true, mapsAsObjects: false, useToJSON: false};

/** msgpackr renames the key `__proto__` and trips over `__keys__`, so V8 carries the rare value with either. */
class NeedsClone extends Error {}

function newPackr(): Packr {
  const useRecords = (object: object): boolean => {
    if (Object.hasOwn(object, '__proto__') || Object.hasOwn(object, '__keys__')) throw new NeedsClone();
    return true;
  };
  return new Packr({...OPTIONS, useRecords});
}

/**
 * Values to frames and back, for one connection. The keys of each shape of object cross once and are then
 * referred to by number, so every frame that is made must be sent, and every body decoded, in order.
 */
export class Codec {
  #packr = newPackr();
  readonly #unpackr = new Unpackr({...OPTIONS, useRecords: true});

  encode(value: unknown): Buffer {
    try {
      const frame = withinLimit(this.#packr.pack(value, RESERVE_START_SPACE | (LENGTH_BYTES + 1)));
      frame.writeUInt32LE(frame.length - LENGTH_BYTES);
      frame[LENGTH_BYTES] = MESSAGE_PACK;
      return frame;
    } catch (error) {
      // The peer will never see the shapes in that frame; a fresh packer defines them all again.
      this.#packr = newPackr();
      if (!(error instanceof NeedsClone)) throw error;
      return withinLimit(frameOf(Buffer.of(STRUCTURED_CLONE), serialize(value)));
    }
  }

  decode(body: Buffer): unknown {
    if (body[0] === MESSAGE_PACK) return this.#unpackr.unpack(body.subarray(1));
    if (body[0] === STRUCTURED_CLONE) return deserialize(body.subarray(1));
    throw new Error(`unknown encoding ${body[0]}`);
  }
}

function withinLimit(frame: Buffer): Buffer {
  if (frame.length - LENGTH_BYTES <= MAX_FRAME_BYTES) return frame;
  throw invalid(`a message of ${frame.length} bytes exceeds the ${MAX_FRAME_BYTES} that nodes may exchange`);
}

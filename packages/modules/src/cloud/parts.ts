import {createHash} from 'node:crypto';
import type {Part} from './bucket.ts';

/** S3 takes 10,000 parts. Doubling their size this often lets an object reach the service's own limit. */
const PARTS_PER_SIZE = 1000;

/** Cuts content into parts of `firstBytes`. The last is shorter, and is empty only where all of the content is. */
export async function* partsOf(
  content: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  firstBytes: number,
  signal: AbortSignal | undefined,
): AsyncGenerator<Part & {readonly isLast: boolean}> {
  const pieces: Uint8Array[] = [];
  let hash = createHash('md5');
  let room = firstBytes;
  let count = 0;
  for await (let piece of content) {
    signal?.throwIfAborted();
    while (piece.length) {
      if (!room) {
        yield {bytes: Buffer.concat(pieces.splice(0)), md5: hash.digest(), isLast: false};
        hash = createHash('md5');
        room = firstBytes * 2 ** Math.floor(++count / PARTS_PER_SIZE);
      }
      // A copy, since the source may fill its buffer again.
      const taken = Buffer.from(piece.subarray(0, room));
      pieces.push(taken);
      hash.update(taken);
      room -= taken.length;
      piece = piece.subarray(taken.length);
    }
  }
  yield {bytes: Buffer.concat(pieces.splice(0)), md5: hash.digest(), isLast: true};
}

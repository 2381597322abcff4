import assert from 'node:assert/strict';
import {test} from 'node:test';
import fc from 'fast-check';
import {ByteReader, ByteWriter} from './bytes.ts';
import {packingOf, readPacked, writePacked} from './packed-floats.ts';

const pack = floats => writePacked(new ByteWriter(), floats, packingOf(floats)).finish();
const waves = (length, round) => Float32Array.from({length}, (_, at) => round(Math.sin(at) / 8));

test('every bit comes back, at every width, also of zeros, subnormals, infinities and NaNs', () => {
  const shape = fc.record({
    words: fc.array(fc.noBias(fc.integer()), {minLength: 1, maxLength: 150, size: 'max'}),
    lowest: fc.nat(255),
    spreadBits: fc.nat(8),
    zeros: fc.nat(23),
  });
  const widths = new Set();
  const roundTrip = ({words, lowest, spreadBits, zeros}) => {
    const bits = Int32Array.from(words, word => {
      const exponent = word % 11 === 0 ? 0 : Math.min(255, lowest + ((word >>> 23) % 2 ** spreadBits));
      return (word & (-1 << zeros) & 0x807fffff) | (exponent << 23);
    });
    const floats = new Float32Array(bits.buffer);
    const packing = packingOf(floats);
    if (!packing) return;
    widths.add(1 + packing.exponentBits + packing.fractionBits);
    const input = new ByteReader(pack(floats));
    assert.deepEqual([new Int32Array(readPacked(input).buffer), input.remaining], [bits, 0]);
  };
  fc.assert(fc.property(shape, roundTrip), {seed: 20281, numRuns: 3000});
  assert.deepEqual([widths.size, Math.min(...widths), Math.max(...widths)], [24, 8, 31]);
});

test('a long vector, and a view into the middle of one, come back', () => {
  const long = waves(20_000, x => x);
  for (const floats of [long, long.subarray(3, 400)])
    assert.deepEqual(readPacked(new ByteReader(pack(floats))), floats);
});

test('the saving follows the precision of the floats', () => {
  const bitsPerFloat = round => Math.floor((8 * pack(waves(300, round)).length) / 300);
  assert.deepEqual(
    [x => x, Math.f16round, x => Math.round(x * 1000), () => 0].map(bitsPerFloat),
    [27, 15, 10, 8],
  );
  assert.equal(packingOf(Float32Array.of(1e-38, 1 / 3, 3e38)), undefined);
});

test('the form does not change, and is refused when it is cut short', () => {
  const bytes = pack(Float32Array.of(1, -1.5, 0, 4));
  assert.equal(bytes.toString('hex'), '047e0205' + '20b00060');
  assert.throws(() => readPacked(new ByteReader(bytes.subarray(0, -1))), RangeError);
});

import assert from 'node:assert/strict';
import {test} from 'node:test';
import {compareDateTimes, compareText, MAX_INT, MIN_INT} from '@weft/core';
import fc from 'fast-check';
import {
  orderedBoolean,
  orderedDate,
  orderedInt,
  orderedNumber,
  orderedText,
  orderedUint32,
  orderedUint48,
  prefixRange,
} from './index.ts';

const RUNS = {seed: 1, numRuns: 1000};
const natural = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
const text = fc.string({unit: fc.constantFrom('\0', '\x01', 'a', 'ÿ', '\uffff', '🙂'), maxLength: 4});
const date = fc.record({
  seconds: fc.oneof(fc.integer({min: -1, max: 1}), fc.integer({min: -62167219200, max: 253402300799})),
  nanos: fc.nat(999_999_999),
  offsetMinutes: fc.integer({min: -1439, max: 1439}),
});

const encodings = [
  [orderedInt, fc.bigInt({min: MIN_INT, max: MAX_INT}), natural],
  [orderedNumber, fc.oneof(fc.double({noNaN: true}), fc.constantFrom(0, -0)), natural],
  [orderedUint32, fc.nat(2 ** 32 - 1), natural],
  [orderedUint48, fc.nat(2 ** 48 - 1), natural],
  [orderedBoolean, fc.boolean(), natural],
  [orderedDate, date, compareDateTimes],
  [orderedText, text, compareText],
];

for (const [encode, values, compare] of encodings) {
  test(`${encode.name} keeps order, whatever follows it in a key`, () => {
    const tail = fc.uint8Array({maxLength: 2});
    const keepsOrder = (a, b, tailA, tailB) => {
      const order = Buffer.concat([encode(a), tailA]).compare(Buffer.concat([encode(b), tailB]));
      assert.equal(order, Math.sign(compare(a, b)) || Buffer.compare(tailA, tailB));
    };
    fc.assert(fc.property(values, values, tail, tail, keepsOrder), RUNS);
  });
}

test('the range of a prefix holds exactly the keys that start with it', () => {
  const bytes = fc.array(fc.constantFrom(0, 1, 254, 255), {maxLength: 3}).map(list => Buffer.from(list));
  const isExact = (prefix, key) => {
    if (prefix.every(byte => byte === 255)) return assert.throws(() => prefixRange(prefix), RangeError);
    const {start, end} = prefixRange(prefix);
    assert.equal(
      key.compare(start) >= 0 && key.compare(end) < 0,
      key.subarray(0, prefix.length).equals(prefix),
    );
  };
  fc.assert(fc.property(bytes, bytes, isExact), RUNS);
});

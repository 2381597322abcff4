import assert from 'node:assert/strict';
import {test} from 'node:test';
import {inspect} from 'node:util';
import fc from 'fast-check';
import {Codec} from './codec.ts';
import {LENGTH_BYTES} from './wire.ts';

function newLink() {
  const [sender, receiver] = [new Codec(), new Codec()];
  return value => receiver.decode(Buffer.from(sender.encode(value).subarray(LENGTH_BYTES)));
}

test('each kind of value arrives as what it was', () => {
  const carry = newLink();
  const value = {
    map: new Map([
      ['a', {b: new Map()}],
      [1, {}],
    ]),
    bigints: [0n, 1n, -(2n ** 63n), 2n ** 63n - 1n],
    numbers: [2 ** 32, 2 ** 48 - 1, -(2 ** 53), 0.1, Infinity, NaN],
    floats: new Float32Array([1, 2.5, -0, 4]).subarray(1),
    bytes: new Uint8Array([1, 2, 3]).subarray(1),
    buffer: Buffer.from('text'),
    absent: [undefined, null],
  };
  const arrived = carry(value);
  for (let n = 0; n < 100; n++) carry({floats: new Float32Array(500).fill(n), buffer: Buffer.alloc(500, n)});
  assert.deepEqual(arrived, value);
});

test('keys that objects give a meaning to stay data', () => {
  const carry = newLink();
  for (const key of ['__proto__', 'constructor', 'toJSON', 'hasOwnProperty', '__keys__']) {
    const value = {
      before: {x: 1},
      inner: Object.fromEntries([[key, {a: 1n}]]),
      map: new Map([[key, Float32Array.of(1)]]),
    };
    for (let n = 0; n < 4; n++) assert.equal(inspect(carry(value), {depth: 5}), inspect(value, {depth: 5}));
  }
});

test('a value that cannot be encoded spoils none that follows', () => {
  const carry = newLink();
  assert.throws(() => carry({fresh: Symbol()}));
  assert.deepEqual(carry({fresh: 1}), {fresh: 1});
});

test('any run of values survives one connection, with more shapes than it can number', () => {
  const carry = newLink();
  const key = fc.oneof(fc.constantFrom('a', 'b', 'c', '__proto__', '__keys__'), fc.string({maxLength: 2}));
  const {value} = fc.letrec(tie => ({
    value: fc.oneof(
      {maxDepth: 4},
      fc.oneof(fc.maxSafeInteger(), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.string({unit: 'grapheme'})),
      fc.oneof(fc.float32Array(), fc.uint8Array()),
      fc.array(tie('value'), {maxLength: 6}),
      fc.array(fc.tuple(key, tie('value')), {maxLength: 4}).map(pairs => Object.fromEntries(pairs)),
      fc.array(fc.tuple(key, tie('value')), {maxLength: 3}).map(pairs => new Map(pairs)),
    ),
  }));
  const survives = sent => assert.deepEqual(carry([sent]), [sent]);
  fc.assert(fc.property(value, survives), {seed: 1, numRuns: 2000});

  const shapes = Array.from({length: 200}, (_, n) => ({[`key${n}`]: {[`inner${n % 70}`]: n}, last: n}));
  for (let n = 0; n < 4; n++) survives({shapes, after: {shapes}});
});

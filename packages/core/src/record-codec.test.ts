import assert from 'node:assert/strict';
import {test} from 'node:test';
import fc from 'fast-check';
import {decodeRecord, decodeValue, encodeRecord, encodeValue} from './index.ts';
import {anyRecord, anyValue, at, mapOf, patch, put} from './records.fixture.ts';

const RUNS = {seed: 20262, numRuns: 500};

test('every value comes back as it was', () => {
  fc.assert(
    fc.property(anyValue, value => assert.deepEqual(decodeValue(encodeValue(value)), value)),
    RUNS,
  );
});

test('every record comes back as it was', () => {
  const roundTrip = record => {
    const {body, vectors} = encodeRecord(record);
    assert.deepEqual(decodeRecord(body, vectors), record);
  };
  fc.assert(fc.property(anyRecord, roundTrip), RUNS);
});

test('the digest covers properties and vectors, and not the order of their names', () => {
  const digest = (properties, x) =>
    encodeRecord(put(at(1), properties, {vectors: {'': Float32Array.of(x)}})).digest;
  assert.equal(digest({a: 1n, b: 2n}, 1), digest({b: 2n, a: 1n}, 1));
  assert.notEqual(digest({a: 1n}, 1), digest({a: 2n}, 1));
  assert.notEqual(digest({a: 1n}, 1), digest({a: 1n}, 2));
});

test('a record that was cut short is refused', () => {
  const {body} = encodeRecord(put(at(1), {text: 'some words', list: [1n, 2n]}));
  for (let length = 0; length < body.length; length++)
    assert.throws(() => decodeRecord(body.subarray(0, length)), RangeError);
});

test('the stored form does not change', () => {
  const properties = {
    b: true,
    d: {seconds: -1, nanos: 5, offsetMinutes: 60},
    i: -2n,
    l: ['é', 0.5],
    o: mapOf({x: Uint8Array.of(7)}),
  };
  const base = put(at(1), properties, {vectors: {'': Float32Array.of(1)}, references: {r: ['A']}});
  const {body, vectors} = encodeRecord(patch(base, at(2), {z: null}));
  const [first, second] = ['0000000000010000000000000001', '0000000000020000000000000001'];
  const expected = [
    `00000000000040008000000000000001 00 ${first} 00 01`,
    '05 0162 01  0164 05 01 05 78  0169 03 feffffffffffffff',
    '016c 07 02 02 02c3a9 04 000000000000e03f  016f 08 01 0178 06 0107',
    `01 0172 00 01 ${first} 00 0141 00`,
    `01 017a ${second} 00`,
  ];
  assert.equal(body.toString('hex'), expected.join('').replaceAll(' ', ''));
  assert.equal(vectors.toString('hex'), '010000040000803f');
});

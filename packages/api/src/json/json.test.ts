import assert from 'node:assert/strict';
import {test} from 'node:test';
import fc from 'fast-check';
import {
  MAX_INT,
  MIN_INT,
  parseDateTime,
  shortestFloat32,
  valueToJson,
  vectorToJson,
  systemClock,
} from '@weft/core';
import {stringifyInSlices} from './lists.ts';
import {parseJson, stringifyJson} from './text.ts';
import {whereFromJson} from './where.ts';

const RUNS = {seed: 20271, numRuns: 3000};

test('every 64-bit integer survives JSON text, wherever it stands', () => {
  fc.assert(
    fc.property(fc.bigInt({min: MIN_INT, max: MAX_INT}), integer => {
      for (const text of [`{"a":${integer}}`, `[${integer}]`, `[0.5,${integer}]`]) {
        assert.equal(stringifyJson(parseJson(text)), text);
      }
      assert.deepEqual(parseJson(`{"a":\n${integer} }`), {a: valueToJson(integer)});
    }),
    RUNS,
  );
});

test('long digits in strings, fractions and exponents stay what they are', () => {
  const text = '{"s":" 12345678901234567890","f":12345678901234567.5,"e":1e18,"__proto__":9007199254740993}';
  assert.deepEqual(Object.entries(parseJson(text)), [
    ['s', ' 12345678901234567890'],
    ['f', 12345678901234568],
    ['e', 1e18],
    ['__proto__', 9007199254740993n],
  ]);
});

test('a float32 prints with the fewest digits that give it back', () => {
  assert.equal(
    JSON.stringify(vectorToJson([Float32Array.of(0.1, -1e-7, 3.4e38, 1e-45, 0, 16777216)])),
    '[[0.1,-1e-7,3.4e+38,1e-45,0,16777216]]',
  );
  const anyBits = fc.noBias(fc.nat(0x7f7fffff)).map(bits => new Float32Array(Uint32Array.of(bits).buffer)[0]);
  fc.assert(
    fc.property(fc.oneof(anyBits, fc.float({noNaN: true, noDefaultInfinity: true})), float => {
      const printed = shortestFloat32(float);
      assert.equal(Math.fround(printed), float);
      const digits = Math.abs(printed)
        .toExponential()
        .replace(/\.|e.*/g, '').length;
      if (digits > 1) assert.notEqual(Math.fround(Number(float.toPrecision(digits - 1))), float);
    }),
    RUNS,
  );
});

test('values print by their kind, and a name such as __proto__ stays data', () => {
  const struct = new Map([
    ['__proto__', new Map([['at', parseDateTime('1500-01-01T00:00:00.5+02:00')]])],
    ['blob', Uint8Array.of(9, 0, 1, 2, 255).subarray(1)],
    ['ints', [1n, MIN_INT]],
  ]);
  assert.equal(
    stringifyJson(valueToJson(struct)),
    '{"__proto__":{"at":"1500-01-01T00:00:00.5+02:00"},"blob":"AAEC/w==","ints":[1,-9223372036854775808]}',
  );
});

test('a filter takes single values and lists of each type', async () => {
  const valueOf = async fields =>
    (await whereFromJson({operator: 'Equal', path: ['a'], ...fields}, systemClock)).value;
  assert.deepEqual(await valueOf({valueString: ''}), {type: 'text', value: ''});
  assert.deepEqual(await valueOf({valueText: ['a', 'b'], valueInt: null}), {type: 'text', value: ['a', 'b']});
  assert.deepEqual(await valueOf({valueIntArray: [1, MAX_INT]}), {type: 'int', value: [1n, MAX_INT]});
  assert.deepEqual(await valueOf({valueBoolean: false, valueTextArray: []}), {type: 'boolean', value: false});
  assert.deepEqual(
    await valueOf({valueGeoRange: {geoCoordinates: {latitude: 0, longitude: 2}, distance: {max: 3}}}),
    {
      type: 'geo',
      latitude: 0,
      longitude: 2,
      maxMeters: 3,
    },
  );
});

test('a malformed filter is refused with its cause', async () => {
  const leaf = {operator: 'Equal', path: ['a'], valueInt: 1};
  const tooDeep = Array.from({length: 10_000}).reduce(inner => ({operator: 'Not', operands: [inner]}), leaf);
  for (const [where, message] of [
    [{...leaf, operator: 'Near'}, /where\.operator/],
    [{...leaf, valueInt: 1.5}, /where\.valueInt: expected a 64-bit integer/],
    [{...leaf, valueInt: MAX_INT + 1n}, /where\.valueInt/],
    [{...leaf, valueText: 'x'}, /needs one value/],
    [{...leaf, path: []}, /needs a path/],
    [{operator: 'And', operands: []}, /at least one operand/],
    [{operator: 'Or', operands: [leaf], path: ['a']}, /neither a path nor a value/],
    [{operator: 'Or', Operands: [leaf, {...leaf, path: 'a'}]}, /where\.operands\.1\.path/],
    [{operator: 'Or', operands: leaf}, /where\.operands: expected array/],
    [tooDeep, /nested more than/],
  ]) {
    await assert.rejects(whereFromJson(where, systemClock), {code: 'invalid', message});
  }
});

/** Each look at it finds a millisecond gone. */
function hurriedClock() {
  let now = 0;
  const clock = {pauses: 0, monotonic: () => now++, pause: async () => void clock.pauses++};
  return clock;
}

test('a wide filter is read with pauses', async () => {
  const clock = hurriedClock();
  const operands = Array.from({length: 500}, (_, n) => ({operator: 'Equal', path: ['a'], valueInt: n}));
  const where = await whereFromJson({operator: 'Not', operands: [{operator: 'Or', operands}]}, clock);
  assert.deepEqual(
    where.operands[0].operands.map(({value}) => Number(value.value)),
    [...operands.keys()],
  );
  assert.ok(clock.pauses > 50);
});

test('JSON is printed the same in slices, with pauses within one element of a list', async () => {
  await fc.assert(
    fc.asyncProperty(fc.jsonValue(), async json =>
      assert.equal(await stringifyInSlices(systemClock, json), JSON.stringify(json)),
    ),
    RUNS,
  );
  const clock = hurriedClock();
  const leaves = Array.from({length: 500}, (_, n) => ({n: BigInt(n), none: undefined}));
  const tree = {
    data: [{links: [{more: {leaves}, none: undefined}, null]}],
    errors: [{at: [{}], toJSON: () => 'own'}],
  };
  assert.equal(await stringifyInSlices(clock, tree), stringifyJson(tree));
  assert.ok(clock.pauses > 50);
});

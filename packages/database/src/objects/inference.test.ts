import assert from 'node:assert/strict';
import {test} from 'node:test';
import {hasCode} from '@weft/core';
import fc from 'fast-check';
import {checkContent} from './content.ts';
import {inferProperties, withDeclared} from './inference.ts';
import {property} from './properties.fixture.ts';

const ID = '00000000-0000-4000-8000-0000000000ab';
const DATE = '2021-03-04T05:06:07Z';
const RULES = {
  defaultString: 'text',
  defaultNumber: 'number',
  defaultDate: 'date',
  holders: new Map([[ID, 'Yard']]),
};

const outline = declared =>
  Object.fromEntries(
    declared.map(({name, dataType, nestedProperties}) => [
      name,
      nestedProperties ? {[dataType]: outline(nestedProperties)} : dataType.join(),
    ]),
  );
const typeOf = (raw, rules = {}) => outline(inferProperties({p: raw}, [], {...RULES, ...rules})).p;

test('each value calls for its type', () => {
  const link = path => ({beacon: `weaviate://localhost/${path}`});
  const cases = [
    ['a', 'text'],
    [null, 'text'],
    [3, 'number'],
    [2n ** 60n, 'int'],
    [2n ** 70n, 'number'],
    [DATE, 'date'],
    [ID, 'uuid'],
    [[], 'text[]'],
    [[ID, DATE], 'text[]'],
    [[1, 2n ** 60n], 'int[]'],
    [[1.5, 2n ** 60n], 'number[]'],
    [{latitude: 1, longitude: 2}, 'geoCoordinates'],
    [{input: '1', defaultCountry: 'nl'}, 'phoneNumber'],
    [{at: {input: 'x'}}, {object: {at: {object: {input: 'text'}}}}],
    [[{a: null}, {a: true, b: ID}, {b: 'x'}], {'object[]': {a: 'boolean', b: 'text'}}],
    [[link(`Port/${ID}`), link(ID), link(`Port/${ID}`)], 'Port,Yard'],
  ];
  for (const [raw, type] of cases) assert.deepEqual(typeOf(raw), type);
  for (const raw of [[1, 'a'], [null], [[1]], [link(`Port/${ID}`), 'a']]) {
    assert.throws(() => typeOf(raw), {code: 'invalid', message: /property 'p'/});
  }
});

test("the operator's defaults are honoured", () => {
  assert.equal(typeOf([3], {defaultNumber: 'int'}), 'int[]');
  assert.equal(typeOf(DATE, {defaultDate: 'string'}), 'text');
});

test('only what the schema lacks is declared', () => {
  const known = [property('size', 'int'), property('box', 'object', [property('w', 'int')])];
  assert.deepEqual(inferProperties({Size: 'wrong', box: {w: 1}}, known, RULES), []);
  assert.deepEqual(outline(inferProperties({box: {w: 1, h: 2}, Name: 'a'}, known, RULES)), {
    box: {object: {h: 'number'}},
    name: 'text',
  });
});

test('endless nesting is refused', () => {
  let deep = {};
  for (let level = 0; level < 100_000; level++) deep = {deep};
  assert.throws(() => typeOf(deep), /nested more than/);
});

test('after inference no name is unknown: any JSON is either taken or refused as invalid', () => {
  fc.assert(
    fc.property(fc.dictionary(fc.string(), fc.jsonValue()), properties => {
      try {
        const declared = withDeclared([], inferProperties(properties, [], RULES));
        checkContent({collection: 'C', properties}, declared, new Map(), true);
        return true;
      } catch (error) {
        return hasCode(error, 'invalid');
      }
    }),
    {seed: 2, numRuns: 300},
  );
});

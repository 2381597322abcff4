import assert from 'node:assert/strict';
import {test} from 'node:test';
import {formatDateTime, MAX_INT, MIN_INT} from '@weft/core';
import fc from 'fast-check';
import {property} from './properties.fixture.ts';
import {checkReferences, checkValue, UnknownProperty} from './values.ts';

const ID = '00000000-0000-4000-8000-0000000000ab';
const check = (type, raw) => checkValue(property('p', type), raw);
const phone = raw => Object.fromEntries(check('phoneNumber', raw));

test('every 64-bit integer is kept exactly', () => {
  const ints = fc.bigInt({min: MIN_INT, max: MAX_INT});
  fc.assert(
    fc.property(ints, value => check('int', value) === value),
    {seed: 1},
  );
  assert.deepEqual(check('int[]', [1, -(2 ** 63), MAX_INT]), [1n, MIN_INT, MAX_INT]);
});

test('values are brought to one form', () => {
  assert.equal(check('text', 'a\ud800'), 'a\ufffd');
  assert.equal(check('number', 10n ** 20n), 1e20);
  for (const form of [ID.toUpperCase(), `{${ID}}`, `urn:uuid:${ID}`, ID.replaceAll('-', '')]) {
    assert.equal(check('uuid', form), ID);
  }
  assert.deepEqual([...check('blob', 'AAEC/w==')], [0, 1, 2, 255]);
  assert.deepEqual(check('date[]', []), []);
  for (const date of ['0001-01-01T00:00:00Z', '9999-12-31T23:59:59.999999999-08:00']) {
    assert.equal(formatDateTime(check('date', date)), date);
  }
});

test('coordinates have the precision of a float32 and read back as they were written', () => {
  const geo = check('geoCoordinates', {latitude: 52.37, longitude: 4.123456789});
  assert.deepEqual(Object.fromEntries(geo), {latitude: 52.37, longitude: 4.123457});
});

test('a value of the wrong type is refused with the name of its property', () => {
  const cases = {
    text: [5, ['a'], {}],
    'text[]': ['a', [null], [['a']]],
    int: [1.5, '1', MAX_INT + 1n, 2 ** 63, NaN],
    number: ['1.5', Infinity, NaN, 10n ** 400n],
    boolean: [1, 'true'],
    date: ['2020-02-02', '2021-02-29T00:00:00Z', 0],
    uuid: ['abc', `{${ID}`],
    blob: ['', 'abc', 'no base64!!!', 'A===', '=AAA'],
    geoCoordinates: [{latitude: 1}, {latitude: '1', longitude: 2}, {latitude: 1e39, longitude: 2}, [1, 2]],
    phoneNumber: ['+1 202 555 0143', {input: '020 7946 0123'}, {input: 'words', defaultCountry: 'gb'}, {}],
    object: ['flat', []],
  };
  for (const [type, values] of Object.entries(cases)) {
    for (const raw of values)
      assert.throws(() => check(type, raw), {code: 'invalid', message: /property 'p'/});
  }
});

test('phone numbers keep the punctuation of their plan', () => {
  assert.deepEqual(phone({input: '020 7946 0123', defaultCountry: 'gb'}), {
    input: '020 7946 0123',
    defaultCountry: 'GB',
    countryCode: 44n,
    national: 2079460123n,
    nationalFormatted: '020 7946 0123',
    internationalFormatted: '+44 20 7946 0123',
    valid: true,
  });
  assert.equal(phone({input: '+1 (202) 555-0143'}).internationalFormatted, '+1 202-555-0143');
  assert.equal(phone({input: '+81312345678'}).internationalFormatted, '+81 3-1234-5678');
  assert.equal(phone({input: '1-800-FLOWERS', defaultCountry: 'us'}).national, 8003569377n);
  assert.equal(phone({input: '+4412345'}).valid, undefined);
});

test('nested objects drop nulls, name the path of a fault, and keep __proto__ as data', () => {
  const box = property('box', 'object[]', [
    property('__proto__', 'int'),
    property('lid', 'object', [property('open', 'boolean')]),
  ]);
  assert.deepEqual(checkValue(box, JSON.parse('[{"__proto__": 1, "lid": null}]')), [
    new Map([['__proto__', 1n]]),
  ]);
  assert.throws(() => checkValue(box, [{lid: {open: 1}}]), /'box\.lid\.open'/);
  assert.throws(() => checkValue(box, [{constructor: 1}]), UnknownProperty);
});

test('a beacon takes the only target of its property, and must be local', () => {
  const bare = [{beacon: `weaviate://localhost/${ID.toUpperCase()}`, href: '/anything'}];
  assert.deepEqual(checkReferences(property('to', 'Port'), bare), [`Port/${ID}`]);
  assert.deepEqual(checkReferences(property('to', ['Port', 'Yard']), bare), [ID]);
  for (const entry of [
    {beacon: `weaviate://elsewhere/Port/${ID}`},
    {beacon: `weaviate://localhost/Port/${ID}/more`},
    {...bare[0], more: 1},
    bare[0].beacon,
  ]) {
    assert.throws(() => checkReferences(property('to', 'Port'), [entry]), {code: 'invalid'});
  }
});

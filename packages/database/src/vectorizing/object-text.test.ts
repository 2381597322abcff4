// The texts of the first three tests are those that Weaviate 1.39.0 sent to a vectorizer for the same objects.
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {checkContent} from '../objects/content.ts';
import {withOriginals} from './content.ts';
import {textRules} from './object-text.ts';

const property = (name, type, more) => ({name, dataType: [type], ...more});
const typed = types => Object.entries(types).map(([name, type]) => property(name, type));
const uuid = '00000000-0000-4000-8000-000000000007';
const nestedProperties = typed({z: 'text', a: 'int', d: 'date', l: 'number[]', u: 'uuid', b: 'boolean'});

// prettier-ignore
const FIELDS = [
  [property('zText', 'text'), 'İstanbul ΟΔΟΣ Text'],
  [property('myHTMLTag2_b', 'text[]', {moduleConfig: {m: {vectorizePropertyName: true}}}), ['One', 'Two']],
  [property('skipped', 'text', {moduleConfig: {m: {skip: true}}}), 'Hidden'],
  [property('count', 'int'), 1234567], [property('counts', 'int[]'), [123456, 1000000, -3]],
  [property('ratio', 'number'), 0.00001], [property('ratios', 'number[]'), [0.0001, 1.5, 1e21, 123456.789, 0]],
  [property('flag', 'boolean'), true], [property('flags', 'boolean[]'), [false]],
  [property('day', 'date'), '2020-01-02T03:04:05.678+02:00'], [property('days', 'date[]'), ['2020-01-02T03:04:05Z']],
  [property('key', 'uuid'), uuid], [property('keys', 'uuid[]'), [uuid]],
  [property('raw', 'blob'), 'QUJD'], [property('hashed', 'blobHash'), 'REVG'],
  [property('geo', 'geoCoordinates'), {latitude: 1, longitude: 2}],
  [property('obj', 'object', {nestedProperties}),
    {z: 'a<b>&"é\n\u2028', a: 12345678, d: '2020-01-02T03:04:05.120+02:00', l: [1e-7, 1e21, 0.5], u: uuid, b: true}],
  [property('objs', 'object[]', {nestedProperties}), [{z: 'q'}, {a: 1}]],
  [property('empty', 'text'), ''], [property('none', 'text[]'), []],
];
const definition = {class: 'PDFLoader2_x', properties: FIELDS.map(([one]) => one)};
const ALL = Object.fromEntries(FIELDS.map(([{name}, value]) => [name, value]));
const NAMED = {properties: Object.keys(ALL), vectorizeClassName: false};
const TAGS = 'my HTML Tag 2 _ b One my HTML Tag 2 _ b Two';

function inputOf(properties, settings = {}, style = {}) {
  const content = withOriginals(
    checkContent({properties}, definition.properties, new Map()),
    definition,
    properties,
  );
  return textRules(definition, {module: 'm', settings}, style).inputOf(content.properties);
}

test('without source properties, texts and blobs count, in the order of their names', () => {
  assert.equal(inputOf(ALL).value, `PDF Loader 2 _ x  REVG ${TAGS} QUJD İstanbul ΟΔΟΣ Text`);
});

test('source properties may be of other types, and are never skipped', () => {
  const nested = String.raw`{"a":12345678,"b":true,"d":"2020-01-02T03:04:05.12+02:00","l":[1e-7,1e+21,0.5],"u":"${uuid}","z":"a\u003cb\u003e\u0026\"é\n\u2028"}`;
  assert.equal(
    inputOf(ALL, NAMED).value,
    `1.234567e+06 123456 1e+06 -3 2020-01-02T03:04:05+02:00  true false REVG ${TAGS} ${nested} [{"z":"q"},{"a":1}] ` +
      '1e-05 0.0001 1.5 1e+21 123456.789 0 QUJD Hidden İstanbul ΟΔΟΣ Text',
  );
});

test("an object with nothing to say has its collection's name, unless source properties are named", () => {
  assert.equal(inputOf({count: 1}, {vectorizeClassName: false}).value, 'PDF Loader 2 _ x');
  assert.equal(inputOf({empty: ''}, {vectorizeClassName: false}), undefined);
  assert.equal(inputOf({objs: []}, NAMED), undefined);
});

test('lower case goes letter by letter, and a title stands apart', () => {
  assert.deepEqual(inputOf({zText: ALL.zText, raw: 'QUJD'}, {}, {lowerCase: true, titleProperty: 'zText'}), {
    medium: 'text',
    value: 'pdf loader 2 _ x qujd',
    title: 'istanbul οδοσ text',
  });
});

import assert from 'node:assert/strict';
import {test} from 'node:test';
import {readShape} from '../shape.ts';
import {classJson} from './class-json.ts';
import {definitionOf} from './definition.ts';
import {withMissing} from './property.ts';
import {revised} from './revision.ts';

const NONE = {none: {}};

function define(json, {current, ...settings} = {}) {
  const surroundings = {settings: {minimumFactor: 1, ...settings}, nodeCount: 3, current};
  return definitionOf(readShape(classJson, {class: 'Thing', ...json}, 'class'), surroundings);
}

const update = (current, changes) => revised(current, define({...current, ...changes}, {current}));
const withProperty = fields => ({properties: [{name: 'a', dataType: ['text'], ...fields}]});
const withNested = fields =>
  withProperty({dataType: ['object'], nestedProperties: [{name: 'b', dataType: ['text'], ...fields}]});

const SAMPLES = [
  {},
  {...withNested({dataType: ['blob']}), multiTenancyConfig: {enabled: true, autoTenantCreation: true}},
  {...withProperty({dataType: ['string[]'], indexInverted: false}), shardingConfig: {desiredCount: 2}},
  {vectorIndexType: 'dynamic', vectorIndexConfig: {threshold: 5, hnsw: {rq: {enabled: true, bits: 1}}}},
  {vectorIndexType: 'hfresh', replicationConfig: {factor: 2, asyncConfig: {hashtreeHeight: 4}}},
  {vectorConfig: {a: {vectorizer: NONE, vectorIndexType: 'flat'}}, objectTtlConfig: {enabled: false}},
  {
    ...withProperty({textAnalyzer: {stopwordPreset: 'fr'}, moduleConfig: {none: {skip: true}}}),
    invertedIndexConfig: {stopwordPresets: {fr: ['le']}, indexNullState: true},
  },
];

test('a definition is plain JSON, and can be sent back as a new class or as an update', () => {
  for (const sample of SAMPLES) {
    const definition = define({properties: [], ...sample});
    assert.deepEqual(JSON.parse(JSON.stringify(definition)), definition);
    assert.deepEqual(define(definition), definition);
    assert.deepEqual(update(definition, {}), definition);
  }
});

test('a bare class gets a shard on each node and a cosine graph', () => {
  const {
    class: name,
    shardingConfig,
    replicationConfig,
    vectorIndexType,
    vectorIndexConfig,
  } = define({class: 'thing'});
  assert.deepEqual([name, shardingConfig.desiredCount, shardingConfig.actualVirtualCount], ['Thing', 3, 384]);
  assert.deepEqual(replicationConfig, {factor: 1, deletionStrategy: 'TimeBasedResolution'});
  assert.deepEqual(
    [vectorIndexType, vectorIndexConfig.distance, vectorIndexConfig.maxConnections],
    ['hnsw', 'cosine', 32],
  );
});

test('old forms of a property become the new ones', () => {
  assert.deepEqual(
    define(withProperty({name: 'Title', dataType: ['string'], indexInverted: false})).properties,
    [
      {
        name: 'title',
        dataType: ['text'],
        tokenization: 'whitespace',
        indexFilterable: false,
        indexSearchable: false,
        indexRangeFilters: false,
      },
    ],
  );
});

test('null is absence, a field may come in any case, and __proto__ is a name like any other', () => {
  const json = JSON.parse(
    '{"Description":"d","shardingConfig":null,"vectorConfig":{"__proto__":{"vectorizer":{"none":{}}}}}',
  );
  const {description, vectorConfig} = define(json);
  assert.deepEqual([description, Object.keys(vectorConfig)], ['d', ['__proto__']]);
});

test('what cannot be is refused with its cause', () => {
  for (const [json, message] of [
    [{class: 'A-b'}, /not a valid class name/],
    [withProperty({name: 'Id'}), /reserved/],
    [withProperty({dataType: ['varchar']}), /"varchar" is neither a data type/],
    [withProperty({dataType: ['int[]'], indexRangeFilters: true}), /indexRangeFilters/],
    [withProperty({textAnalyzer: {stopwordPreset: 'fr'}}), /lacks "fr"/],
    [withProperty({textAnalyzer: {stemmer: 'klingon'}}), /one of arabic.*"klingon"/],
    [withProperty({tokenization: 'field', textAnalyzer: {stemmer: 'english'}}), /word or lowercase/],
    [withNested({dataType: ['geoCoordinates']}), /"a\.b": a nested property cannot be/],
    [{vectorIndexConfig: {maxConnections: 1e6}}, /maxConnections: must be between 4 and 2047/],
    [{vectorIndexConfig: {ef: 'many'}}, /vectorIndexConfig\.ef: expected number/],
    [{vectorIndexConfig: {sq: {enabled: true}, rq: {enabled: true}}}, /only one of/],
    [{vectorIndexType: 'constructor'}, /vectorIndexType must be one of/],
    [{vectorIndexType: 'flat', vectorIndexConfig: {bq: {cache: true}}}, /cache/],
    [{vectorizer: 'none', vectorConfig: {a: {vectorizer: NONE}}}, /cannot have a vectorizer/],
    [{shardingConfig: {desiredCount: 1e9}}, /desiredCount/],
    [{shardingConfig: {virtualPerPhysical: 1e9}}, /virtualPerPhysical/],
    [{replicationConfig: {factor: 4}}, /more than the number of nodes/],
    [{replicationConfig: {asyncConfig: {hashtreeHeight: 40}}}, /hashtreeHeight/],
  ]) {
    assert.throws(() => define(json), {code: 'invalid', message});
  }
});

test('a user dictionary must name a tokenizer that takes one', () => {
  assert.throws(() => define({invertedIndexConfig: {tokenizerUserDict: [{}]}}), {
    code: 'invalid',
    message: /tokenizerUserDict.*kagome_ja or kagome_kr/,
  });
});

test("the operator's bounds on replication hold", () => {
  const replication = (json, settings) => define({replicationConfig: json}, settings).replicationConfig;
  assert.equal(replication({}, {minimumFactor: 2}).factor, 2);
  assert.throws(() => replication({factor: 1}, {minimumFactor: 2}), /REPLICATION_MINIMUM_FACTOR/);
  assert.throws(() => replication({factor: 3}, {maximumFactor: 2}), /REPLICATION_MAXIMUM_FACTOR/);
  assert.equal(
    replication({}, {forcedDeletionStrategy: 'DeleteOnConflict'}).deletionStrategy,
    'DeleteOnConflict',
  );
});

test('an update that leaves out replication and sharding keeps them', () => {
  const current = define({
    replicationConfig: {factor: 3, deletionStrategy: 'DeleteOnConflict'},
    shardingConfig: {desiredCount: 5},
  });
  const next = update(current, {replicationConfig: undefined, shardingConfig: undefined});
  assert.deepEqual(
    [next.replicationConfig, next.shardingConfig],
    [current.replicationConfig, current.shardingConfig],
  );
});

test('an update changes descriptions and search settings, and adds vectors', () => {
  const next = update(define(withNested({})), {
    ...withNested({description: 'inner'}),
    vectorIndexConfig: {ef: 7},
    vectorConfig: {extra: {vectorizer: NONE}},
  });
  assert.equal(next.properties[0].nestedProperties[0].description, 'inner');
  assert.deepEqual([next.vectorIndexConfig.ef, Object.keys(next.vectorConfig)], [7, ['extra']]);
});

test('an update changes nothing that stored data depends on', () => {
  const dynamic = {vectorIndexType: 'dynamic', vectorIndexConfig: {hnsw: {rq: {enabled: true}}}};
  const current = define({...withNested({}), ...dynamic});
  for (const [changes, message] of [
    [{class: 'Other'}, /class is immutable/],
    [{shardingConfig: {desiredCount: 2}}, /desiredCount is immutable: it is 3, and cannot become 2/],
    [{vectorIndexConfig: {hnsw: {rq: {enabled: true, bits: 1}}}}, /hnsw\.rq\.bits is immutable/],
    [{vectorIndexConfig: {distance: 'dot'}}, /distance is immutable/],
    [withNested({tokenization: 'field'}), /"a\.b": tokenization is immutable/],
    [withNested({name: 'c'}), /cannot add the property "a\.c"/],
    [{properties: []}, /cannot remove the property "a"/],
  ]) {
    assert.throws(() => update(current, changes), {code: 'invalid', message});
  }
});

test('missing properties are added at any depth, and those that exist keep their type', () => {
  const {properties} = define(withNested({}));
  const merge = json => withMissing(properties, define(json).properties);
  assert.equal(merge(withNested({dataType: ['int']})), properties);
  assert.equal(merge(withProperty({name: 'A'})), properties);
  assert.deepEqual(
    merge(withNested({name: 'c'}))[0].nestedProperties.map(({name}) => name),
    ['b', 'c'],
  );
});

test('a blobHash is a type, and the name of a vector may have a hyphen', () => {
  assert.deepEqual(define(withProperty({dataType: ['blobHash']})).properties[0].dataType, ['blobHash']);
  assert.deepEqual(Object.keys(define({vectorConfig: {'a-b': {vectorizer: NONE}}}).vectorConfig), ['a-b']);
});

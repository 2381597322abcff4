import assert from 'node:assert/strict';
import {test} from 'node:test';
import {systemClock} from '@weft/core';
import {parseJson} from '../json/text.ts';
import {createGraphql} from './graphql.ts';

const collection = (name, types = {}) => ({
  class: name,
  properties: Object.entries(types).map(([name, type]) => ({name, dataType: [type]})),
});

/** GraphQL over a database that gives one answer, and keeps the requests. */
function scripted(definitions, answer, catchUp = () => {}, clock = systemClock) {
  const requests = [];
  const reply = async request => (requests.push(request), answer);
  const graphql = createGraphql(
    {
      settings: {defaultGraphqlLimit: 100, maximumResults: 10_000},
      schema: {definitions: () => definitions, list: async () => catchUp()},
      aliases: {known: () => []},
      queries: {query: reply, aggregate: reply, moduleFields: async () => ({generators: [], additional: []})},
    },
    clock,
  );
  const ask = async query => {
    const {data, errors} = parseJson(await graphql.execute({query}));
    assert.equal(errors, undefined);
    return data;
  };
  return {graphql, ask, requests};
}

test('statistics keep every digit, and each alias of topOccurrences its own limit', async () => {
  const [big, topOccurrences] = [2n ** 63n - 1n, ['a', 'b', 'c'].map(value => ({value, occurs: 1}))];
  const properties = [
    {kind: 'int', count: 2, maximum: big, sum: 2n * big},
    {kind: 'text', count: 3, topOccurrences},
    {kind: 'reference', count: 0, pointingTo: ['Trail']},
  ];
  const trail = collection('Trail', {climb: 'int', km: 'number', tags: 'text[]', next: 'Trail'});
  const {ask, requests} = scripted([trail], {groups: [{value: true, count: 2, properties}]});
  const {Aggregate} = await ask(`{Aggregate {Trail(groupBy: "open") {
    tags {type one: topOccurrences(limit: 1) {value} two: topOccurrences(limit: 2) {value}}
    climb {maximum sum mean} next {type pointingTo} groupedBy {path value} meta {count}}}}`);

  assert.deepEqual(
    requests[0].properties.map(({name, topOccurrences, withDistribution}) => [
      name,
      topOccurrences,
      withDistribution,
    ]),
    [
      ['climb', undefined, false],
      ['tags', 2, true],
      ['next', undefined, false],
    ],
  );
  assert.deepEqual(Aggregate.Trail, [
    {
      tags: {type: 'text[]', one: [{value: 'a'}], two: [{value: 'a'}, {value: 'b'}]},
      climb: {maximum: big, sum: 2n * big, mean: null},
      next: {type: 'cref', pointingTo: ['Trail']},
      groupedBy: {path: ['open'], value: 'true'},
      meta: {count: 2},
    },
  ]);
});

test('a profile comes with the first hit, as JSON text', async () => {
  const profile = [{shard: 's', node: 'n', searches: {vector: {total_took: '1ms'}}}];
  const {ask, requests} = scripted([collection('Trail')], {hits: [{}, {}], profile});
  const {Get} = await ask('{Get {Trail {_additional {queryProfile}}}}');
  assert.equal(requests[0].profile, true);
  assert.deepEqual(
    Get.Trail.map(({_additional}) => JSON.parse(_additional.queryProfile)),
    [[{name: 's', node: 'n', searches: {vector: {details: {total_took: '1ms'}}}}], null],
  );
});

test('group, AndCross and several multi-vectors reach the database', async () => {
  const {ask, requests} = scripted([collection('Page')], {hits: []});
  await ask(`{Get {
    a: Page(group: {type: merge, force: 0.5}, bm25: {query: "q", searchOperator: {operator: AndCross}}) {__typename}
    b: Page(nearVector: {vectorPerTarget: {parts: [[[1], [2]], [[3]]]}}) {__typename}}}`);
  assert.deepEqual(requests[0].group, {strategy: 'merge', force: 0.5});
  assert.equal(requests[0].search.minimumMatches, 'all-across');
  assert.deepEqual(requests[1].search.vectorPerTarget, [
    {target: 'parts', vector: [Float32Array.of(1), Float32Array.of(2)]},
    {target: 'parts', vector: [Float32Array.of(3)]},
  ]);
});

test('a collection that this node has yet to hear of is found', async () => {
  const definitions = [collection('Old')];
  const {ask} = scripted(definitions, {hits: []}, () => definitions.push(collection('New')));
  assert.deepEqual(await ask('{Get {New {_additional {id}}}}'), {Get: {New: []}});
});

test('a query builds nothing for the collections that it does not name', async () => {
  const others = Array.from({length: 1000}, (_, n) => ({
    class: `Other${n}`,
    get properties() {
      throw new Error('an unrelated collection was read');
    },
  }));
  const {graphql, ask} = scripted([...others, collection('Trail', {km: 'number'})], {hits: []});
  assert.deepEqual(await ask('{Get {Trail {km}}}'), {Get: {Trail: []}});
  const query = '{Get {Trail {km}} __type(name: "Trail") {name}}';
  assert.match(await graphql.execute({query}), /need a query of their own/);
});

test('a long answer pauses between its rows, both to work them out and to print them', async () => {
  const events = [];
  let nowMs = 0;
  const clock = {monotonic: () => (nowMs += 1000), pause: async () => void events.push('pause')};
  const hitOf = km => ({object: {properties: {get: () => (events.push(km), km)}}});
  const kms = Array.from({length: 1000}, (_, n) => n);
  const {ask} = scripted([collection('Trail', {km: 'number'})], {hits: kms.map(hitOf)}, undefined, clock);
  assert.deepEqual(await ask('{Get {Trail {km}}}'), {Get: {Trail: kms.map(km => ({km}))}});
  assert.deepEqual(events, [...kms.flatMap(km => ['pause', km]), ...kms.map(() => 'pause')]);
});

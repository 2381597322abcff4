import assert from 'node:assert/strict';
import {test} from 'node:test';
import {formatDateTime} from '@weft/core';
import fc from 'fast-check';
import {SimulatedCluster, uuid} from './cluster.fixture.ts';
import {bm25, groups, matches, sorted, statistics} from './search-reference.fixture.ts';
import {where} from './search.fixture.ts';

const TYPES = {
  title: 'text',
  tags: 'text[]',
  rank: 'int',
  sizes: 'int[]',
  price: 'number',
  open: 'boolean',
  built: 'date',
};
const NAMES = Object.keys(TYPES);
const oneOf = fc.constantFrom;
const some = item => fc.array(item, {minLength: 1, maxLength: 3});

const word = oneOf('ant', 'antler', 'bee', 'cow', 'dove', 'eel');
const phrase = some(fc.oneof(word, oneOf('Ant', 'COW'))).map(words => words.join(' '));
const small = fc.integer({min: -3, max: 6});
// Neighbours that a double cannot tell apart, and whose sums pass 64 bits.
const int = fc.oneof(
  {weight: 5, arbitrary: small.map(BigInt)},
  oneOf(2n ** 63n - 1n, 2n ** 63n - 2n, 2n ** 53n + 1n, -(2n ** 63n)),
);
const id = fc.integer({min: 1, max: 60}).map(uuid);
const price = small.map(value => value / 4);
const date = oneOf(
  '1600-01-01T00:00:00Z',
  '1999-12-31T23:00:00Z',
  '2000-01-01T00:30:00+02:00',
  '2000-01-01T01:00:00+02:00',
  '9000-06-01T12:00:00Z',
);
const VALUES = {
  title: phrase,
  tags: some(phrase),
  rank: int,
  sizes: fc.array(int, {maxLength: 3}),
  price,
  open: fc.boolean(),
  built: date,
};
const properties = fc
  .tuple(fc.record(VALUES), fc.subarray(NAMES, {maxLength: 3}))
  .map(([all, missing]) =>
    Object.fromEntries(Object.entries(all).filter(([name]) => !missing.includes(name))),
  );

const OPERANDS = {
  title: word,
  tags: word,
  rank: int,
  sizes: int,
  price,
  open: fc.boolean(),
  built: date,
};
const comparison = oneOf('Equal', 'NotEqual', 'LessThan', 'LessThanEqual', 'GreaterThan', 'GreaterThanEqual');
const condition = fc.oneof(
  ...NAMES.map(name => {
    const on = ([operator, value]) => where(name, operator, value, name === 'built' ? 'date' : undefined);
    const quantifier = oneOf('ContainsAny', 'ContainsAll', 'ContainsNone');
    return fc.oneof(fc.tuple(comparison, OPERANDS[name]), fc.tuple(quantifier, some(OPERANDS[name]))).map(on);
  }),
  fc.tuple(oneOf('title', 'tags'), oneOf('Like'), oneOf('ant*', '*e', '?o*')).map(args => where(...args)),
  fc
    .tuple(oneOf('len(title)', 'len(tags)', 'len(sizes)'), comparison, fc.bigInt(0n, 4n))
    .map(args => where(...args)),
  fc.tuple(oneOf('id'), oneOf('ContainsAny', 'ContainsNone'), some(id)).map(args => where(...args)),
  fc.tuple(oneOf(...NAMES), oneOf('IsNull'), fc.boolean()).map(args => where(...args)),
);
const combined = operand =>
  fc.oneof(
    operand,
    fc.record({operator: oneOf('Not'), operands: fc.tuple(operand)}),
    fc.record({operator: oneOf('And', 'Or'), operands: some(operand)}),
  );

const step = fc.record({
  puts: fc.array(fc.record({id, properties}), {minLength: 5, maxLength: 20}),
  patches: fc.array(fc.record({id, properties: fc.record(VALUES, {requiredKeys: []})}), {maxLength: 3}),
  deletes: fc.array(id, {maxLength: 5}),
  questions: fc.array(
    fc.record({
      filter: fc.option(combined(combined(condition)), {nil: undefined}),
      sort: fc.uniqueArray(
        fc.record({
          path: fc.tuple(oneOf(...NAMES)),
          ascending: fc.boolean(),
        }),
        {
          maxLength: 3,
          selector: key => key.path[0],
        },
      ),
      offset: fc.nat(3),
      limit: fc.integer({min: 1, max: 30}),
      words: fc.uniqueArray(word, {minLength: 1, maxLength: 3}),
      boosts: oneOf({title: 1}, {tags: 2}, {title: 3, tags: 1}),
      minimumMatches: oneOf(undefined, undefined, 2, 'all'),
      groupBy: fc.option(oneOf(...NAMES), {nil: undefined, freq: 2}),
      topOccurrences: fc.nat(6),
    }),
    {minLength: 4, maxLength: 4},
  ),
});

async function write({objects}, collection, model, {puts, patches, deletes}) {
  const outcomes = await objects.batch(
    puts.map(put => ({collection, ...put})),
    'ALL',
  );
  assert.deepEqual(
    outcomes.filter(outcome => outcome instanceof Error),
    [],
  );
  for (const put of puts) model.set(put.id, put);
  for (const {id, properties} of patches.filter(patch => model.has(patch.id))) {
    await objects.patch({collection, id, consistency: 'ALL'}, {collection, id, properties});
    model.set(id, {id, properties: {...model.get(id).properties, ...properties}});
  }
  for (const id of deletes) if (model.delete(id)) await objects.delete({collection, id, consistency: 'ALL'});
}

const assertClose = (actual, expected, what) =>
  assert.ok(
    Math.abs(actual - expected) <= 1e-5 * Math.max(1, Math.abs(expected)),
    `${what}: ${actual} is not ${expected}`,
  );

async function checkList(queries, request, matching, {sort, offset, limit}) {
  const hits = await queries.search({...request, sort, offset, limit});
  const expected = sorted(matching, sort).slice(offset, offset + limit);
  assert.deepEqual(
    hits.map(hit => hit.object.id),
    expected.map(object => object.id),
  );
  assert.equal(await queries.count(request), matching.length);
}

/** Scores that differ by rounding alone may fall either way, so each place is checked by its score. */
async function checkKeywords(queries, request, matching, everything, question) {
  const {words, boosts, minimumMatches, offset, limit} = question;
  const properties = Object.entries(boosts).map(([name, boost]) => `${name}^${boost}`);
  const hits = await queries.search({
    ...request,
    offset,
    limit,
    search: {kind: 'bm25', query: words.join(' '), properties, minimumMatches},
  });
  const all = [...bm25(everything, words, boosts, minimumMatches)];
  const allowed = new Set(matching.map(object => object.id));
  const scores = new Map(all.filter(([id]) => allowed.has(id)));
  const expected = [...scores.values()].sort((a, b) => b - a).slice(offset, offset + limit);
  assert.equal(new Set(hits.map(hit => hit.object.id)).size, expected.length);
  for (const [at, {score, object}] of hits.entries()) {
    assertClose(score, expected[at], `the score at place ${at}`);
    assertClose(score, scores.get(object.id), `the score of ${object.id}`);
  }
}

async function checkAggregate(queries, request, matching, {groupBy, limit, topOccurrences}) {
  const properties = NAMES.map(name => ({name, topOccurrences}));
  const answer = await queries.aggregate({...request, properties, groupBy: groupBy && [groupBy], limit});
  const expected = groupBy ? groups(matching, groupBy).slice(0, limit) : [[undefined, matching]];
  assert.deepEqual(
    answer.groups.map(({value, count}) => [groupBy === 'built' ? formatDateTime(value) : value, count]),
    expected.map(([value, objects]) => [value, objects.length]),
  );
  for (const [at, group] of answer.groups.entries()) {
    for (const [place, name] of NAMES.entries()) {
      const {mean, ...wanted} = statistics(
        expected[at][1],
        name,
        TYPES[name].replace('[]', ''),
        topOccurrences,
      );
      const {mean: actualMean, ...actual} = group.properties[place];
      for (const [key, value] of Object.entries(actual))
        if (value.seconds !== undefined) actual[key] = Date.parse(formatDateTime(value));
      assert.deepEqual(actual, wanted);
      assertClose(actualMean ?? 0, mean ?? 0, `the mean of ${name}`);
    }
  }
}

// With a few hundred more objects in a shard, sorts and aggregates read columns and the index has stored segments.
for (const [layout, {nodes, shards, factor = 1, ballast = 0, numRuns}] of Object.entries({
  'one shard': {nodes: 1, shards: 1, numRuns: 8},
  'five shards on three nodes': {nodes: 3, shards: 5, factor: 2, numRuns: 8},
  'two shards that are large enough for columns': {nodes: 1, shards: 2, ballast: 700, numRuns: 2},
})) {
  test(`filters, sorts, keyword rankings and aggregates equal the reference on ${layout}`, async () => {
    const cluster = await SimulatedCluster.start(nodes);
    const [writer, reader] = [cluster.nodes[0], cluster.nodes.at(-1)];
    let runs = 0;

    const play = async (first, steps) => {
      const collection = `Run${runs++}`;
      await writer.database.schema.create({
        class: collection,
        properties: NAMES.map(name => ({name, dataType: [TYPES[name]]})),
        invertedIndexConfig: {indexNullState: true, indexPropertyLength: true},
        shardingConfig: {desiredCount: shards},
        replicationConfig: {factor},
      });
      const {queries} = reader.database;
      const model = new Map();
      const puts = first.map((properties, at) => ({id: uuid(at + 1), properties}));
      await write(writer.database, collection, model, {puts, patches: [], deletes: []});
      for (const step of steps) {
        await write(writer.database, collection, model, step);
        const everything = [...model.values()];
        for (const question of step.questions) {
          const request = {collection, where: question.filter};
          const matching = everything.filter(object => matches(object, question.filter));
          await checkList(queries, request, matching, question);
          await checkKeywords(queries, request, matching, everything, question);
          await checkAggregate(queries, request, matching, question);
        }
      }
    };
    const story = fc.asyncProperty(
      fc.array(properties, {minLength: ballast + 1, maxLength: ballast + 1}),
      fc.array(step, {minLength: 3, maxLength: 6}),
      (first, steps) => cluster.run(play(first, steps)),
    );
    await fc.assert(story, {seed: Number(process.env.SEED ?? 5), numRuns, endOnFailure: true});
    for (const node of cluster.nodes) node.kill();
  });
}

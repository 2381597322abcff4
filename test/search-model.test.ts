import assert from 'node:assert/strict';
import {test} from 'node:test';
import {shardOnRing} from '@weft/coordinator';
import fc from 'fast-check';
import {SimulatedCluster, uuid} from './cluster.fixture.ts';
import {bm25, matches, sorted} from './search-reference.fixture.ts';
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
const price = small.map(value => value / 4);
const date = oneOf(
  '1600-01-01T00:00:00Z',
  '1999-12-31T23:00:00Z',
  '2000-01-01T00:30:00+02:00',
  '9000-06-01T12:00:00Z',
);
const VALUES = {
  title: phrase,
  tags: some(phrase),
  rank: small,
  sizes: some(small),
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
  rank: small.map(BigInt),
  sizes: small.map(BigInt),
  price,
  open: fc.boolean(),
  built: date,
};
const condition = fc.oneof(
  ...NAMES.map(name => {
    const on = ([operator, value]) => where(name, operator, value, name === 'built' ? 'date' : undefined);
    const comparison = oneOf(
      'Equal',
      'NotEqual',
      'LessThan',
      'LessThanEqual',
      'GreaterThan',
      'GreaterThanEqual',
    );
    const quantifier = oneOf('ContainsAny', 'ContainsAll', 'ContainsNone');
    return fc.oneof(fc.tuple(comparison, OPERANDS[name]), fc.tuple(quantifier, some(OPERANDS[name]))).map(on);
  }),
  fc.tuple(oneOf('title', 'tags'), oneOf('Like'), oneOf('ant*', '*e', '?o*')).map(args => where(...args)),
  fc.tuple(oneOf(...NAMES), oneOf('IsNull'), fc.boolean()).map(args => where(...args)),
);
const combined = operand =>
  fc.oneof(
    operand,
    fc.record({operator: oneOf('Not'), operands: fc.tuple(operand)}),
    fc.record({operator: oneOf('And', 'Or'), operands: some(operand)}),
  );

const id = fc.integer({min: 1, max: 60}).map(uuid);
const step = fc.record({
  puts: fc.array(fc.record({id, properties}), {minLength: 5, maxLength: 20}),
  patches: fc.array(fc.record({id, properties: fc.record(VALUES, {requiredKeys: []})}), {maxLength: 3}),
  deletes: fc.array(id, {maxLength: 5}),
  questions: fc.array(
    fc.record({
      filter: fc.option(combined(combined(condition)), {nil: undefined}),
      sort: fc.uniqueArray(
        fc.record({
          path: fc.tuple(oneOf('title', 'rank', 'price', 'open', 'built')),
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
async function checkKeywords(queries, request, matching, shards, {words, boosts, offset, limit}) {
  const properties = Object.entries(boosts).map(([name, boost]) => `${name}^${boost}`);
  const hits = await queries.search({
    ...request,
    offset,
    limit,
    search: {kind: 'bm25', query: words.join(' '), properties},
  });
  const all = shards.flatMap(objects => [...bm25(objects, words, boosts)]);
  const scores = new Map(all.filter(([id]) => matching.some(object => object.id === id)));
  const expected = [...scores.values()].sort((a, b) => b - a).slice(offset, offset + limit);
  assert.equal(new Set(hits.map(hit => hit.object.id)).size, expected.length);
  for (const [at, {score, object}] of hits.entries()) {
    assertClose(score, expected[at], `the score at place ${at}`);
    assertClose(score, scores.get(object.id), `the score of ${object.id}`);
  }
}

for (const [layout, nodes, shards, factor] of [
  ['one shard', 1, 1, 1],
  ['five shards on three nodes', 3, 5, 2],
]) {
  test(`filters, sorts, keyword rankings and counts equal the reference on ${layout}`, async () => {
    const cluster = await SimulatedCluster.start(nodes);
    const [writer, reader] = [cluster.nodes[0], cluster.nodes.at(-1)];
    let runs = 0;

    const play = async steps => {
      const collection = `Run${runs++}`;
      await writer.database.schema.create({
        class: collection,
        properties: NAMES.map(name => ({name, dataType: [TYPES[name]]})),
        invertedIndexConfig: {indexNullState: true},
        shardingConfig: {desiredCount: shards},
        replicationConfig: {factor},
      });
      const {ring} = writer.control.state.collectionNamed(collection);
      const {queries} = reader.database;
      const model = new Map();
      for (const step of steps) {
        await write(writer.database, collection, model, step);
        const byShard = [...Map.groupBy(model.values(), object => shardOnRing(ring, object.id)).values()];
        for (const question of step.questions) {
          const request = {collection, where: question.filter};
          const matching = [...model.values()].filter(object => matches(object, question.filter));
          await checkList(queries, request, matching, question);
          await checkKeywords(queries, request, matching, byShard, question);
        }
      }
    };
    const story = fc.asyncProperty(fc.array(step, {minLength: 3, maxLength: 6}), steps =>
      cluster.run(play(steps)),
    );
    await fc.assert(story, {seed: 5, numRuns: 8, endOnFailure: true});
    for (const node of cluster.nodes) node.kill();
  });
}

import assert from 'node:assert/strict';
import {test} from 'node:test';
import {change, indexOf, keywords, ranked, specOf} from './indexes.fixture.ts';

const TYPES = {title: 'text', body: 'text', tags: 'text[]', course: {tokenization: 'field'}};
const DISHES = [
  [
    'Apple pie',
    'Bake the apple slices with butter and sugar until the crust is brown',
    ['sweet', 'baked'],
    'dessert',
  ],
  ['Apple and onion soup', 'Simmer onion with one apple', ['warm'], 'starter'],
  [
    'Brown butter noodles',
    'Butter butter and more butter over hot noodles',
    ['quick', 'warm', 'butter rich'],
    'main',
  ],
  [
    'Onion tart',
    'A crust filled with slow onion and a little sugar and thyme from the garden',
    ['baked'],
    'main',
  ],
  ['Green salad', 'Leaves with oil', ['quick', 'cold'], 'starter'],
  ['Sugar plum jam for winter', 'Boil plum and sugar then add more sugar', ['sweet'], 'dessert'],
].map(([title, body, tags, course]) => ({title, body, tags, course}));

const dishes = config => indexOf(specOf(TYPES, config), DISHES);

/** The expected scores are Weaviate 1.39's, and must agree in all 32 bits. */
async function assertScores(index, ranking, scores) {
  const expected = Object.entries(scores).map(([doc, score]) => [Number(doc), Math.fround(score)]);
  assert.deepEqual(
    await ranked(index, ranking),
    expected.sort((a, b) => b[1] - a[1]),
  );
}

test("scores are Weaviate's", async () => {
  const index = await dishes();
  await assertScores(index, keywords('butter', ['body']), {2: 0.7477683, 0: 0.38853562});
  await assertScores(index, keywords('sugar sugar crust', ['body']), {
    0: 0.91166556,
    5: 0.8855934,
    3: 0.84540725,
  });
  await assertScores(index, keywords('apple onion', ['title', 'body']), {
    1: 1.9556239,
    0: 0.93044055,
    3: 0.9022024,
  });
  await assertScores(index, keywords('apple onion', ['title^3', 'body']), {
    1: 3.603015,
    0: 2.0142505,
    3: 1.9860125,
  });
  await assertScores(index, keywords('butter dessert', Object.keys(TYPES)), {2: 2.290964, 0: 0.5813});
  await assertScores(index, keywords('warm quick', ['tags']), {2: 0.6309645, 1: 0.5749144, 4: 0.45122764});
  await assertScores(index, keywords('the Plum, and!', ['body']), {5: 0.72295254});
  await assertScores(index, keywords('the and', ['body']), {});
});

test('k1 and b change without a rebuild', async () => {
  const index = await dishes();
  assert(index.adopt(specOf(TYPES, {bm25: {k1: 2, b: 0.2}})));
  await assertScores(index, keywords('sugar butter', ['body']), {
    2: 0.6215969,
    0: 0.5383646,
    5: 0.3492602,
    3: 0.21053536,
  });
});

test('a minimum of matches must be met within one property', async () => {
  const index = await dishes();
  await assertScores(index, keywords('sugar crust', ['body'], {minimumMatches: 'all'}), {
    0: 0.6501006,
    3: 0.60285234,
  });
  await assertScores(index, keywords('sugar onion apple', ['body'], {minimumMatches: 2}), {
    1: 1.1319283,
    0: 0.6501006,
    3: 0.60285234,
  });
  await assertScores(index, keywords('salad oil', ['title', 'body'], {minimumMatches: 'all'}), {});
});

test('replaced and deleted documents leave no trace in the scores', async () => {
  const index = await dishes();
  await index.apply([change(9, {body: 'butter '.repeat(50)}), change(2, {body: 'toast'})]);
  await index.apply([change(9, undefined), change(2, DISHES[2])]);
  await assertScores(index, keywords('butter', ['body']), {2: 0.7477683, 0: 0.38853562});
});

test('all that tie with the last hit are returned', async () => {
  const index = await indexOf(
    specOf({body: 'text'}),
    ['x y', 'x', 'x y', 'x y z', 'x y'].map(body => ({body})),
  );
  assert.deepEqual(
    (await ranked(index, keywords('x', ['body']), 2)).map(([doc]) => doc),
    [1, 0, 2, 4],
  );
  assert.deepEqual(await ranked(index, keywords('x', ['body']), 0), []);
});

test('an explanation gives the frequency and length behind each token', async () => {
  const {explanations} = await (await dishes()).rank(keywords('butter zebra', ['body'], {explain: true}), 1);
  assert.deepEqual(explanations, [', BM25F_butter_frequency:3, BM25F_butter_propLength:8']);
});

test('a part of the documents scores as the whole does, given the counts of the whole', async () => {
  const spec = specOf({title: 'text', body: 'text'});
  const rows = [{title: 'red loom', body: 'wool'}, {body: 'red red thread'}, {title: 'wool', body: 'red'}];
  const [whole, part] = [await indexOf(spec, rows), await indexOf(spec, rows.slice(0, 1))];
  const ranking = keywords('red wool', ['title', 'body']);
  const statistics = await whole.keywordStatistics(ranking);
  const expected = (await ranked(whole, ranking)).filter(([doc]) => doc === 0);
  assert.deepEqual(await ranked(part, {...ranking, statistics}), expected);

  const stale = await (await indexOf(spec, [])).keywordStatistics(ranking);
  assert.deepEqual(await ranked(part, {...ranking, statistics: stale}), await ranked(part, ranking));
});

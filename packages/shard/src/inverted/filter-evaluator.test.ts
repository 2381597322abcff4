import assert from 'node:assert/strict';
import {test} from 'node:test';
import {
  change,
  checkpoint,
  compare,
  contains,
  hurriedClock,
  indexOf,
  like,
  matching,
  specOf,
} from './indexes.fixture.ts';

const LABELS = ['Blue-Green paint', 'blue green', '  Blue  ', 'the blue_door no.7', 'Crème BRÛLÉE'];
const labelled = (settings, config) =>
  indexOf(
    specOf({label: settings}, config),
    LABELS.map(label => ({label})),
  );

test('Equal wants every token of the value, however the property tokenizes', async () => {
  const expected = {
    word: {Blue: [0, 1, 2, 3], 'green-blue': [0, 1], 'a green': [0, 1], creme: []},
    lowercase: {Blue: [1, 2], 'blue-green': [0], the: [3]},
    whitespace: {Blue: [2], 'blue-green': []},
    field: {' Blue': [2], blue: [], 'blue green': [1]},
    trigram: {uegr: [0, 1], rûl: [4]},
  };
  for (const [tokenization, cases] of Object.entries(expected)) {
    const index = await labelled({tokenization});
    for (const [value, docs] of Object.entries(cases)) {
      assert.deepEqual(await matching(index, compare('label', '=', value)), docs, `${tokenization} ${value}`);
    }
  }
});

test('NotEqual leaves out the holders of any token, and keeps documents without the property', async () => {
  const index = await labelled('text');
  await index.apply([change(5, {})]);
  assert.deepEqual(await matching(index, compare('label', '!=', 'green door')), [2, 4, 5]);
});

test('Like works on tokens, keeps stopwords, and has only two special characters', async () => {
  const [words, whole] = [await labelled('text'), await labelled({tokenization: 'field'})];
  assert.deepEqual(await matching(words, like('label', 'P* ?LUE')), [0]);
  assert.deepEqual(await matching(words, like('label', 'the')), [3]);
  assert.deepEqual(await matching(whole, like('label', '*.*')), [3]);
  assert.deepEqual(await matching(whole, like('label', 'Cr?me *')), [4]);
  assert.deepEqual(await matching(whole, like('label', '(*')), []);
});

test('folding applies to values and patterns alike', async () => {
  const index = await labelled({textAnalyzer: {asciiFold: true}});
  for (const filter of [
    compare('label', '=', 'creme'),
    compare('label', '=', 'crême'),
    like('label', 'brúl*'),
  ]) {
    assert.deepEqual(await matching(index, filter), [4]);
  }
});

test('text of stopwords alone is refused, unless it is one choice among others', async () => {
  const index = await labelled('text');
  const refused = [
    compare('label', '=', 'the'),
    compare('label', '!=', ''),
    contains('label', 'any', ['a', 'the']),
    contains('label', 'all', ['the', 'blue']),
    contains('label', 'none', ['the', 'blue']),
  ];
  for (const filter of refused)
    await assert.rejects(index.filter(filter), {code: 'invalid', message: /stopwords/});
  assert.deepEqual(await matching(index, contains('label', 'any', ['the', 'paint'])), [0]);
});

test('stopwords change without a rebuild', async () => {
  const index = await labelled('text');
  const stopwords = {preset: 'en', additions: ['paint'], removals: ['the']};
  assert(index.adopt(specOf({label: 'text'}, {stopwords})));
  assert.deepEqual(await matching(index, compare('label', '=', 'the paint')), [3]);
  const own = {label: {textAnalyzer: {stopwordPreset: 'colours'}}};
  assert(index.adopt(specOf(own, {stopwords, stopwordPresets: {colours: ['green']}})));
  assert.deepEqual(await matching(index, compare('label', '=', 'green door')), [3]);
});

test('tokens far longer than a key or a block are told apart', async () => {
  const long = ending => 'x'.repeat(100_000) + ending;
  const index = await indexOf(
    specOf({label: 'text'}),
    ['a', 'b', 'c'].map(ending => ({label: long(ending)})),
  );
  await checkpoint(index, 1);
  assert.equal(index.position, 1);
  assert.deepEqual(await matching(index, compare('label', '=', long('b'))), [1]);
  assert.deepEqual(await matching(index, compare('label', '>', long('a'))), [1, 2]);
  assert.deepEqual(await matching(index, like('label', 'x*c')), [2]);
});

test('a geo range has no cap on its matches, and a place is no distance from itself', async () => {
  const rows = Array.from({length: 3000}, (_, n) => ({
    at: new Map(Object.entries({latitude: 52.1 + n / 1e4, longitude: 4.3})),
  }));
  const index = await indexOf(specOf({at: 'geoCoordinates'}), rows);
  const within = maxMeters =>
    matching(index, {kind: 'geo', property: 'at', latitude: 52.1, longitude: 4.3, maxMeters});
  assert.deepEqual(await within(0), [0]);
  // The places are 11.12 m apart.
  assert.equal((await within(22_245)).length, 2001);
});

test('a filter that needs what is not indexed is refused by name', async () => {
  const index = await indexOf(specOf({label: {indexFilterable: false, indexSearchable: false}, n: 'int'}), [
    {label: 'x', n: 1n},
  ]);
  const refusals = [
    [compare('label', '=', 'x'), /'label' is not indexed/],
    [{kind: 'null', property: 'n', isNull: true}, /null state/],
    [compare({kind: 'created'}, '>', 0n), /indexTimestamps/],
    [compare('n', '=', 'one'), /type int/],
  ];
  for (const [filter, message] of refusals)
    await assert.rejects(index.filter(filter), {code: 'invalid', message});
});

test('a value of the wrong type is passed over', async () => {
  const index = await indexOf(specOf({label: 'text', n: 'int'}), [
    {label: 1n, n: 'one'},
    {label: 'x', n: 1n},
  ]);
  assert.deepEqual(await matching(index, like('label', '*')), [1]);
  assert.deepEqual(await matching(index, compare('n', '>', 0n)), [1]);
});

test('a search that outlasts its call is stopped, and lets the writes behind it in', async () => {
  const index = await indexOf(specOf({n: 'int'}), [{n: 1n}], {clock: hurriedClock(10)});
  const endless = {kind: 'or', operands: Array(2000).fill(compare('n', '>', 0n))};
  const refused = assert.rejects(index.filter(endless), {code: 'unavailable', message: /stopped after 8 s/});
  await Promise.all([refused, index.apply([change(1, {n: 2n})])]);
  assert.deepEqual(await matching(index, compare('n', '>', 0n)), [0, 1]);
});

import assert from 'node:assert/strict';
import {test} from 'node:test';
import {MAX_INT, MIN_INT, seededRandom} from '@weft/core';
import {MemoryStore} from '@weft/storage';
import fc from 'fast-check';
import {DocSet} from '../doc-set.ts';
import {
  change,
  checkpoint,
  compare,
  contains,
  entriesOf,
  hurriedClock,
  idOf,
  keywords,
  like,
  matching,
  open,
  ranked,
  some as someElement,
  specOf,
  TINY,
} from './indexes.fixture.ts';
import {loadLibraries} from './libraries.ts';
import {best, matches, scorer} from './reference.fixture.ts';
import {DEFAULT_TUNING} from './tuning.ts';

const STOPWORDS = {preset: 'none', additions: ['the'], removals: null};
const TYPES = {
  title: 'text',
  tags: 'text[]',
  code: {tokenization: 'field'},
  counts: 'int[]',
  size: 'number',
  open: 'boolean',
  built: 'date',
  key: 'uuid',
  place: 'geoCoordinates',
  links: 'Other',
  cars: {
    type: 'object[]',
    nested: {
      code: {tokenization: 'field'},
      tags: 'text[]',
      engine: {type: 'object', nested: {built: 'date', parts: {type: 'object[]', nested: {counts: 'int[]'}}}},
    },
  },
};
const CONFIG = {stopwords: STOPWORDS, indexNullState: true, indexPropertyLength: true, indexTimestamps: true};
const SPEC = specOf(TYPES, CONFIG);
/** A story may move between these at any step. */
const SPECS = [
  SPEC,
  specOf(TYPES, CONFIG, [{id: 'a', property: 'title', change: {tokenization: 'whitespace'}}]),
  specOf({...TYPES, title: {tokenization: 'whitespace'}}, CONFIG),
  specOf({...TYPES, title: {textAnalyzer: {stemmer: 'english'}}}, CONFIG),
  specOf({...TYPES, code: {tokenization: 'field', indexSearchable: false}}, CONFIG),
  specOf(TYPES, CONFIG, [{id: 'b', property: 'size'}]),
];

const oneOf = fc.constantFrom;
const few = item => fc.array(item, {maxLength: 4});
const some = item => fc.array(item, {minLength: 1, maxLength: 3});
const word = oneOf(
  'ant',
  'Ant',
  'antler',
  'bee',
  'bees',
  'cow',
  'été',
  '𠀀',
  'ｚ',
  '__proto__',
  'w'.repeat(90),
);
const phrase = some(word).map(words => words.join(' '));
const text = few(fc.oneof(word, oneOf('the'))).map(words => words.join(' '));
const uuid = fc.nat(40).map(idOf);
const time = fc.integer({min: 1, max: 5});
const SCALARS = {
  title: phrase,
  tags: phrase,
  code: fc.oneof(word, oneOf('', 'ant\0', '\u{10ffff}')),
  counts: oneOf(MIN_INT, -1n, 0n, 1n, 255n, 2n ** 53n, 2n ** 53n + 1n, MAX_INT),
  size: oneOf(-1e300, -0.5, -0, 0, 5e-324, 2.5),
  open: fc.boolean(),
  built: fc.record({seconds: oneOf(-6e10, -1, 0, 2.5e11), nanos: oneOf(0, 1), offsetMinutes: oneOf(0, 60)}),
  key: uuid,
};
const coordinates = {latitude: oneOf(-90, -10, 0, 0.25, 89.5), longitude: oneOf(-179.75, 0, 0.25, 179.75)};
const struct = fields => fc.record(fields, {requiredKeys: []}).map(own => new Map(Object.entries(own)));
const engine = struct({built: SCALARS.built, parts: few(struct({counts: few(SCALARS.counts)}))});
const values = fc.record(
  {
    ...SCALARS,
    title: text,
    tags: few(text),
    counts: few(SCALARS.counts),
    cars: few(struct({code: SCALARS.code, tags: few(text), engine})),
    place: fc.record(coordinates).map(place => new Map(Object.entries(place))),
  },
  {requiredKeys: []},
);
const extras = fc.record({
  references: fc.record({links: few(uuid.map(id => `Other/${id}`))}),
  createdAtMs: time,
  updatedAtMs: time,
});
const changes = fc.array(
  fc.tuple(fc.nat(40), fc.option(values, {nil: undefined}), extras).map(args => change(...args)),
  {minLength: 1, maxLength: 12},
);

const lengths = ['title', 'tags', 'code', 'counts', 'links'].map(name => [
  {kind: 'length', name},
  fc.bigInt({min: -1n, max: 4n}),
]);
const FIELDS = [
  ...Object.entries(SCALARS),
  ...lengths,
  ['links', uuid],
  [{kind: 'id'}, uuid],
  [{kind: 'created'}, time.map(BigInt)],
  [{kind: 'updated'}, time.map(BigInt)],
];
const conditionsOn = (field, value) => [
  fc.tuple(oneOf('=', '!=', '<', '<=', '>', '>='), value).map(args => compare(field, ...args)),
  fc.tuple(oneOf('any', 'all', 'none'), some(value)).map(args => contains(field, ...args)),
];
const combined = condition =>
  fc.oneof(
    condition,
    fc.record({kind: oneOf('not'), operand: condition}),
    fc.record({kind: oneOf('and', 'or'), operands: some(condition)}),
  );
const inside = (path, isList, ...conditions) =>
  fc
    .tuple(
      combined(fc.oneof(...conditions, oneOf({kind: 'and', operands: []}))),
      isList ? oneOf(undefined, undefined, 0, 1) : oneOf(undefined),
    )
    .map(args => someElement(path, ...args));
const leaf = (path, isList, ...more) =>
  inside(path, isList, ...conditionsOn(path, SCALARS[path.split('.').at(-1)]), ...more);
const nestedCondition = inside(
  'cars',
  true,
  leaf(
    'cars.code',
    false,
    oneOf('ant?', '*t*').map(pattern => like('cars.code', pattern)),
  ),
  leaf('cars.tags', true),
  leaf('cars.engine.built', false),
  inside('cars.engine.parts', true, leaf('cars.engine.parts.counts', true)),
);
const condition = fc.oneof(
  ...FIELDS.flatMap(args => conditionsOn(...args)),
  {
    weight: 3,
    arbitrary: fc
      .tuple(oneOf('title', 'code', {kind: 'id'}), oneOf('ant*', '*e*', '?', '?t?', '*1', '*', 'w*w'))
      .map(args => like(...args)),
  },
  {
    weight: 3,
    arbitrary: fc.record({
      kind: oneOf('null'),
      property: oneOf(...SPEC.definition.properties.map(({name}) => name)),
      isNull: fc.boolean(),
    }),
  },
  {
    weight: 3,
    arbitrary: fc.record({
      kind: oneOf('geo'),
      property: oneOf('place'),
      ...coordinates,
      maxMeters: oneOf(1, 3e4, 6e4, 2e6, 3e7),
    }),
  },
);
const filter = combined(condition);
const ranking = fc
  .tuple(
    text,
    fc.subarray(['title^2', 'tags', 'code^0.5'], {minLength: 1}),
    oneOf(undefined, undefined, 2, 'all', 'all-across'),
  )
  .map(([query, properties, minimumMatches]) => keywords(query, properties, {minimumMatches}));

const step = fc.record({
  changes,
  then: oneOf('nothing', 'nothing', 'checkpoint', 'checkpoint', 'start a checkpoint', 'reopen', 'crash'),
  nextSpec: fc.option(oneOf(...SPECS), {freq: 2}),
  turns: fc.nat(30),
  survivors: fc.nat(60),
  filters: fc.tuple(filter, filter, filter, filter, nestedCondition, nestedCondition),
  asks: oneOf(true, true, false),
  ranking,
  limit: fc.integer({min: 1, max: 8}),
});

/** Without the properties that the spec does not let it search, but never with none. */
function allowedBy({definition}, ranking) {
  const settingsOf = ({name}) => definition.properties.find(property => property.name === name);
  const searchable = ranking.properties.filter(boosted => settingsOf(boosted).indexSearchable);
  const analysisOf = boosted =>
    JSON.stringify([settingsOf(boosted).tokenization, settingsOf(boosted).textAnalyzer]);
  const isAlike = boosted =>
    ranking.minimumMatches !== 'all-across' || analysisOf(boosted) === analysisOf(searchable[0]);
  return {
    ...ranking,
    properties: searchable.length ? searchable.filter(isAlike) : [{name: 'tags', boost: 1}],
  };
}

/** What a crash would leave: the synced batches and the first few of the others. */
function crashable() {
  const store = new MemoryStore();
  const batches = [];
  let synced = 0;
  const [write, sync] = [store.write.bind(store), store.sync.bind(store)];
  store.write = batch => (batches.push(batch), write(batch));
  store.sync = () => ((synced = batches.length), sync());
  const afterCrash = survivors => {
    const next = crashable();
    for (const batch of batches.slice(0, synced + survivors)) next.store.write(batch);
    return next;
  };
  return {store, afterCrash};
}

test('answers equal the reference across flushes, merges, changes of schema, crashes and reopening', async () => {
  await loadLibraries({textAnalyzer: {stemmer: 'english'}});
  const story = fc.asyncProperty(fc.array(step, {minLength: 6, maxLength: 20}), async steps => {
    const clock = hurriedClock(0.25);
    const records = new Map();
    const log = [];
    let disk = crashable();
    let spec = SPEC;
    const opened = () => open(spec, {store: disk.store, clock, tuning: TINY, records});
    let index = await opened();
    let hasChanged = false;
    let checkpointing;

    for (const {changes, nextSpec, then, turns, survivors, asks, filters, ranking, limit} of steps) {
      if (nextSpec) assert(index.adopt((spec = nextSpec)));
      hasChanged ||= spec !== SPEC;
      for (const {doc, record} of changes) {
        if (record) records.set(doc, record);
        else records.delete(doc);
        log.push(doc);
      }
      await index.apply(changes);
      if (then.endsWith('checkpoint')) {
        await checkpointing;
        checkpointing = checkpoint(index, log.length);
        if (then === 'checkpoint') await checkpointing;
        if (then === 'checkpoint' && !hasChanged) assert.equal(index.position, log.length);
      }
      for (let turn = 0; turn < turns; turn++) await clock.pause();
      if (then === 'crash' || then === 'reopen') {
        const promised = index.position ?? -1;
        if (then === 'crash') disk = disk.afterCrash(survivors);
        await Promise.all([index.close(), checkpointing]);
        await disk.store.sync();
        index = await opened();
        assert(hasChanged || (index.position ?? -1) >= promised, 'a checkpoint was lost');
        const missed = index.position === undefined ? records.keys() : new Set(log.slice(index.position));
        await index.apply([...missed].map(doc => ({doc, record: records.get(doc)})));
      }

      // A query waits for the index that it needs, so only a step without any can leave one half built.
      if (!asks) continue;
      for (const filter of filters) {
        const expected = [...records.keys()].filter(doc =>
          matches(spec.definition, records.get(doc), filter),
        );
        assert.deepEqual(
          await matching(index, filter),
          expected.sort((a, b) => a - b),
        );
      }
      const allowed = allowedBy(spec, ranking);
      assert.deepEqual(
        await ranked(index, allowed, limit),
        best(scorer(spec.definition, records)(allowed), limit),
      );
    }
    await Promise.all([index.close(), checkpointing]);
  });
  await fc.assert(story, {seed: 7, numRuns: 25});
});

test('pruning and bitmaps change no answer on many documents, before or after updates and merges', async () => {
  const random = seededRandom(11);
  const below = count => Math.floor(random.fraction() * count);
  const words = count =>
    Array.from({length: count}, () => `w${Math.floor(300 ** random.fraction())}`).join(' ');
  const spec = specOf({title: 'text', body: 'text', kind: 'int'}, {stopwords: STOPWORDS});
  const store = new MemoryStore();
  const tuning = {...DEFAULT_TUNING, maxTailWeight: 40_000, mergeWidth: 3};
  const records = new Map();
  let index = await open(spec, {store, tuning});

  const write = async docs => {
    const row = () => ({title: words(1 + below(3)), body: words(below(16)), kind: BigInt(below(3))});
    const batch = docs.map(doc => change(doc, below(10) ? row() : undefined));
    for (const {doc, record} of batch) {
      if (record) records.set(doc, record);
      else records.delete(doc);
    }
    await index.apply(batch);
  };
  const verify = async () => {
    const score = scorer(spec.definition, records);
    const filter = compare('kind', '=', 1n);
    const expected = [...records.keys()].filter(doc => records.get(doc).properties.get('kind') === 1n);
    assert.deepEqual(
      await matching(index, filter),
      expected.sort((a, b) => a - b),
    );
    const allowed = new DocSet();
    for (const doc of expected) allowed.add(doc);
    for (const [boost, minimumMatches] of [[1], [3], [0], [-1], [1, 2], [1, 'all'], [2, 'all-across']]) {
      const ranking = keywords(`w1 ${words(1 + below(5))}`, [`title^${boost}`, 'body'], {minimumMatches});
      const hits = score(ranking);
      for (const limit of [1, 10, 2500])
        assert.deepEqual(await ranked(index, ranking, limit), best(hits, limit));
      assert.deepEqual(
        await ranked(index, ranking, 10, allowed),
        best(
          hits.filter(([doc]) => allowed.has(doc)),
          10,
        ),
      );
    }
  };

  await write(Array.from({length: 12_000}, (_, doc) => doc + 100));
  await checkpoint(index, 1);
  await verify();
  for (const count of [20, 5000]) {
    await write(Array.from({length: count}, () => below(13_000)));
    await verify();
  }
  await checkpoint(index, 2);
  await index.close();
  index = await open(spec, {store, tuning});
  assert.equal(index.position, 2);
  await verify();
  assert(entriesOf(store).length < 500, 'postings are packed into few keys');
  await index.close();
});

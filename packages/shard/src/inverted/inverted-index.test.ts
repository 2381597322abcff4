import assert from 'node:assert/strict';
import {test} from 'node:test';
import {MemoryStore} from '@weft/storage';
import {Block, BlockCache} from './block.ts';
import {IndexFiles, MANIFEST, segmentFile} from './files.ts';
import {
  change,
  checkpoint,
  compare,
  entriesOf,
  hurriedClock,
  indexOf,
  keywords,
  like,
  matching,
  open,
  PREFIX,
  specOf,
  TINY,
} from './indexes.fixture.ts';
import {decodeManifest} from './manifest.ts';
import {chooseMerge} from './merge-policy.ts';
import {DEFAULT_TUNING} from './tuning.ts';

const SPEC = specOf({body: 'text'});
const range = count => Array.from({length: count}, (_, n) => n);
const rows = (count, word = 'loom') => range(count).map(n => ({body: `${word} thread${n}`}));
const LOOM = compare('body', '=', 'loom');
const kindOf = ({key}) => String.fromCharCode(key.length > 2 ? key[6] : key[1]);
const segmentsOf = store => decodeManifest(new IndexFiles(store, PREFIX).read(MANIFEST)).segments;

/** One segment of 300 documents, of which the first has been deleted. */
async function stored(spec = SPEC, word = 'loom', store = new MemoryStore()) {
  const index = await indexOf(spec, rows(300, word), {store});
  await checkpoint(index, 1);
  await index.apply([change(0, undefined)]);
  await checkpoint(index, 2);
  await index.close();
  return store;
}

function corrupt(store, kind) {
  const {key, value} = entriesOf(store).find(entry => kindOf(entry) === kind);
  value[value.length - 1] ^= 1;
  store.write([{key, value}]);
}

test('a small index stores nothing', async () => {
  const store = new MemoryStore();
  const index = await indexOf(SPEC, rows(10), {store});
  await checkpoint(index, 1);
  assert.deepEqual([index.position, index.wantsCheckpoint, entriesOf(store)], [undefined, false, []]);
});

test('a checkpoint counts only once it is covered, and writes little for a small change', async () => {
  const store = new MemoryStore();
  const index = await indexOf(SPEC, rows(20_000), {
    store,
    tuning: {...DEFAULT_TUNING, checkpointWeight: 1000},
  });
  assert(index.wantsCheckpoint);
  await index.checkpoint(1, async () => assert(!entriesOf(store).some(entry => kindOf(entry) === 'm')));
  assert.deepEqual([index.position, index.wantsCheckpoint], [1, false]);

  let bytes = 0;
  const write = store.write.bind(store);
  store.write = batch => (batch.forEach(({value}) => (bytes += value?.length ?? 0)), write(batch));
  await index.apply([change(7, {body: 'other'}), change(8, undefined)]);
  await checkpoint(index, 2);
  assert(bytes > 0 && bytes < 300, `${bytes} bytes`);
});

test('an added property is adopted, and older documents count as null and empty', async () => {
  const config = {indexNullState: true, indexPropertyLength: true};
  const store = await stored(specOf({body: 'text'}, config));
  const index = await open(specOf({tags: 'text[]', body: 'text'}, config), {store});
  assert(index.adopt(specOf({note: 'text', tags: 'text[]', body: 'text'}, config)));
  await index.apply([change(0, {note: 'new', tags: ['loom']})]);
  const older = range(300).slice(1);
  assert.deepEqual(await matching(index, LOOM), older);
  assert.deepEqual(await matching(index, {kind: 'null', property: 'note', isNull: true}), older);
  assert.deepEqual(await matching(index, compare({kind: 'length', name: 'tags'}, '=', 0n)), older);
  assert.deepEqual(await matching(index, compare('note', '=', 'new')), [0]);
});

test('a change to whether times are indexed is not adopted, and opening with it starts empty', async () => {
  const spec = specOf({body: 'text'}, {indexTimestamps: true});
  const store = await stored();
  const index = await open(SPEC, {store});
  assert.deepEqual([index.position, index.adopt(spec)], [2, false]);
  await index.close();
  assert.deepEqual([(await open(spec, {store})).position, entriesOf(store)], [undefined, []]);
});

test('damage found on opening, or another format version, means starting empty', async () => {
  const faults = [
    ...['m', 'h', 'r'].map(kind => store => corrupt(store, kind)),
    store =>
      store.write([{key: entriesOf(store).find(entry => kindOf(entry) === 'r').key, value: undefined}]),
    store => store.write([new IndexFiles(store, PREFIX).put(MANIFEST, Buffer.from([99]))]),
  ];
  for (const fault of faults) {
    const store = await stored();
    fault(store);
    assert.deepEqual([(await open(SPEC, {store})).position, entriesOf(store)], [undefined, []]);
  }
});

test('a damaged block fails the search, and the index then asks to be rebuilt', async () => {
  const store = await stored();
  corrupt(store, 'b');
  const index = await open(SPEC, {store});
  await assert.rejects(index.filter(like({kind: 'id'}, '*')), {code: 'unavailable', message: /checksum/});
  assert.deepEqual([index.damaged, index.adopt(SPEC)], [true, false]);
  await checkpoint(index, 3);
  await index.close();
  assert.equal((await open(SPEC, {store})).position, undefined);
});

test('opening removes the leftovers of an interrupted flush or merge', async () => {
  const store = await stored();
  const before = entriesOf(store);
  store.write(
    [0, 50].map(id => new IndexFiles(store, PREFIX).put(segmentFile(id, 'block'), Buffer.from('x'))),
  );
  assert.equal((await open(SPEC, {store})).position, 2);
  assert.deepEqual(entriesOf(store), before);
});

test('a copy works under another prefix, and a new index under an old prefix meets no cached block', async () => {
  const store = await stored();
  assert.equal((await matching(await open(SPEC, {store}), LOOM)).length, 299);
  const keyPrefix = Buffer.from('y');
  store.write(
    entriesOf(store).map(({key, value}) => ({key: Buffer.concat([keyPrefix, key.subarray(1)]), value})),
  );
  store.write(entriesOf(store).map(({key}) => ({key, value: undefined})));
  await stored(SPEC, 'spindle', store);
  assert.equal((await matching(await open(SPEC, {store}), LOOM)).length, 0);
  assert.equal((await matching(await open(SPEC, {store, keyPrefix}), LOOM)).length, 299);
});

test('merges give back the space of deleted documents', async () => {
  const [store, clock] = [new MemoryStore(), hurriedClock()];
  const index = await indexOf(SPEC, rows(200), {store, clock, tuning: TINY});
  await checkpoint(index, 1);
  assert(segmentsOf(store).length > 1);
  await index.apply(range(200).map(doc => change(doc, undefined)));
  await checkpoint(index, 2);
  while (entriesOf(store).length > 1) await clock.pause();
  assert.deepEqual(segmentsOf(store), []);
  await index.close();
});

test('merges join segments of a like size, and never outgrow the largest', () => {
  const merged = (...sizes) =>
    chooseMerge(
      sizes.map(size => ({size, liveCount: size})),
      DEFAULT_TUNING,
    )?.map(({size}) => size);
  assert.equal(merged(1, 1, 1, 1, 1, 50_000), undefined);
  assert.deepEqual(merged(1, 2, 3, 50_000, 4, 5, 6), [1, 2, 3, 4, 5, 6]);
  assert.deepEqual(merged(...range(6).map(() => 120_000)), [120_000, 120_000]);
  assert.equal(merged(...range(20).map(() => 200_000)), undefined);
});

test('nothing is written after closing', async () => {
  const [store, clock] = [new MemoryStore(), hurriedClock(4)];
  const index = await indexOf(SPEC, rows(100), {store, clock, tuning: TINY});
  await index.close();
  const left = entriesOf(store);
  for (let turn = 0; turn < 200; turn++) await clock.pause();
  assert.deepEqual(entriesOf(store), left);
});

test('a long text is indexed in slices, and no search sees a document half changed', async () => {
  const clock = hurriedClock(4);
  const index = await indexOf(SPEC, rows(3), {clock});
  const without = {kind: 'not', operand: {kind: 'or', operands: range(20).map(() => LOOM)}};
  const pauses = clock.pauses;
  await index.apply([change(3, {body: `${'warp weft '.repeat(20_000)}loom`})]);
  assert(clock.pauses - pauses > 10);

  const [before, , , after] = await Promise.all([
    matching(index, without),
    index.apply([change(1, {body: `${'warp '.repeat(20_000)}loom`}), change(9, {body: 'first'})]),
    index.apply([change(9, {body: 'second'})]),
    matching(index, without),
  ]);
  assert.deepEqual([before, after], [[], [9]]);
  assert.deepEqual((await index.rank(keywords('second', ['body']), 5)).docs, [9]);
});

test('the cache keeps to its bytes as blocks grow', () => {
  const cache = new BlockCache(10_000);
  const blocks = range(5).map(() => new Block(Buffer.alloc(0)));
  blocks.forEach((block, slot) => cache.keep(slot, block));
  blocks[0].heldBytes += 7000;
  cache.keep(0, blocks[0]);
  assert.deepEqual(
    range(5).filter(slot => cache.get(slot)),
    [0, 4],
  );
});

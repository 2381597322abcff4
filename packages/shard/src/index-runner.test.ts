/** How a replica drives its indexes. The real ones are wrapped, so that a test can watch, delay and break them. */
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {systemClock} from '@weft/core';
import {ReplicaKeys} from '@weft/storage';
import {openInvertedIndex} from './inverted/inverted-index.ts';
import {
  byId,
  idsOf,
  keyword,
  near,
  patch,
  put,
  query,
  range,
  remove,
  SPACE,
  specOf,
  startNode,
  until,
  whereN,
  wrapped,
} from './shards.fixture.ts';
import {openVectorIndex} from './vector/vector-index.ts';

const spec = specOf();
const things = (count, timeMs = 1) =>
  range(count).map(n => put(n, timeMs, {n: BigInt(n), word: 'red'}, [n, 0]));
const logEntries = node => node.keyCount('r\0\0\0\x01l');

test('merges and reads do not wait for an index to open, and searches do', async t => {
  const opening = Promise.withResolvers();
  const inverted = (...args) => opening.promise.then(() => openInvertedIndex(...args));
  const {shards} = await startNode(t, {indexes: {inverted}});
  await shards.merge(spec, things(5));
  const search = shards.search(spec, query(keyword('red')));
  await shards.merge(spec, [remove(2, 2)]);
  assert.deepEqual(idsOf(await shards.search(spec, query(byId()))), [0, 1, 3, 4]);
  assert.equal(shards.summary(1).loaded, false);
  opening.resolve();
  assert.deepEqual(idsOf(await search), [0, 1, 3, 4]);
});

test('writes that land during a rebuild are not undone by it', async t => {
  let gate = Promise.resolve();
  const inverted = wrapped(openInvertedIndex, index => ({
    checkpoint: async () => {},
    apply: async changes => void (await Promise.all([index.apply(changes), changes.length > 100 && gate])),
  }));
  const node = await startNode(t, {indexes: {inverted}});
  await node.shards.merge(spec, things(400));
  await node.restart();
  const resume = Promise.withResolvers();
  gate = resume.promise;
  const loading = node.shards.load(spec);
  await systemClock.pause();
  await node.shards.merge(spec, [
    put(0, 2, {n: 500n}),
    put(399, 2, {n: 500n}),
    remove(398, 2),
    put(400, 2, {n: 500n}),
  ]);
  resume.resolve();
  await loading;
  assert.deepEqual(
    idsOf(await node.shards.search(spec, query(byId(), 10, whereN('>', 396)))),
    [0, 397, 399, 400],
  );
});

test('a hit matches its query although writes keep landing between ranking and reading', async t => {
  let [timeMs, attempts] = [1, 0];
  const merges = [];
  const inverted = wrapped(openInvertedIndex, index => ({
    async filter(filter) {
      const docs = await index.filter(filter);
      merges.push(node.shards.merge(spec, [put(attempts++, ++timeMs, {n: 100n}, [0, 0])]));
      await systemClock.pause();
      return docs;
    },
  }));
  const node = await startNode(t, {indexes: {inverted}});
  await node.shards.merge(spec, things(10));
  const hits = await node.shards.search(spec, query(near([0, 0]), 3, whereN('<', 10)));
  assert.deepEqual(
    hits.map(hit => hit.record.properties.get('n')),
    [2n, 3n, 4n],
  );
  await Promise.all(merges);
});

test('after a crash only the tail is replayed, and the graph hears only of changed vectors', async t => {
  const seen = {inverted: [], vector: []};
  const saved = {};
  // Stands for an index of any size: it always checkpoints.
  const watched = name => async () => ({
    position: saved[name],
    wantsCheckpoint: false,
    adopt: () => true,
    apply: changes => void seen[name].push(...changes.map(({doc}) => doc)),
    async checkpoint(position, covered) {
      await covered();
      this.position = saved[name] = position;
    },
    close: async () => {},
  });
  const node = await startNode(t, {indexes: {inverted: watched('inverted'), vector: watched('vector')}});
  const records = things(50);
  await node.shards.merge(spec, records);
  await node.shards.load(spec);
  await node.clock.advance(5000);
  await until(() => logEntries(node) === 0);

  await node.shards.merge(spec, [
    patch(records[1], 2, {n: 0n}),
    patch(records[2], 2, {}, [9, 9]),
    remove(3, 2),
    remove(99, 2),
  ]);
  await node.crash();
  Object.assign(seen, {inverted: [], vector: []});
  await node.shards.load(spec);
  assert.deepEqual(seen, {inverted: [1, 2, 3], vector: [2, 3]});
});

test('the log stays bounded under an index that no longer checkpoints, which is then rebuilt', async t => {
  let frozen = false;
  const inverted = wrapped(openInvertedIndex, index => ({
    wantsCheckpoint: false,
    checkpoint: async (...args) => frozen || index.checkpoint(...args),
  }));
  const node = await startNode(t, {indexes: {inverted}});
  const plain = specOf(1, {vectorIndexType: undefined});
  await node.shards.merge(plain, things(2000));
  await node.shards.load(plain);
  await node.shards.unload(1);
  frozen = true;
  await node.shards.load(plain);
  await node.shards.merge(
    plain,
    range(1900).map(n => remove(n + 100, 2)),
  );
  for (let timeMs = 2; timeMs < 160; timeMs++)
    await node.shards.merge(
      plain,
      range(100).map(n => put(n, timeMs, {n: BigInt(timeMs)})),
    );
  assert.ok(logEntries(node) <= 500);
  await node.restart();
  assert.equal(await node.shards.count(plain, whereN('>=', 0)), 100);
  assert.equal(await node.shards.count(plain, whereN('=', 159)), 100);
});

test('an index that cannot be opened is rebuilt, and one that fails a change loses no write', async t => {
  const faults = {open: 0, apply: 0};
  const strike = name => {
    if (faults[name] > 0) throw new Error(`${name} failed, ${--faults[name]} to go`);
  };
  const open = async (...args) => (strike('open'), openInvertedIndex(...args));
  const inverted = wrapped(open, index => ({apply: changes => (strike('apply'), index.apply(changes))}));
  const node = await startNode(t, {indexes: {inverted}});
  await node.shards.merge(spec, things(10));
  await node.restart();
  faults.open = 1;
  assert.equal(await node.shards.count(spec, whereN('>=', 0)), 10);

  faults.apply = 2;
  await node.shards.merge(spec, [put(10, 1, {n: 10n})]);
  await assert.rejects(node.shards.count(spec, whereN('>=', 0)), /apply failed/);
  assert.equal(await node.shards.count(spec, whereN('>=', 0)), 11);
  assert.equal(node.errors.length, 2);
});

test('a newer spec reaches the indexes, reopens those that refuse it, and adds vector spaces', async t => {
  const openedWith = [];
  const open = (context, given, space) => (
    openedWith.push(`${space}@${given.version}`),
    openVectorIndex(context, given, space)
  );
  const {shards} = await startNode(t, {indexes: {vector: wrapped(open, () => ({adopt: () => false}))}});
  await shards.merge(spec, [...things(3), put(7, 1, {}, [1, 1, 1], 'title')]);
  await shards.load(spec);
  await assert.rejects(shards.search(spec, query(near([0, 0, 0], 'title'))), /no vector named "title"/);

  const newer = specOf(1, {version: 2, vectorConfig: {title: SPACE}});
  assert.deepEqual(idsOf(await shards.search(newer, query(near([0, 0, 0], 'title')))), [7]);
  assert.deepEqual(idsOf(await shards.search(spec, query(near([9, 0])))), [2, 1, 0]);
  assert.deepEqual(openedWith.sort(), ['@1', '@2', 'title@2']);
});

test('a search that finds its index damaged is answered from a rebuilt one', async t => {
  const node = await startNode(t);
  await node.shards.merge(spec, things(1000));
  await node.shards.load(spec);
  await node.restart();
  await node.shards.load(spec);
  const stored = [...node.store.scan(new ReplicaKeys(1).range('index'))];
  assert.ok(stored.length > 1);
  node.store.write(stored.map(({key}) => ({key, value: Buffer.from('damaged')})));
  assert.equal(await node.shards.count(spec, whereN('<', 10)), 10);
  assert.equal(node.errors.length, 1);
});

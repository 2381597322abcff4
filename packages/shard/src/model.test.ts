/** Seeded random operations on a shard store, checked against a map of records. */
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {encodeRecord, latestStamp, merge, seededRandom, stampTime, systemClock} from '@weft/core';
import {leafOf, MAX_TREE_HEIGHT} from './index.ts';
import {
  byId,
  chunksOf,
  idOf,
  install,
  keyword,
  near,
  patch,
  put,
  query,
  range,
  remove,
  sortBy,
  specOf,
  startNode,
  whereN,
} from './shards.fixture.ts';

const IDS = 60;
const WORDS = ['red', 'green', 'blue'];
const digestOf = record => encodeRecord(record).digest;
const xor = records =>
  records
    .reduce((sum, record) => sum ^ BigInt(`0x${digestOf(record)}`), 0n)
    .toString(16)
    .padStart(16, '0');
const timeOf = record => stampTime(latestStamp(record));
const versionOf = record =>
  record && {
    generation: record.generation,
    stamp: latestStamp(record),
    deleted: record.deleted,
    digest: digestOf(record),
  };

class Model {
  stored = new Map();
  spec = specOf();

  isExpired = record => record.deleted && timeOf(record) < this.spec.horizonMs;

  held(id) {
    const record = this.stored.get(id);
    return record && !this.isExpired(record) ? record : undefined;
  }

  merge(records) {
    return records.map(record => {
      const before = this.held(record.id);
      if (!this.isExpired(record)) this.stored.set(record.id, before ? merge(before, record) : record);
      return versionOf(before);
    });
  }

  get all() {
    return [...this.stored.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
  }
}

async function checkRecords(shards, model, below) {
  const {spec, all} = model;
  const ids = range(IDS).map(idOf);
  const held = ids.map(id => model.held(id));
  assert.deepEqual(await shards.versions(spec, ids), held.map(versionOf));
  assert.deepEqual(
    await shards.read(spec, ids, true),
    held.map(record => record && {record, version: versionOf(record)}),
  );

  const tombstones = all.filter(record => record.deleted);
  const sizes = all.map(encodeRecord).map(({body, vectors}) => body.length + (vectors?.length ?? 0));
  const {loaded, vectorQueueLength, ...summary} = shards.summary(spec.id);
  assert.deepEqual(summary, {
    digest: xor(all),
    objects: all.length - tombstones.length,
    tombstones: tombstones.length,
    bytes: sizes.reduce((a, b) => a + b, 0),
  });
  assert.equal(
    await shards.oldestTombstoneMs(spec.id),
    tombstones.length ? Math.min(...tombstones.map(timeOf)) : undefined,
  );

  const level = [0, 1, 4, MAX_TREE_HEIGHT][below(4)];
  const positionOf = id => leafOf(id) >>> (MAX_TREE_HEIGHT - level);
  const positions = range(5).map(() => positionOf(idOf(below(IDS))));
  assert.deepEqual(
    await shards.treeDigests(spec, {level, positions}),
    positions.map(position => xor(all.filter(({id}) => positionOf(id) === position))),
  );
  assert.deepEqual(
    (await shards.treeEntries(spec, {level, positions})).map(({id, digest}) => id + digest).sort(),
    all
      .filter(record => positions.includes(positionOf(record.id)) && !model.isExpired(record))
      .map(record => record.id + digestOf(record)),
  );
}

async function checkQueries(shards, model, below) {
  const {spec} = model;
  const [limit, bound, after] = [1 + below(12), below(8), below(IDS)];
  const filter = below(2) ? whereN('>=', bound) : undefined;
  const live = model.all.filter(
    record => !record.deleted && (!filter || record.properties.get('n') >= bound),
  );
  const expect = async (ranking, records, measure = () => 0) => {
    const hits = await shards.search(spec, query(ranking, limit, filter));
    assert.deepEqual(
      hits.map(hit => hit.record.id + hit.digest),
      records
        .toSorted((a, b) => measure(a) - measure(b))
        .slice(0, limit)
        .map(record => record.id + digestOf(record)),
    );
  };
  assert.equal(await shards.count(spec, filter), live.length);
  await expect(byId(), live);
  await expect(
    byId(after),
    live.filter(({id}) => id > idOf(after)),
  );
  await expect(sortBy('n', false), live, record => -Number(record.properties.get('n') ?? -1));
  await expect(
    keyword('red'),
    live.filter(record => record.properties.get('word') === 'red'),
  );
  await expect(
    near([0, 0]),
    live.filter(record => record.vectors.size),
    record => record.vectors.get('').reduce((sum, x) => sum + x * x, 0),
  );
}

async function run(t, seed, steps, onDisk) {
  const random = seededRandom(seed);
  const below = bound => Math.floor(random.fraction() * bound);
  const maybe = value => (below(4) ? value : undefined);
  const model = new Model();
  let [node, spare] = [await startNode(t, {onDisk}), await startNode(t, {onDisk})];
  let now = 100;

  const anyRecord = () => {
    const [n, timeMs] = [below(IDS), ++now - below(80)];
    const properties = {n: maybe(BigInt(below(8))), word: maybe(WORDS[below(3)])};
    const vector = maybe([below(4), below(4)]);
    const held = model.held(idOf(n));
    const choice = below(10);
    if (choice < 3) return remove(n, timeMs, choice === 0);
    if (choice < 5 && held) return patch(held, timeOf(held) + 1, properties, below(2) ? vector : undefined);
    return choice === 5 && held ? held : put(n, timeMs, properties, vector);
  };
  const anyRecords = () => range(below(20)).map(anyRecord);
  const mergeSome = async () => {
    const batches = range(1 + below(3)).map(anyRecords);
    const answers = await Promise.all(batches.map(records => node.shards.merge(model.spec, records)));
    assert.deepEqual(
      answers,
      batches.map(records => model.merge(records)),
    );
  };

  const operations = [
    ...Array(6).fill(mergeSome),
    () => node.restart(),
    () => node.shards.unload(model.spec.id),
    () => node.clock.advance(below(2) ? 5000 : 70_000),
    async function raiseHorizon() {
      model.spec = specOf(1, {version: model.spec.version + 1, horizonMs: now - 40});
      if (below(2)) return;
      await node.shards.purgeTombstones(model.spec);
      for (const record of model.all.filter(model.isExpired)) model.stored.delete(record.id);
    },
    async function moveUnderWrites() {
      const source = await node.shards.exportSnapshot(model.spec);
      const missed = anyRecords();
      await node.shards.merge(model.spec, missed);
      await node.shards.unload(model.spec.id);
      await install(spare.shards, model.spec, await chunksOf(source));
      await source.release();
      await node.shards.drop(model.spec.id);
      assert.deepEqual([node.keyCount(), node.errors], [0, []]);
      [node, spare] = [spare, node];
      await checkQueries(node.shards, model, below);
      assert.deepEqual(await node.shards.merge(model.spec, missed), model.merge(missed));
    },
    async function crashDuringMerge() {
      if (onDisk) return;
      const records = [...new Map(anyRecords().map(record => [record.id, record])).values()];
      const before = node.shards.summary(model.spec.id).digest;
      let acknowledged = false;
      void node.shards.merge(model.spec, records).then(
        () => (acknowledged = true),
        () => {},
      );
      for (let turns = below(8); turns > 0; turns--) await (below(6) ? undefined : systemClock.pause());
      const mustHold = acknowledged;
      await node.crash(below(4));
      if (mustHold || node.shards.summary(model.spec.id).digest !== before) model.merge(records);
    },
  ];

  for (let step = 0; step < steps; step++) {
    await operations[below(operations.length)]();
    if (below(2)) await checkRecords(node.shards, model, below);
    if (below(2)) await checkQueries(node.shards, model, below);
    assert.deepEqual(node.errors, []);
  }
}

for (const seed of [1, 2, 3, 4]) test(`in memory, with crashes: seed ${seed}`, t => run(t, seed, 120, false));
for (const seed of [5, 6]) test(`on RocksDB, with index files: seed ${seed}`, t => run(t, seed, 80, true));

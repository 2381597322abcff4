import assert from 'node:assert/strict';
import {existsSync, readdirSync} from 'node:fs';
import {test} from 'node:test';
import {seededRandom} from '@weft/core';
import {NO_TOTALS} from './rows.ts';
import {
  chunksOf,
  idsOf,
  install,
  keyword,
  near,
  put,
  query,
  range,
  remove,
  specOf,
  startNode,
  until,
  whereN,
  wrapped,
} from './shards.fixture.ts';
import {ChunkWriter} from './snapshot-chunk.ts';
import {openVectorIndex} from './vector/vector-index.ts';

const spec = specOf();

async function smallSnapshot(t) {
  const {shards} = await startNode(t);
  await shards.merge(spec, [put(1, 1, {n: 1n}), remove(2, 1)]);
  const source = await shards.exportSnapshot(spec);
  return chunksOf(source).finally(() => source.release());
}

test('a copy made under writes is the replica of one moment, and its graph is not rebuilt', async t => {
  const random = seededRandom(1);
  const anyVector = () => range(64).map(() => random.fraction());
  const records = range(5000).map(n => put(n, 1, {n: BigInt(n), word: 'red'}, anyVector()));
  let inserted = 0;
  const vector = wrapped(openVectorIndex, index => ({
    apply: changes => ((inserted += changes.length), index.apply(changes)),
  }));
  const from = await startNode(t, {onDisk: true});
  const to = await startNode(t, {onDisk: true, indexes: {vector}});
  await from.shards.merge(spec, records);
  const {digest} = from.shards.summary(1);

  const source = await from.shards.exportSnapshot(spec);
  const third = await source.chunk(2);
  await from.shards.merge(
    spec,
    range(500).map(n => (n % 2 ? remove(n, 2) : put(n, 2, {}, anyVector()))),
  );
  await from.shards.unload(1);
  const chunks = await chunksOf(source);
  assert.deepEqual(chunks[2], third);
  const sent = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  assert.ok(Math.abs(sent / source.totalBytes - 1) < 0.25);
  await source.release();
  await assert.rejects(source.chunk(0), /released/);

  await install(to.shards, spec, chunks);
  await to.restart();
  assert.equal(to.shards.summary(1).digest, digest);
  assert.deepEqual(idsOf(await to.shards.search(spec, query(near(records[7].vectors.get('')), 1))), [7]);
  assert.deepEqual(
    idsOf(await to.shards.search(spec, query(keyword('red'), 3, whereN('>', 10)))),
    [11, 12, 13],
  );
  assert.deepEqual([inserted, from.errors, to.errors], [0, [], []]);
});

test('a large copy, whose rows pass the log by, is whole after a crash once it has finished', async t => {
  const [from, to] = [await startNode(t), await startNode(t)];
  await from.shards.merge(
    spec,
    range(6000).map(n => put(n, 1, {n: BigInt(n)})),
  );
  const source = await from.shards.exportSnapshot(spec);
  await install(to.shards, spec, await chunksOf(source).finally(() => source.release()));
  await to.crash();
  const listed = await to.shards.search(spec, query({kind: 'id'}, 10_000));
  assert.deepEqual(idsOf(listed), range(6000));
});

test('an install on disk goes on from what it saved before a restart, in its rows or in its files', async t => {
  const [from, to] = [await startNode(t, {onDisk: true}), await startNode(t, {onDisk: true})];
  const random = seededRandom(1);
  const records = range(5000).map(n => put(n, 1, {n: BigInt(n)}, range(64).map(random.fraction)));
  await from.shards.merge(spec, records);
  const source = await from.shards.exportSnapshot(spec);
  const chunks = await chunksOf(source).finally(() => source.release());

  let sink = await to.shards.importSnapshot(spec, 'elsewhere');
  for (const saved of [10, chunks.length - 2]) {
    while (sink.progress.chunks < saved - 1) await sink.write(chunks[sink.progress.chunks]);
    await to.clock.advance(5000);
    for (const chunk of chunks.slice(saved - 1, saved + 1)) await sink.write(chunk);
    await to.restart();
    sink = to.shards.imports().get(1);
    assert.deepEqual(
      [sink.progress.origin, sink.progress.chunks, to.shards.held()],
      ['elsewhere', saved, []],
    );
  }
  for (const chunk of chunks.slice(sink.progress.chunks)) await sink.write(chunk);
  await sink.finish();
  await to.restart();
  assert.deepEqual(idsOf(await to.shards.search(spec, query(near(records[7].vectors.get('')), 1))), [7]);
  assert.deepEqual([to.shards.imports().size, to.errors], [0, []]);
});

test('a snapshot installs only into an empty replica, which refuses merges meanwhile', async t => {
  const [chunk] = await smallSnapshot(t);
  const {shards} = await startNode(t);
  const merging = shards.merge(spec, [remove(9, 1)]);
  await assert.rejects(shards.importSnapshot(spec, ''), {code: 'conflict'});
  await merging;
  await assert.rejects(shards.importSnapshot(spec, ''), {code: 'conflict'});
  await shards.purgeTombstones(specOf(1, {version: 2, horizonMs: 2}));

  const sink = await shards.importSnapshot(spec, '');
  await assert.rejects(shards.importSnapshot(spec, ''), {code: 'conflict'});
  await assert.rejects(sink.finish(), /lacks its last chunk/);
  await sink.write(chunk);
  await assert.rejects(shards.merge(spec, [put(3, 1)]), /installing/);
  assert.equal(await shards.count(spec, undefined), 0);
  await sink.finish();
  await sink.abort();
  await shards.merge(spec, [put(3, 1, {n: 1n})]);
  assert.equal(await shards.count(spec, whereN('=', 1)), 2);
});

test('an install that is aborted, dropped or cut short leaves nothing', async t => {
  const [chunk] = await smallSnapshot(t);
  const node = await startNode(t);
  for (const interrupt of [
    sink => sink.abort(),
    () => node.shards.drop(1),
    () => node.restart(),
    () => node.crash(),
  ]) {
    const sink = await node.shards.importSnapshot(spec, '');
    await sink.write(chunk);
    assert.ok(node.keyCount() > 0);
    await interrupt(sink);
    await until(() => node.keyCount() === 0);
    assert.deepEqual(node.shards.held(), []);
  }
});

test('a bad chunk is refused whole, and the right one may follow', async t => {
  const [chunk] = await smallSnapshot(t);
  const node = await startNode(t, {onDisk: true});
  const sink = await node.shards.importSnapshot(spec, '');
  const row = {kind: 'row', key: Buffer.from('b'), value: Buffer.from('x')};
  const file = {kind: 'file', index: 'vector-0', name: 'graph', offset: 0, bytes: Buffer.from('x')};
  const holding = frame => new ChunkWriter(1, 0).add(row).add(file).add(frame).finish();
  const refusals = [
    [chunk.map((byte, at) => (at === 20 ? byte ^ 1 : byte)), /checksum/],
    [chunk.subarray(0, 2), /ends early/],
    [new ChunkWriter(2, 0).finish(), /shard is 2/],
    [new ChunkWriter(1, 1).finish(), /sequence is 1/],
    [holding({...file, name: '../out'}), /not a plain file name/],
    [holding({...file, index: '..'}), /not a plain file name/],
    [holding({...file, offset: 5}), /skips part/],
    [holding(row), /a row after a file/],
    [holding({...row, key: Buffer.alloc(3000)}), /too long/],
    [new ChunkWriter(1, 0).add({...row, key: Buffer.from('i')}).finish(), /ends early/],
  ];
  for (const [bad, message] of refusals) await assert.rejects(sink.write(bad), {code: 'invalid', message});
  assert.deepEqual([node.keyCount(), existsSync(node.directory) ? readdirSync(node.directory) : []], [0, []]);
  await sink.write(chunk);
  await sink.finish();
  assert.equal(node.shards.summary(1).objects, 1);
});

test('a snapshot whose records do not add up to its totals is not installed', async t => {
  const {shards} = await startNode(t);
  const chunk = new ChunkWriter(1, 0)
    .add({kind: 'end', totals: {...NO_TOTALS, objects: 1, nextDoc: 1}})
    .finish();
  await assert.rejects(install(shards, spec, [chunk]), /do not add up/);
  assert.deepEqual(shards.held(), []);
});

test('the snapshot of a shard without records installs as nothing', async t => {
  const {shards} = await startNode(t);
  await install(shards, spec, await chunksOf(await shards.exportSnapshot(spec)));
  assert.deepEqual(shards.held(), []);
});

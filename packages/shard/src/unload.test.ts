import assert from 'node:assert/strict';
import {test} from 'node:test';
import {queryObjects} from 'node:v8';
import {VectorKernel} from '@weft/native';
import {HashTree} from './hash-tree.ts';
import {Block} from './inverted/block.ts';
import {Corpus} from './inverted/corpus.ts';
import {Replica} from './replica.ts';
import {keyword, near, put, query, range, sortBy, specOf, startNode, whereN} from './shards.fixture.ts';
import {SortColumns} from './sort-columns.ts';

/** The kinds of which the heap has any instance, after a full collection. */
const inHeap = () =>
  [Replica, Corpus, Block, VectorKernel, HashTree]
    .filter(kind => queryObjects(kind, {format: 'count'}) > 0)
    .map(kind => kind.name);

test('an unloaded replica leaves nothing in memory, and answers as before', async t => {
  const columns = [];
  const {get} = SortColumns.prototype;
  t.after(() => (SortColumns.prototype.get = get));
  SortColumns.prototype.get = async function (fields) {
    const table = await get.call(this, fields);
    columns.push(...table.map(values => new WeakRef(values)));
    return table;
  };

  const {shards} = await startNode(t, {onDisk: true});
  const spec = specOf();
  const measures = [{source: {kind: 'text', name: 'word'}, withSum: false, withHistogram: true}];
  const ask = async () => [
    await shards.search(spec, query(keyword('w3'), 5, whereN('>', 9))),
    await shards.search(spec, query(near([7, 7]), 1)),
    await shards.search(spec, query(sortBy('n'), 5)),
    await shards.aggregate(spec, {measures}, 0),
    await shards.treeDigests(spec, {level: 2, positions: [0]}),
  ];
  await shards.merge(
    spec,
    range(1200).map(n => put(n, 1, {n: BigInt(n), word: `w${n % 9}`}, [n, n])),
  );
  const answers = await ask();
  await shards.unload(spec.id);
  assert.deepEqual(await ask(), answers);
  assert.deepEqual(inHeap(), ['Replica', 'Corpus', 'Block', 'VectorKernel', 'HashTree']);
  assert.ok(columns.some(column => column.deref()));

  await shards.unload(spec.id);
  assert.deepEqual(inHeap(), []);
  assert.ok(columns.every(column => !column.deref()));
});

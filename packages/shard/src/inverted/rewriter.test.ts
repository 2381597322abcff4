import assert from 'node:assert/strict';
import {test} from 'node:test';
import {systemClock} from '@weft/core';
import {MemoryStore} from '@weft/storage';
import {
  change,
  checkpoint,
  compare,
  entriesOf,
  matching,
  open,
  some,
  specOf,
  TINY,
} from './indexes.fixture.ts';

const BEFORE = {title: 'text', body: 'text'};
const AFTER = {...BEFORE, title: {tokenization: 'field'}};
const TASK = {id: 'one', property: 'title', change: {tokenization: 'field'}};
const ALL = Array.from({length: 40}, (_, doc) => doc);

/** A stored index whose records can be read again only after `release`. Its timers fire at once until then. */
async function held(row = {title: 'Red Loom', body: 'thread'}, types = BEFORE) {
  const changes = ALL.map(doc => change(doc, row));
  const records = new Map(changes.map(({doc, record}) => [doc, record]));
  const store = new MemoryStore();
  let gate;
  const clock = {
    ...systemClock,
    pause: () => gate?.promise ?? systemClock.pause(),
    after: (delayMs, action) => systemClock.after(gate ? 0 : delayMs, action),
  };
  const reopen = spec => open(spec, {store, clock, records, tuning: {...TINY, maxTailWeight: 1e6}});
  const first = await reopen(specOf(types));
  await first.apply(changes);
  await checkpoint(first, 1);
  await first.close();
  const index = await reopen(specOf(types));
  gate = Promise.withResolvers();
  clock.monotonic = () => 0;
  const release = async () => {
    gate.resolve();
    gate = undefined;
    while (index.progress < 1) await index.advance();
  };
  return {index, store, reopen, release};
}

test('a task builds the new index beside the old, so the change costs queries no wait', async () => {
  const {index, release} = await held();
  index.adopt(specOf(BEFORE, {}, [TASK]));
  assert.equal(index.progress, 0);
  assert.deepEqual(await matching(index, compare('title', '=', 'loom')), ALL);
  await release();

  index.adopt(specOf(AFTER));
  const answers = ['loom', 'Red Loom'].map(text => matching(index, compare('title', '=', text)));
  assert.deepEqual([await Promise.all(answers), index.progress < 1], [[[], ALL], true]);
  await index.close();
});

test('a property that is not built yet gives an error rather than a part, and the others answer', async () => {
  const {index, release} = await held();
  index.adopt(specOf(AFTER));
  const filter = compare('title', '=', 'Red Loom');
  await assert.rejects(index.filter(filter), {code: 'unavailable', message: /'title' is still being built/});
  assert.deepEqual(await matching(index, compare('body', '=', 'thread')), ALL);
  await release();
  assert.deepEqual(await matching(index, filter), ALL);
});

test('nothing counts as stored from the start of a pass to the first checkpoint after it', async () => {
  const {index, store, reopen, release} = await held();
  const hasManifest = () => entriesOf(store).some(({key}) => key.length === 2);
  assert(hasManifest());
  index.adopt(specOf(BEFORE, {}, [{id: 'again', property: 'title'}]));
  await checkpoint(index, 2);
  await release();
  assert.deepEqual([hasManifest(), index.wantsCheckpoint], [false, true]);
  await checkpoint(index, 2);
  await index.close();
  assert.equal((await reopen(specOf(BEFORE))).position, 2);
});

test('dropping one of two indexes, or rebuilding another shard, is no work', async () => {
  const {index} = await held();
  index.adopt(
    specOf({...BEFORE, title: {indexSearchable: false}}, {}, [{id: 'a', property: 'body', shards: [2]}]),
  );
  assert.equal(index.progress, 1);
  assert.deepEqual(await matching(index, compare('title', '=', 'loom')), ALL);
});

test('values that came before their property are indexed once it is declared', async () => {
  const box = nested => ({type: 'object', nested: {a: 'int', ...nested}});
  const row = {early: 'bird', box: new Map([['lid', new Map([['open', true]])]])};
  const {index, release} = await held(row, {box: box()});
  index.adopt(specOf({box: box({b: 'int'}), other: 'int'}));
  assert.equal(index.progress, 1);
  index.adopt(
    specOf({
      box: box({b: 'int', lid: {type: 'object', nested: {open: 'boolean'}}}),
      other: 'int',
      early: 'text',
    }),
  );
  const isOpen = some('box.lid.open', compare('box.lid.open', '=', true));
  await assert.rejects(index.filter(isOpen), {code: 'unavailable'});
  await release();
  assert.deepEqual(
    [await matching(index, isOpen), await matching(index, compare('early', '=', 'bird'))],
    [ALL, ALL],
  );
});

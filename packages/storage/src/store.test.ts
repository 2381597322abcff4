import assert from 'node:assert/strict';
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {after, describe, test} from 'node:test';
import {systemClock, testEnvironment} from '@weft/core';
import fc from 'fast-check';
import {MAX_KEY_BYTES, MemoryStore, openRocksStore, orderedUint32, scanPages} from './index.ts';

const root = mkdtempSync(join(tmpdir(), 'weft-store-'));
after(() => rmSync(root, {recursive: true}));
const newPath = () => mkdtempSync(join(root, 'db-'));

const ALL = {start: Buffer.alloc(0), end: Buffer.alloc(8, 0xff)};
const hex = bytes => bytes && Buffer.from(bytes).toString('hex');
const put = (key, value) => ({
  key: Buffer.from(key),
  value: value === undefined ? value : Buffer.from(value),
});
const contents = reader => Array.from(reader.scan(ALL), ({key, value}) => `${key}=${value}`);

const backends = {
  memory: () => new MemoryStore(),
  RocksDB: () => openRocksStore(newPath(), testEnvironment()),
};

for (const [name, open] of Object.entries(backends)) {
  describe(`the ${name} store`, () => {
    const storeFor = t => {
      const store = open();
      t.after(() => store.close());
      return store;
    };

    test('reads and scans like a sorted map', t => {
      const store = storeFor(t);
      const model = new Map();
      const key = fc
        .array(fc.constantFrom(0, 1, 127, 255), {minLength: 1, maxLength: 3})
        .map(bytes => Uint8Array.from(bytes));
      const batch = fc.array(fc.record({key, value: fc.option(fc.uint8Array(), {nil: undefined})}));
      const check = (writes, keys, start, end, reverse) => {
        store.write(writes);
        for (const {key, value} of writes) model.set(hex(key), hex(value));
        const expected = keys.map(key => model.get(hex(key)));
        assert.deepEqual(
          keys.map(key => hex(store.get(key))),
          expected,
        );
        assert.deepEqual(store.getMany(keys).map(hex), expected);
        const inRange = [...model].filter(
          ([key, value]) => value !== undefined && key >= hex(start) && key < hex(end),
        );
        inRange.sort(([a], [b]) => (a < b === reverse ? 1 : -1));
        const scanned = [...store.scan({start, end, reverse})];
        assert.deepEqual(
          scanned.map(({key, value}) => [hex(key), hex(value)]),
          inRange,
        );
      };
      fc.assert(fc.property(batch, fc.array(key), key, key, fc.boolean(), check), {seed: 1, numRuns: 300});
    });

    test('values of any size stay valid after later reads', t => {
      const store = storeFor(t);
      const batch = [0, 1, 3000, 65536, 70_000, 9].map((size, i) => put(`k${i}`, Buffer.alloc(size, i)));
      store.write(batch);
      const keys = batch.map(({key}) => key);
      const reads = [
        keys.map(key => store.get(key)),
        store.getMany(keys),
        [...store.scan(ALL)].map(({value}) => value),
      ];
      store.getMany(keys.toReversed());
      for (const values of reads)
        assert.deepEqual(
          values,
          batch.map(({value}) => value),
        );
    });

    test('a batch with a bad key writes nothing', t => {
      const store = storeFor(t);
      const longest = 'k'.repeat(MAX_KEY_BYTES);
      for (const key of ['', `${longest}k`])
        assert.throws(() => store.write([put('a', '1'), put(key, '2')]), /a key must have/);
      assert.deepEqual(contents(store), []);
      store.write([put(longest, '3')]);
      assert.equal(
        [...store.scan({start: Buffer.from(longest), end: Buffer.from(`${longest}\0`)})].length,
        1,
      );
    });

    test('a snapshot does not see later writes', async t => {
      const store = storeFor(t);
      store.write([put('a', '1'), put('b', '2')]);
      const snapshot = store.snapshot();
      store.write([put('a', undefined), put('b', '3'), put('c', '4')]);
      await store.sync();
      assert.deepEqual(contents(snapshot), ['a=1', 'b=2']);
      snapshot.release();
      snapshot.release();
      assert.deepEqual(contents(store), ['b=3', 'c=4']);
    });

    test("a snapshot's scan goes on after a pause in which the store was used", async t => {
      const store = storeFor(t);
      const large = 'x'.repeat(200_000);
      store.load([put('a', '1'), put('b', large), put('c', '3')]);
      const snapshot = store.snapshot();
      const seen = [];
      for (const {key, value} of snapshot.scan(ALL)) {
        seen.push(`${key}=${value}`);
        store.write([put('c', contents(store).length.toString() + '!')]);
        await store.flush();
      }
      snapshot.release();
      assert.deepEqual(seen, ['a=1', `b=${large}`, 'c=3']);
    });

    test('long ranges are paged and removed exactly', async t => {
      const store = storeFor(t);
      store.write(Array.from({length: 1000}, (_, i) => put(orderedUint32(i), 'v')));
      const range = {start: orderedUint32(1), end: orderedUint32(999)};
      for (const reverse of [false, true]) {
        const pages = [];
        await scanPages(store, {...range, reverse}, systemClock, page => void pages.push(page));
        assert.ok(pages.length > 1);
        assert.deepEqual(pages.flat(), [...store.scan({...range, reverse})]);
      }
      await store.removeRange(range);
      assert.deepEqual(
        [...store.scan(ALL)].map(({key}) => key.readUInt32BE()),
        [0, 999],
      );
    });
  });
}

test('RocksDB keeps its content across a reopening, and refuses writes once closed', async () => {
  const path = newPath();
  const first = openRocksStore(path, testEnvironment());
  first.write([put('a', '1'), put('b', '2')]);
  first.load([put('bb', '3')]);
  await first.flush();
  await first.close();
  assert.throws(() => first.write([put('c', '3')]), /closed/);
  const second = openRocksStore(path, testEnvironment());
  assert.deepEqual(contents(second), ['a=1', 'b=2', 'bb=3']);
  await second.close();
});

test('a crash keeps what was synced and a prefix of the rest', async () => {
  const store = new MemoryStore();
  store.write([put('a', '1')]);
  await store.sync();
  store.write([put('b', '2')]);
  store.write([put('a', '3'), put('a', undefined), put('c', '4')]);
  let acknowledged = false;
  void store.sync().then(() => (acknowledged = true));
  store.crash(1);
  assert.deepEqual(contents(store), ['a=1', 'b=2']);

  store.write([put('d', '5')]);
  await store.sync();
  store.crash();
  assert.deepEqual(contents(store), ['a=1', 'b=2', 'd=5']);
  assert.equal(acknowledged, false);
});

test('a crash loses what was loaded and not flushed, whatever was synced', async () => {
  const store = new MemoryStore();
  store.load([put('a', '1')]);
  await store.flush();
  store.load([put('b', '2')]);
  store.write([put('c', '3')]);
  await store.sync();
  store.crash();
  assert.deepEqual(contents(store), ['a=1', 'c=3']);
});

import assert from 'node:assert/strict';
import {test} from 'node:test';
import {seededRandom} from '@weft/core';
import {RowCache} from './row-cache.ts';

test('a row is the one last kept for its document, or missing, however the ring wraps and slots collide', () => {
  const random = seededRandom(7);
  const below = count => Math.floor(random.fraction() * count);
  const cache = new RowCache(4096);
  const kept = new Map();
  let found = 0;
  for (let step = 0; step < 20_000; step++) {
    const [replica, doc] = [below(3), below(40)];
    const key = `${replica} ${doc}`;
    const row = cache.get(replica, doc);
    if (row) {
      found++;
      assert.deepEqual(row, kept.get(key));
      if (below(4)) continue;
      cache.forget(replica, [{doc}]);
      kept.delete(key);
    } else {
      kept.set(key, Buffer.from(random.bytes(below(100) ? below(300) : 5000)));
      cache.keep(replica, doc, kept.get(key));
    }
  }
  assert.ok(found > 2000, `only ${found} rows were found`);
});

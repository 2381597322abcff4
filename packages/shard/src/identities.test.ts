import assert from 'node:assert/strict';
import {test} from 'node:test';
import {idsOf, keyword, put, query, range, remove, specOf, startNode} from './shards.fixture.ts';

test('hits without records have the ids and digests of whole ones, after any write', async t => {
  const {shards} = await startNode(t);
  let spec = specOf();
  const assertLowest = async expected => {
    const asked = query(keyword('owl'), 3);
    const brief = hits => hits.map(({record, digest, score}) => [record.id, digest, score]);
    const whole = await shards.search(spec, asked);
    assert.deepEqual(idsOf(whole), expected);
    assert.deepEqual(brief(await shards.search(spec, {...asked, idsOnly: true})), brief(whole));
  };
  await shards.merge(
    spec,
    range(300).map(n => put(309 - n, 1, {word: 'owl'})),
  );
  await assertLowest([10, 11, 12]);

  await shards.merge(spec, [put(10, 2, {word: 'owl', n: 1n}), remove(11, 2), remove(309, 2)]);
  await assertLowest([10, 12, 13]);

  // New objects take the numbers of the purged ones.
  spec = specOf(1, {version: 2, horizonMs: 5});
  await shards.purgeTombstones(spec);
  await shards.merge(spec, [put(1, 9, {word: 'owl'}), put(400, 9, {word: 'owl'})]);
  await assertLowest([1, 10, 12]);
});

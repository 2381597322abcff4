import assert from 'node:assert/strict';
import {test} from 'node:test';
import {systemClock} from '@weft/core';
import {buildSchema, graphql} from 'graphql';
import {Pacer} from './pacer.ts';

test('a tree of short lists below one row is completed in order, a few rows between pauses', async () => {
  let [rows, rowsAtPause, longestRun] = [0, 0, 0];
  const pause = () => {
    longestRun = Math.max(longestRun, rows - rowsAtPause);
    rowsAtPause = rows;
    return systemClock.pause();
  };
  // A row takes a tenth of a millisecond.
  const pacer = new Pacer({monotonic: () => rows / 10, pause});
  const row = n => ({n: () => (rows++, n), to: () => pacer.pace([0, 1, 2, 3, 4, 5, 6, 7].map(row))});
  const {data, errors} = await graphql({
    schema: buildSchema('type Query {n: Int, to: [Query]}'),
    source: '{to {n to {n to {n to {n}}}}}',
    rootValue: row(0),
  });
  await pause();
  assert.deepEqual([errors, rows], [undefined, 8 + 64 + 512 + 4096]);
  assert.deepEqual(
    data.to[7].to[7].to[7].to.map(({n}) => n),
    [0, 1, 2, 3, 4, 5, 6, 7],
  );
  assert.ok(longestRun < 300, `${longestRun} rows were completed without a pause`);
});

import assert from 'node:assert/strict';
import {test} from 'node:test';
import {ByteWriter, makeStamp} from '@weft/core';
import {encodeBodyRow, encodeIdRow, encodeLogRow, writeTotals} from './rows.ts';

test('the stored rows do not change', () => {
  const [digest, stamp] = ['0123456789abcdef', makeStamp(1, 2, 3)];
  const totals = {digest: 255n, objects: 1, tombstones: 2, bytes: 300, nextDoc: 4, logEnd: 6, logStart: 5};
  const expected = [
    [writeTotals(new ByteWriter(), totals).finish(), '00000000000000ff 01 02 ac02 04 06 05'],
    [
      encodeIdRow({doc: 300, version: {generation: 2, deleted: true, stamp, digest}}),
      `ac02 02 01 ${stamp} ${digest}`,
    ],
    [encodeBodyRow({digest, body: Buffer.of(7)}), `${digest} 07`],
    [
      encodeLogRow([
        {doc: 1, vectorsChanged: true},
        {doc: 64, vectorsChanged: false},
      ]),
      '03 8001',
    ],
  ];
  for (const [row, hex] of expected) assert.equal(row.toString('hex'), hex.replaceAll(' ', ''));
});

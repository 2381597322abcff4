import assert from 'node:assert/strict';
import {test} from 'node:test';
import {nodeKeys, ReplicaKeys} from './index.ts';

test('the stored keys do not change', () => {
  const keys = new ReplicaKeys(258);
  const id = '01234567-89ab-cdef-fedc-ba9876543210';
  const idHex = id.replaceAll('-', '');
  const expected = [
    [nodeKeys.catalog(7), '63 00000007'],
    [nodeKeys.garbage(258), '67 00000102'],
    [nodeKeys.nextReplica, '6e'],
    [keys.body(5), '72 00000102 62 00000005'],
    [keys.free(5), '72 00000102 66 00000005'],
    [keys.id(id), `72 00000102 69 ${idHex}`],
    [keys.log(9), '72 00000102 6c 000000000009'],
    [keys.tombstone(256, id), `72 00000102 74 000000000100 ${idHex}`],
    [keys.unusable('a'), '72 00000102 75 610001'],
    [keys.vectors(5), '72 00000102 76 00000005'],
    [keys.indexPrefix('a'), '72 00000102 78 610001'],
  ];
  for (const [key, hex] of expected) assert.equal(key.toString('hex'), hex.replaceAll(' ', ''));
});

import assert from 'node:assert/strict';
import {test} from 'node:test';
import {ByteReader, ByteWriter} from './bytes.ts';

test('names that are read again stay apart from those with the same hash', () => {
  const names = [
    'Aa',
    'BB',
    '',
    '\0',
    'é',
    'Ã©',
    'x'.repeat(33),
    ...Array.from({length: 5000}, (_, n) => n.toString(36)),
  ];
  const twice = [...names, ...names];
  const input = new ByteReader(twice.reduce((out, name) => out.text(name), new ByteWriter()).finish());
  assert.deepEqual(
    twice.map(() => input.name()),
    twice,
  );
});

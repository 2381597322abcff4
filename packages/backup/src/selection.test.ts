import assert from 'node:assert/strict';
import {test} from 'node:test';
import {selectCollections} from './selection.ts';

test('wildcards match as in a shell, and any other character only itself', () => {
  const names = ['A', 'Ab', 'Abab', 'Ba'];
  const left = pattern =>
    selectCollections({exclude: [pattern]}, [...names, 'Z9'], 'it').filter(name => name !== 'Z9');
  for (const [pattern, matched] of Object.entries({
    'A*': ['A', 'Ab', 'Abab'],
    'a?': ['Ab'],
    '*ab': ['Abab'],
    '*b*b**': ['Abab'],
    '?': ['A'],
    'A.': [],
    '': [],
    [`${'*'.repeat(500)}x`]: [],
  }))
    assert.deepEqual(
      left(pattern),
      names.filter(name => !matched.includes(name)),
      pattern,
    );
});

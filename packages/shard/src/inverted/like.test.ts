import assert from 'node:assert/strict';
import {test} from 'node:test';
import {seededRandom} from '@weft/core';
import fc from 'fast-check';
import {termsLike} from './like.ts';
import {regexOf} from './reference.fixture.ts';
import {textTerm} from './terms.ts';

const LETTERS = ['a', 'a', 'é', 'ê', '語', '😀'];

test('a Like pattern matches what its regular expression does', () => {
  const made = (...units) => fc.string({unit: fc.constantFrom(...units), maxLength: 6});
  const agree = (pattern, text) => {
    const {start, end, accepts} = termsLike(textTerm(pattern));
    const term = textTerm(text);
    assert.equal(term >= start && term < end && accepts(term), regexOf(pattern).test(text));
  };
  const property = fc.property(
    made('a', '.', 'é', '*', '*', '?', '?'),
    made('a', '.', 'é', '𠀀', '\n'),
    agree,
  );
  fc.assert(property, {seed: 2, numRuns: 5000});
});

test('a pattern of many stars does not backtrack', () => {
  assert.equal(termsLike(`${'*a?'.repeat(50)}*b*`).accepts('a'.repeat(100_000)), false);
});

test('long runs between two stars match as the regular expression does', () => {
  const random = seededRandom(1);
  const below = count => Math.floor(random.fraction() * count);
  const letter = () => LETTERS[below(LETTERS.length)];
  const outcomes = {true: 0, false: 0};
  for (let round = 0; round < 600; round++) {
    const letters = Array.from({length: below(80)}, letter);
    // A part of the text itself, lightly changed, so that long patterns match too.
    const changed = letters
      .slice(below(3), letters.length - below(3))
      .map(own => ['*', letter(), '?', '?', '?', '?', '?', '?'][below(40)] ?? own);
    const pattern = `${below(4) ? '*' : ''}${changed.join('')}${below(4) ? '*' : ''}`;
    const text = letters.join('');
    const expected = regexOf(pattern).test(text);
    assert.equal(termsLike(textTerm(pattern)).accepts(textTerm(text)), expected, `${pattern} on ${text}`);
    outcomes[expected]++;
  }
  assert.ok(outcomes.true > 100 && outcomes.false > 100, JSON.stringify(outcomes));
});

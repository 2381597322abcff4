import assert from 'node:assert/strict';
import {test} from 'node:test';
import fc from 'fast-check';
import {addSum, addTerm, emptySum, sumAsInteger, sumAsNumber} from './exact-sum.ts';

function sumOf(terms) {
  const sum = emptySum();
  for (const term of terms) addTerm(sum, term);
  return sum;
}

const double = fc.double({noNaN: true, noDefaultInfinity: true});

test('nothing is lost to rounding or overflow on the way', () => {
  assert.equal(sumAsNumber(sumOf([1e100, 1, -1e100])), 1);
  assert.equal(sumAsNumber(sumOf(Array(10).fill(0.1))), 1);
  assert.equal(sumAsNumber(sumOf([1.5e308, 1.5e308, -1.5e308])), 1.5e308);
  assert.equal(sumAsNumber(sumOf([1.5e308, 1.5e308]), 2), 1.5e308);
  assert.equal(sumAsNumber(sumOf([2 ** 53, 1, 2 ** -1000])), 2 ** 53 + 2);
  assert.equal(
    sumAsInteger(sumOf([2n ** 63n - 1n, 2 ** 53 - 1, 2 ** 53 - 1, 1])),
    2n ** 63n + 2n ** 54n - 2n,
  );
});

test('one operation rounds as the hardware does', () => {
  const property = fc.property(double, double, fc.integer({min: 1, max: 1e6}), (a, b, divisor) => {
    assert.equal(sumAsNumber(sumOf([a, b])), a + b + 0);
    if (Math.abs(a) > 1e-290) assert.equal(sumAsNumber(sumOf([a]), divisor), a / divisor);
  });
  fc.assert(property, {seed: 1, numRuns: 2000});
});

test('neither the order nor the split of the terms shows', () => {
  const property = fc.property(fc.array(double), fc.array(double), (some, others) => {
    const merged = sumOf(others.toReversed());
    addSum(merged, sumOf(some.toReversed()));
    assert.equal(sumAsNumber(merged), sumAsNumber(sumOf([...some, ...others])));
  });
  fc.assert(property, {seed: 1, numRuns: 500});
});

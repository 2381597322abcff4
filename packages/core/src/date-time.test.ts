import assert from 'node:assert/strict';
import {test} from 'node:test';
import {compareDateTimes, dateTimeFromMillis, formatDateTime, parseDateTime} from './index.ts';

test('dates keep their offset and their nanoseconds, in any year', () => {
  for (const text of [
    '0000-01-01T00:00:00+14:00',
    '0099-03-01T00:00:00Z',
    '1500-06-15T12:00:00-03:30',
    '1969-12-31T23:59:59.999999999Z',
    '2020-02-29T00:00:00.25+02:00',
    '9999-12-31T23:59:59-23:59',
  ]) {
    assert.equal(formatDateTime(parseDateTime(text)), text);
  }
});

test('dates are ordered by instant', () => {
  const compare = (a, b) => Math.sign(compareDateTimes(parseDateTime(a), parseDateTime(b)));
  assert.equal(compare('2020-01-01T02:00:00+02:00', '2020-01-01T00:00:00Z'), 0);
  assert.equal(compare('1500-01-01T00:00:00Z', '1969-01-01T00:00:00Z'), -1);
  assert.equal(compare('2020-01-01T00:00:00.000000002Z', '2020-01-01T00:00:00.000000001Z'), 1);
  assert.equal(formatDateTime(dateTimeFromMillis(-1)), '1969-12-31T23:59:59.999Z');
});

test('what is not RFC 3339, or not in the calendar, is refused', () => {
  for (const text of [
    '2020-02-02',
    '2020-02-02T10:00:00',
    '2021-02-29T00:00:00Z',
    '2020-13-01T00:00:00Z',
    '2020-01-01T24:00:00Z',
    '2020-01-01T00:00:00+00:60',
  ]) {
    assert.equal(parseDateTime(text), undefined, text);
  }
});

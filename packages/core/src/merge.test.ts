import assert from 'node:assert/strict';
import {test} from 'node:test';
import fc from 'fast-check';
import {beaconsOf, encodeRecord, merge, updatedAtMs} from './index.ts';
import {anyRecord, at, mapOf, patch, put, tombstone} from './records.fixture.ts';

const RUNS = {seed: 20261, numRuns: 2000};

function assertSame(a, b) {
  assert.deepEqual(a, b);
  assert.equal(encodeRecord(a).digest, encodeRecord(b).digest);
}

test('merge is commutative', () => {
  fc.assert(
    fc.property(anyRecord, anyRecord, (a, b) => assertSame(merge(a, b), merge(b, a))),
    RUNS,
  );
});

test('merge is associative', () => {
  fc.assert(
    fc.property(anyRecord, anyRecord, anyRecord, (a, b, c) =>
      assertSame(merge(merge(a, b), c), merge(a, merge(b, c))),
    ),
    RUNS,
  );
});

test('merge is idempotent', () => {
  fc.assert(
    fc.property(anyRecord, a => assertSame(merge(a, structuredClone(a)), a)),
    RUNS,
  );
});

test('the later put wins whole', () => {
  const later = put(at(2), {b: 2n});
  assertSame(merge(put(at(1), {a: 1n}, {vectors: {'': Float32Array.of(1)}}), later), later);
});

test('racing patches of different properties and of the vector all survive', () => {
  const base = put(at(1), {a: 0n, b: 0n, c: 0n}, {vectors: {'': Float32Array.of(0)}});
  const merged = [
    patch(base, at(2, 1), {a: 1n}),
    patch(base, at(2, 2), {b: 1n, c: null}),
    patch(base, at(3), {}, {vectors: {'': Float32Array.of(1)}}),
  ].reduce(merge);
  assert.deepEqual(merged.properties, mapOf({a: 1n, b: 1n}));
  assert.deepEqual(merged.vectors, mapOf({'': Float32Array.of(1)}));
  assert.deepEqual([merged.createdAtMs, updatedAtMs(merged)], [1, 3]);
});

test('a patch later than a delete stays hidden, and shows on a put between the two', () => {
  const hidden = merge(tombstone(at(2)), patch(put(at(1), {a: 0n, old: true}), at(4), {a: 1n}));
  assert.equal(hidden.deleted, true);
  const revived = merge(hidden, put(at(3), {a: 5n, b: 5n}));
  assert.deepEqual([revived.deleted, revived.properties], [false, mapOf({a: 1n, b: 5n})]);
});

test('a delete that raises the generation beats a later put that had not seen it, but not one that had', () => {
  const deleted = tombstone(at(2), true);
  assert.equal(merge(deleted, put(at(9))).deleted, true);
  assert.equal(merge(deleted, put(at(3), {}, {generation: 1})).deleted, false);
  assert.equal(merge(tombstone(at(2)), put(at(9))).deleted, false);
});

test('references keep order and duplicates through racing additions, removals and replacements', () => {
  const base = put(at(1), {}, {references: {r: ['A/1', 'A/2', 'A/1']}});
  const change = (stamp, action, ...beacons) => patch(base, stamp, {}, {references: {r: {action, beacons}}});
  const beacons = (...records) => beaconsOf(records.reduce(merge), 'r');

  assert.deepEqual(beacons(change(at(3), 'add', 'A/4'), change(at(2), 'add', 'A/3')), [
    'A/1',
    'A/2',
    'A/1',
    'A/3',
    'A/4',
  ]);
  assert.deepEqual(beacons(change(at(2), 'remove', 'A/1'), base), ['A/2']);
  assert.deepEqual(beacons(change(at(2), 'remove', 'A/1'), change(at(3), 'add', 'A/1')), ['A/2', 'A/1']);
  assert.deepEqual(
    beacons(change(at(2), 'add', 'A/3'), change(at(3), 'replace', 'B/1'), change(at(4), 'add', 'B/2')),
    ['B/1', 'B/2'],
  );
});

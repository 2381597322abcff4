import fc from 'fast-check';
import {fullWrite, latestStamp, makeStamp, merge, patched, stampTime} from './index.ts';

export const ID = '00000000-0000-4000-8000-000000000001';
export const at = (timeMs, node = 1) => makeStamp(timeMs, 0, node);
export const mapOf = object => new Map(Object.entries(object));

export const put = (stamp, properties = {}, {vectors = {}, references = {}, generation = 0} = {}) =>
  fullWrite(
    ID,
    {kind: 'put', properties: mapOf(properties), vectors: mapOf(vectors), references: mapOf(references)},
    stamp,
    generation,
  );

export const tombstone = (stamp, raisesGeneration = false) =>
  fullWrite(ID, {kind: 'delete', raisesGeneration}, stamp, 0);

export const patch = (record, stamp, properties = {}, {vectors = {}, references = {}} = {}) =>
  patched(
    record,
    {kind: 'patch', properties: mapOf(properties), vectors: mapOf(vectors), references: mapOf(references)},
    stamp,
  );

const mapsOf = (keys, values) =>
  fc.array(fc.tuple(keys, values), {maxLength: 3}).map(entries => new Map(entries));

export const anyValue = fc.letrec(tie => ({
  value: fc.oneof(
    {depthSize: 'small'},
    fc.string({unit: 'binary'}),
    fc.bigInt({min: -(2n ** 63n), max: 2n ** 63n - 1n}),
    fc.double({noNaN: true, noDefaultInfinity: true}).map(x => x + 0),
    fc.boolean(),
    fc.uint8Array(),
    fc
      .tuple(
        fc.integer({min: -62167219200, max: 253402300799}),
        fc.nat(999_999_999),
        fc.integer({min: -1439, max: 1439}),
      )
      .map(([seconds, nanos, offsetMinutes]) => ({seconds, nanos, offsetMinutes})),
    fc.array(tie('value'), {maxLength: 3}),
    mapsOf(fc.constantFrom('a', 'b', '__proto__', '雪'), tie('value')),
  ),
})).value;

// Few names, values and stamps, so that records collide in every way, equal stamps included.
const name = fc.constantFrom('a', 'b', 'c');
const value = fc.constantFrom(1n, 2n, 'x');
const floats = fc.constantFrom(1, 2).map(x => Float32Array.of(x, -x));
const vectors = mapsOf(name, fc.oneof(floats, fc.array(floats, {maxLength: 2})));
const beacons = fc.array(fc.constantFrom('A/1', 'A/2', 'B/1'), {maxLength: 3});
const node = fc.integer({min: 1, max: 2});

const anyFullWrite = fc
  .tuple(
    fc.oneof(
      {
        weight: 3,
        arbitrary: fc.record({
          kind: fc.constant('put'),
          properties: mapsOf(name, value),
          vectors,
          references: mapsOf(name, beacons),
          createdAtMs: fc.nat(1),
        }),
      },
      {weight: 1, arbitrary: fc.record({kind: fc.constant('delete'), raisesGeneration: fc.boolean()})},
    ),
    fc.integer({min: 1, max: 5}),
    node,
    fc.constantFrom(0, 0, 0, 0, 1),
  )
  .map(([mutation, timeMs, writer, generation]) => fullWrite(ID, mutation, at(timeMs, writer), generation));

const anyPatch = fc.record({
  kind: fc.constant('patch'),
  properties: mapsOf(name, fc.option(value)),
  vectors,
  references: mapsOf(name, fc.record({action: fc.constantFrom('add', 'remove', 'replace'), beacons})),
});

const anyHistory = fc
  .tuple(anyFullWrite, fc.array(fc.tuple(anyPatch, fc.integer({min: 1, max: 2}), node), {maxLength: 3}))
  .map(([first, patches]) =>
    patches.reduce(
      (record, [change, laterMs, writer]) =>
        patched(record, change, at(stampTime(latestStamp(record)) + laterMs, writer)),
      first,
    ),
  );

/** Any record that writes and merges can lead to. */
export const anyRecord = fc
  .array(anyHistory, {minLength: 1, maxLength: 2})
  .map(records => records.reduce(merge));

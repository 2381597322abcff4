import assert from 'node:assert/strict';
import {writeFileSync} from 'node:fs';
import {join} from 'node:path';
import {test} from 'node:test';
import {gzipSync} from 'node:zlib';
import {readVectors} from '../bench/files/read.ts';
import {scratchDirectory} from './support.fixture.ts';

const directory = scratchDirectory();
const VECTORS = [
  [1, -2, 0.5],
  [0.25, 3, 4],
];
const bytesOf = (Type, values = VECTORS.flat()) => Buffer.from(Type.from(values).buffer);
const fvecs = vectors =>
  Buffer.concat(vectors.flatMap(one => [bytesOf(Int32Array, [one.length]), bytesOf(Float32Array, one)]));
const lines = VECTORS.map(vector => JSON.stringify({vector, text: 'café'})).join('\r\n');

function npy(type, data, {shape = '2, 3', order = 'False'} = {}) {
  const header = `{'descr': '${type}', 'fortran_order': ${order}, 'shape': (${shape}), }`.padEnd(117) + '\n';
  return Buffer.concat([Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header}`, 'latin1'), data]);
}

function read(name, content, reading) {
  writeFileSync(join(directory, name), content);
  return readVectors(join(directory, name), reading);
}

test('every form gives the same vectors', async () => {
  for (const [name, content, reading] of [
    ['a.fvecs', fvecs(VECTORS)],
    ['a.f32', bytesOf(Float32Array), {dimensions: 3}],
    ['a.bin', bytesOf(Float16Array), {dimensions: 3, format: 'f16'}],
    ['half.npy', npy('<f2', bytesOf(Float16Array))],
    ['double.NPY', npy('<f8', bytesOf(Float64Array))],
    ['big-endian.npy', npy('>f4', bytesOf(Float32Array).swap32())],
    ['lists.ndjson', `\n${VECTORS.map(vector => JSON.stringify(vector)).join('\n\n')}\n`],
    ['named.jsonl', lines.replaceAll('vector', 'v'), {vectorField: 'v'}],
    ['more.jsonl', `${lines}\nnever read`, {most: 2}],
  ])
    assert.deepEqual(
      (await read(name, content, reading)).map(({vector}) => [...vector]),
      VECTORS,
      name,
    );
});

test('texts survive compression and encodings', async () => {
  const wide = () => Buffer.from(`\ufeff${lines}`, 'utf16le');
  for (const content of [gzipSync(lines), `\ufeff${lines}`, wide(), wide().swap16(), wide().subarray(2)])
    assert.deepEqual(
      (await read('a.jsonl', content)).map(({text}) => text),
      ['café', 'café'],
    );
});

test('a bad file is refused with its name, the place and the cause', async () => {
  const floats = bytesOf(Float32Array);
  for (const [name, content, message, reading] of [
    ['a.csv', '1,2', /a\.csv: "csv" is not a known format/],
    ['a.f32', floats, /give --dimensions/],
    ['a.f32', floats, /24 bytes of data are not a whole number of vectors of 4/, {dimensions: 4}],
    ['a.f32', npy('<f4', floats), /has a NumPy header/, {dimensions: 2}],
    ['a.f32', bytesOf(Float32Array, [1, NaN]), /vector 2 has a value that is not a finite/, {dimensions: 1}],
    ['a.fvecs', floats, /is not \.fvecs/],
    ['a.fvecs', fvecs([[1], [1, 2, 3]]), /vector 2 has 3 values, and the first has 1/],
    ['a.fvecs.gz', gzipSync(fvecs(VECTORS)), /unpack it first/],
    ['a.npy', npy('<f4', floats.subarray(4)), /cut short/],
    ['a.npy', npy('<i4', floats), /holds <i4, not floats/],
    ['a.npy', npy('<f4', floats, {shape: '6,'}), /shape is \(6,\)/],
    ['a.npy', npy('<f4', floats, {order: 'True'}), /column by column/],
    ['a.jsonl', '\n', /holds no vectors/],
    ['a.jsonl', '[1,2]\n\n[1]', /line 3 has 1 values, not 2/],
    ['a.jsonl', '[1,2]\n[1,', /line 2 is not one whole JSON value/],
    ['a.jsonl', '[1,null]', /line 1 has null where a number belongs/],
    ['a.jsonl', '{"emb":[1]}', /--vector-field \(it has: emb\)/],
    ['a.jsonl', '[0,0]', /line 1 is all zeros/, {refusesZeros: true}],
    ['a.jsonl', Buffer.from(lines, 'latin1'), /save it as UTF-8/],
    ['a.jsonl.gz', gzipSync(lines).subarray(0, 30), /gzip stream is damaged/],
  ])
    await assert.rejects(read(name, content, reading), message);
  await assert.rejects(readVectors(join(directory, 'absent.npy')), /absent\.npy: no such file/);
});

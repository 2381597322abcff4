// Vectors in binary files: raw rows, .fvecs and .npy. Only the rows that are wanted are read.
import {fstatSync, readSync} from 'node:fs';
import {Failure} from '../failure.ts';

export const MAX_DIMENSIONS = 65_536;
const BLOCK_BYTES = 1 << 22;
const ARRAYS = {2: Float16Array, 4: Float32Array, 8: Float64Array};
const NPY_MAGIC = '\x93NUMPY';

interface Layout {
  /** Where the first row starts. */
  readonly start: number;
  readonly dimensions: number;
  readonly valueBytes: keyof typeof ARRAYS;
  readonly isBigEndian?: boolean;
  /** Whether each row starts with its length, in 32 bits. */
  readonly isCounted?: boolean;
  /** The number of rows, if a header gives it. */
  readonly rows?: number;
}

export function bytesAt(file: number, position: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  return bytes.subarray(0, readSync(file, bytes, 0, length, position));
}

export function rawLayout(file: number, valueBytes: 2 | 4, dimensions: number | undefined): Layout {
  if (bytesAt(file, 0, 6).toString('latin1') === NPY_MAGIC)
    throw new Failure('it has a NumPy header; give --format npy');
  if (!dimensions) throw new Failure('a raw file does not say how long its vectors are; give --dimensions');
  return {start: 0, dimensions, valueBytes};
}

export function fvecsLayout(file: number): Layout {
  const head = bytesAt(file, 0, 4);
  const dimensions = head.length === 4 ? head.readInt32LE() : 0;
  if (dimensions < 1 || dimensions > MAX_DIMENSIONS)
    throw new Failure(`it is not .fvecs: its first vector would have ${dimensions} values`);
  return {start: 0, dimensions, valueBytes: 4, isCounted: true};
}

export function npyLayout(file: number): Layout {
  const head = bytesAt(file, 0, 4096);
  if (head.length < 12 || head.toString('latin1', 0, 6) !== NPY_MAGIC)
    throw new Failure('it is not .npy: it has no NumPy header; write it with numpy.save');
  const start = head[6] === 1 ? 10 + head.readUInt16LE(8) : 12 + head.readUInt32LE(8);
  const header = head.toString('latin1', 0, start);

  const type = /'descr':\s*'([^']*)'/.exec(header)?.[1] ?? 'records';
  if (!/^[<>]f[248]$/.test(type))
    throw new Failure(`it holds ${type}, not floats; save array.astype("float32")`);
  const shape = /'shape':\s*\(([^)]*)\)/.exec(header)?.[1] ?? '';
  const sizes = shape.match(/\d+/g)?.map(Number) ?? [];
  if (sizes.length !== 2 || sizes[1] < 1 || sizes[1] > MAX_DIMENSIONS)
    throw new Failure(`its shape is (${shape}), not (vectors, 1 to ${MAX_DIMENSIONS} dimensions)`);
  if (/'fortran_order':\s*True/.test(header))
    throw new Failure('it is stored column by column; save numpy.ascontiguousarray(array)');

  const valueBytes = Number(type[2]) as Layout['valueBytes'];
  return {start, rows: sizes[0], dimensions: sizes[1], valueBytes, isBigEndian: type[0] === '>'};
}

export function* binaryVectors(file: number, layout: Layout): Generator<Float32Array> {
  const {start, dimensions, valueBytes, isBigEndian, isCounted} = layout;
  const skipped = isCounted ? 1 : 0;
  const rowBytes = (skipped + dimensions) * valueBytes;
  const size = fstatSync(file).size - start;
  const rows = layout.rows ?? Math.floor(size / rowBytes);
  if (rows * rowBytes !== size) {
    const what = `${layout.rows ?? 'a whole number of'} vectors of ${dimensions} ${valueBytes * 8}-bit values`;
    throw new Failure(
      `its ${Math.max(size, 0)} bytes of data are not ${what}; it is cut short, or has another shape`,
    );
  }

  const blockRows = Math.ceil(BLOCK_BYTES / rowBytes);
  for (let first = 0; first < rows; first += blockRows) {
    const count = Math.min(blockRows, rows - first);
    const bytes = bytesAt(file, start + first * rowBytes, count * rowBytes);
    if (isBigEndian) bytes[({2: 'swap16', 4: 'swap32', 8: 'swap64'} as const)[valueBytes]]();
    const values = new Float32Array(new ARRAYS[valueBytes](bytes.buffer as ArrayBuffer));
    for (let row = 0; row < count; row++) {
      const length = isCounted ? bytes.readInt32LE(row * rowBytes) : dimensions;
      if (length !== dimensions)
        throw new Failure(`vector ${first + row + 1} has ${length} values, and the first has ${dimensions}`);
      const from = row * (skipped + dimensions) + skipped;
      yield values.subarray(from, from + dimensions);
    }
  }
}

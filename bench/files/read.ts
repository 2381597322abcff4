// Reads a user's vectors from any of the usual forms, and refuses a file that would give figures without meaning.
import {closeSync, fstatSync, openSync} from 'node:fs';
import {extname} from 'node:path';
import {getSystemErrorMessage} from 'node:util';
import {dot} from '../exact.ts';
import {Failure} from '../failure.ts';
import {binaryVectors, bytesAt, fvecsLayout, MAX_DIMENSIONS, npyLayout, rawLayout} from './binary.ts';
import {jsonEntries, type Entry, type Fields} from './json-lines.ts';

export type {Entry};
export const FORMATS = ['fvecs', 'npy', 'f32', 'f16', 'jsonl'];

export interface Reading extends Fields {
  /** Undefined goes by the end of the file's name. */
  readonly format?: string;
  /** Needed for a raw file. Any other is checked against it. */
  readonly dimensions?: number;
  /** No more vectors than this are read. */
  readonly most?: number;
  /** A vector of zeros has no cosine. */
  readonly refusesZeros?: boolean;
}

async function* entriesOf(path: string, file: number, reading: Reading): AsyncGenerator<Entry> {
  if (!fstatSync(file).isFile()) throw new Failure('it is not a regular file');
  const ending = extname(path.replace(/\.gz$/i, '')).slice(1).toLowerCase();
  const format = reading.format ?? ending.replace(/^(ndjson|json)$/, 'jsonl');
  if (!FORMATS.includes(format))
    throw new Failure(`"${format}" is not a known format; give --format with one of ${FORMATS.join(', ')}`);

  const isGzipped = bytesAt(file, 0, 3).toString('hex') === '1f8b08';
  if (format === 'jsonl') return yield* jsonEntries(path, isGzipped, reading);
  if (isGzipped) throw new Failure('it is gzipped; unpack it first');

  const layout =
    format === 'npy'
      ? npyLayout(file)
      : format === 'fvecs'
        ? fvecsLayout(file)
        : rawLayout(file, format === 'f16' ? 2 : 4, reading.dimensions);
  let number = 0;
  for (const vector of binaryVectors(file, layout)) yield {place: `vector ${++number}`, vector};
}

function check({place, vector}: Entry, dimensions: number, {refusesZeros}: Reading): void {
  if (vector.length < 1 || vector.length > MAX_DIMENSIONS)
    throw new Failure(`${place} has ${vector.length} values, not 1 to ${MAX_DIMENSIONS}`);
  if (vector.length !== dimensions)
    throw new Failure(`${place} has ${vector.length} values, not ${dimensions}`);
  const square = dot(vector, vector);
  if (!Number.isFinite(square)) throw new Failure(`${place} has a value that is not a finite 32-bit float`);
  if (square === 0 && refusesZeros) throw new Failure(`${place} is all zeros, which has no cosine distance`);
}

export async function readVectors(path: string, reading: Reading = {}): Promise<Entry[]> {
  const entries: Entry[] = [];
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    for await (const entry of entriesOf(path, file, reading)) {
      check(entry, reading.dimensions ?? (entries[0] ?? entry).vector.length, reading);
      if (entries.push(entry) === reading.most) break;
    }
    if (entries.length === 0) throw new Failure('it holds no vectors');
    return entries;
  } catch (error) {
    const {errno, message} = error as NodeJS.ErrnoException;
    if (!(error instanceof Failure) && !errno) throw error;
    throw new Failure(`${path}: ${errno ? getSystemErrorMessage(errno) : message}`);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

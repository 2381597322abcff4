// Synthetic vectors that keep the shape of real ones. Each is made from its number, so none needs to be held.
import {seededRandom} from '@weft/core';
import {dot, productsWith} from '../exact.ts';
import {idsBelow, type Row} from '../rows.ts';
import {syntheticText} from '../synthetic.ts';

/** Neighbours are looked for among at most this many vectors that lie close together. */
const CELL = 256;
const NEIGHBOURS = 8;
/** The length of the noise that is added to a vector of length 1. */
const NOISE = 0.25;
/** How many of a vector's values make one of its projection. */
const TAPS = 6;

const random = seededRandom(1);
const below = (count: number, from = random): number => Math.floor(from.fraction() * count);
/** Normally distributed. A vector's noise is a stretch of it, which is much cheaper than a draw for each value. */
const NORMAL = Float32Array.from(
  {length: 1 << 21},
  () => Math.sqrt(-2 * Math.log(1 - random.fraction())) * Math.cos(2 * Math.PI * random.fraction()),
);

/** In place. */
function normalised(vector: Float32Array): Float32Array {
  const scale = 1 / Math.sqrt(dot(vector, vector));
  for (let i = 0; i < vector.length; i++) vector[i] *= scale;
  return vector;
}

/** In place, and of length 1. */
function withNoise(vector: Float32Array, draw: number): Float32Array {
  const from = Math.floor(draw * (NORMAL.length - vector.length));
  const scale = NOISE * Math.sqrt(dot(vector, vector) / vector.length);
  for (let i = 0; i < vector.length; i++) vector[i] += scale * NORMAL[from + i];
  return normalised(vector);
}

/** Halves `ids` again and again, each time across the line between two of their vectors. */
function cellsOf(base: readonly Float32Array[], ids: number[], draws = seededRandom(2)): number[][] {
  if (ids.length <= CELL) return [ids];
  const [a, b] = [0, 1].map(() => base[ids[below(ids.length, draws)]]);
  const axis = a.map((x, i) => x - b[i]);
  const sorted = ids
    .map(id => ({id, along: dot(base[id], axis)}))
    .sort((p, q) => p.along - q.along)
    .map(({id}) => id);
  return [sorted.splice(0, ids.length >> 1), sorted].flatMap(half => cellsOf(base, half, draws));
}

/** Each vector's nearest within its cell. An index would find better ones, but not the same ones in every run. */
function neighboursOf(base: readonly Float32Array[], tell: (share: number) => void): number[][] {
  const neighbours = new Array<number[]>(base.length);
  const cells = cellsOf(base, idsBelow(base.length));
  for (const [done, cell] of cells.entries()) {
    const productsOf = productsWith(cell.map(id => base[id]));
    for (let at = 0; at < cell.length; at += 2) {
      const pair = cell.slice(at, at + 2);
      const products = productsOf(base[pair[0]], base[pair.at(-1)!]);
      pair.forEach((id, side) => {
        const least =
          products[side]
            .slice(0, cell.length)
            .sort()
            .at(-NEIGHBOURS - 1) ?? -Infinity;
        neighbours[id] = cell.filter((_, n) => products[side][n] >= least);
      });
    }
    tell(done / cells.length);
  }
  return neighbours;
}

/** Endless rows, each a blend of a base vector and two of its neighbours, with noise. Scales `base` to length 1. */
export function blendsOf(base: readonly Float32Array[], tell: (share: number) => void): (id: number) => Row {
  const neighbours = neighboursOf(base.map(normalised), tell);
  return id => {
    const draws = seededRandom(id);
    const anchor = below(base.length, draws);
    const other = (): Float32Array => base[neighbours[anchor][below(neighbours[anchor].length, draws)]];
    const [a, b, c] = [base[anchor], other(), other()];
    const [ofB, ofC] = [draws.fraction(), draws.fraction()];
    const vector = new Float32Array(a.length);
    for (let i = 0; i < a.length; i++) vector[i] = a[i] + ofB * b[i] + ofC * c[i];
    return {
      vector: withNoise(vector, draws.fraction()),
      topic: below(100, draws),
      text: syntheticText(draws),
    };
  };
}

/** A seeded, sparse projection to `length` values. The noise follows from `seed`. */
export function projection(
  from: number,
  length: number,
): (vector: Float32Array, seed: number) => Float32Array {
  const draws = seededRandom(3);
  const places = Int32Array.from({length: length * TAPS}, () => below(from, draws));
  const weights = Float32Array.from(places, () => NORMAL[below(NORMAL.length, draws)]);
  return (vector, seed) => {
    const long = new Float32Array(length);
    for (let i = 0, tap = 0; i < length; i++) {
      let sum = 0;
      for (const end = tap + TAPS; tap < end; tap++) sum += weights[tap] * vector[places[tap]];
      long[i] = sum;
    }
    return withNoise(long, seededRandom(~seed).fraction());
  };
}

// Right answers by brute force, in double precision and with no code of the index that they judge.
import type {Row, Rows} from './rows.ts';

/** Each follows from the product of two vectors and their squared lengths. */
export const METRICS = {
  cosine: (product: number, a: number, b: number) => 1 - product / Math.sqrt(a * b),
  dot: (product: number) => -product,
  'l2-squared': (product: number, a: number, b: number) => a + b - 2 * product,
};
export type Metric = keyof typeof METRICS;

export interface Question {
  readonly metric: Metric;
  readonly queries: readonly Float32Array[];
  readonly limit: number;
}

/**
 * The right answers among the rows of one topic, or among all. They are kept as a distance and not as ids,
 * so that any row that ties with the last is right too.
 */
export interface Answers {
  readonly topic?: number;
  /** How many hits each query has: the limit, unless there are fewer rows. */
  readonly hits: number;
  /** The distance of each query's last hit. */
  readonly furthest: readonly number[];
}

export function dot(a: Float32Array, b: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/**
 * Gives a function from two vectors to their products with each of `many`, which holds until its next call.
 * Eight sums at once are several times faster than one, and each is added up in the order of `dot`.
 */
export function productsWith(
  many: readonly Float32Array[],
): (a: Float32Array, b: Float32Array) => Float64Array[] {
  const [length, count] = [many[0].length, Math.ceil(many.length / 4) * 4];
  const woven = new Float64Array(count * length);
  many.forEach((vector, n) => vector.forEach((x, i) => (woven[(n & ~3) * length + i * 4 + (n & 3)] = x)));
  const [left, right] = [new Float64Array(length), new Float64Array(length)];
  const products = [new Float64Array(count), new Float64Array(count)];
  return (a, b) => {
    left.set(a);
    right.set(b);
    multiply(woven, left, right, products[0], products[1]);
    return products;
  };
}

// prettier-ignore
function multiply(woven: Float64Array, a: Float64Array, b: Float64Array, ofA: Float64Array, ofB: Float64Array): void {
  for (let n = 0, at = 0; n < ofA.length; n += 4) {
    let a0 = 0, a1 = 0, a2 = 0, a3 = 0, b0 = 0, b1 = 0, b2 = 0, b3 = 0;
    for (let i = 0; i < a.length; i++, at += 4) {
      const x = a[i], y = b[i], w0 = woven[at], w1 = woven[at + 1], w2 = woven[at + 2], w3 = woven[at + 3];
      a0 += x * w0; a1 += x * w1; a2 += x * w2; a3 += x * w3;
      b0 += y * w0; b1 += y * w1; b2 += y * w2; b3 += y * w3;
    }
    ofA[n] = a0; ofA[n + 1] = a1; ofA[n + 2] = a2; ofA[n + 3] = a3;
    ofB[n] = b0; ofB[n + 1] = b1; ofB[n + 2] = b2; ofB[n + 3] = b3;
  }
}

const isOf = (topic: number | undefined, row: Row): boolean => topic === undefined || row.topic === topic;

/** Puts `distance` into its place among the least so far, and drops the greatest. */
function keep(least: Float64Array, distance: number): void {
  let at = least.length - 1;
  if (distance >= least[at]) return;
  for (; at > 0 && least[at - 1] > distance; at--) least[at] = least[at - 1];
  least[at] = distance;
}

/** One pass over the rows gives the answers for each of `topics`. It holds two rows at a time. */
export function bruteForce(
  rows: Rows,
  {metric, queries, limit}: Question,
  topics: readonly (number | undefined)[],
  tell?: (share: number) => void,
): Answers[] {
  const [distance, productsOf] = [METRICS[metric], productsWith(queries)];
  const squares = queries.map(query => dot(query, query));
  const subsets = topics.map(topic => ({
    topic,
    size: 0,
    least: queries.map(() => new Float64Array(limit).fill(Infinity)),
  }));

  function rank(row: Row, products: Float64Array): void {
    const square = dot(row.vector, row.vector);
    for (const subset of subsets) {
      if (!isOf(subset.topic, row)) continue;
      subset.size++;
      for (let n = 0; n < squares.length; n++)
        keep(subset.least[n], distance(products[n], squares[n], square));
    }
  }

  for (let at = 0; at < rows.ids.length; at += 2) {
    const pair = rows.ids.slice(at, at + 2).map(id => rows.at(id)!);
    const products = productsOf(pair[0].vector, pair.at(-1)!.vector);
    pair.forEach((row, side) => rank(row, products[side]));
    tell?.(at / rows.ids.length);
  }
  return subsets.map(({topic, size, least}) => {
    const hits = Math.min(size, limit);
    return {topic, hits, furthest: hits ? least.map(distances => distances[hits - 1]) : []};
  });
}

/** The share of the right hits that are in `found`, which has the ids that a server gave for each query. */
export function recallOf(
  found: readonly number[][],
  rows: Rows,
  {metric, queries}: Question,
  answers: Answers,
): number {
  let right = 0;
  for (const [n, query] of queries.entries()) {
    const isRight = (row: Row | undefined): boolean =>
      row !== undefined &&
      isOf(answers.topic, row) &&
      METRICS[metric](dot(query, row.vector), dot(query, query), dot(row.vector, row.vector)) <=
        answers.furthest[n];
    right += [...new Set(found[n].slice(0, answers.hits))].filter(id => isRight(rows.at(id))).length;
  }
  return right / (queries.length * answers.hits);
}

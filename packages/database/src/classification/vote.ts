import type {Beacon} from '@weft/core';

/** A training object, and the one target that it has for the property in question. */
export interface Neighbour {
  readonly label: Beacon;
  readonly distance: number;
}

/** The neighbours on one side of a vote. */
export interface Side {
  readonly count: number;
  readonly closest: number;
  readonly mean: number;
}

export interface Vote {
  readonly label: Beacon;
  readonly winning: Side;
  /** Absent where all agreed. */
  readonly losing?: Side;
}

/** Cosine distance on a scale from 0 to 1, whichever metric found the neighbours. */
export function normalDistance(a: Float32Array, b: Float32Array): number {
  let [product, squaresA, squaresB] = [0, 0, 0];
  for (let at = 0; at < a.length; at++) {
    product += a[at]! * b[at]!;
    squaresA += a[at]! ** 2;
    squaresB += b[at]! ** 2;
  }
  return Math.max(0, 1 - (product && product / Math.sqrt(squaresA * squaresB))) / 2;
}

function sideOf(neighbours: readonly Neighbour[]): Side {
  const distances = neighbours.map(({distance}) => distance);
  return {
    count: distances.length,
    closest: distances.reduce((least, distance) => Math.min(least, distance)),
    mean: distances.reduce((sum, distance) => sum + distance) / distances.length,
  };
}

/** The most frequent label wins. Neighbours come nearest first, and a tie goes to the label of the nearer. */
export function voteOf(neighbours: readonly Neighbour[]): Vote {
  const [label, winners] = Map.groupBy(neighbours, neighbour => neighbour.label)
    .entries()
    .reduce((best, next) => (next[1].length > best[1].length ? next : best));
  const losers = neighbours.filter(neighbour => neighbour.label !== label);
  return {label, winning: sideOf(winners), ...(losers.length && {losing: sideOf(losers)})};
}

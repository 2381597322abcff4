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

/** A target that was chosen for itself, with no neighbours to vote. */
export interface Choice {
  readonly label: Beacon;
  readonly distance: number;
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

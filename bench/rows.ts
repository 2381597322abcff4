export interface Row {
  readonly text: string;
  readonly topic: number;
  readonly vector: Float32Array;
  readonly tenant?: string;
}

/** Objects by their number. A row may be made only when it is asked for, and is the same each time. */
export interface Rows {
  readonly ids: readonly number[];
  /** Undefined for a number that is not among `ids`. */
  at(id: number): Row | undefined;
}

export const idsBelow = (count: number): number[] => Array.from({length: count}, (_, id) => id);

export const firstRows = (count: number, rowOf: (id: number) => Row): Rows => ({
  ids: idsBelow(count),
  at: id => (id < count ? rowOf(id) : undefined),
});

/** Takes `count` items out at even distances, since a file may be sorted. */
export function holdOut<T>(items: readonly T[], count: number): {kept: T[]; held: T[]} {
  const places = new Set(idsBelow(count).map(n => Math.floor(((n + 0.5) * items.length) / count)));
  return {kept: items.filter((_, at) => !places.has(at)), held: items.filter((_, at) => places.has(at))};
}

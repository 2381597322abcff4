/** Scales values so that the least is 0 and the greatest 1; where all are equal, each is 1. A missing one is 0. */
export function toUnitRange(values: readonly (number | undefined)[]): number[] {
  let [least, greatest] = [Infinity, -Infinity];
  for (const value of values) {
    least = Math.min(least, value ?? least);
    greatest = Math.max(greatest, value ?? greatest);
  }
  // Halves, since the span of two finite numbers may not be finite.
  const halfSpan = greatest / 2 - least / 2;
  return values.map(value =>
    value === undefined ? 0 : halfSpan > 0 ? (value / 2 - least / 2) / halfSpan : 1,
  );
}

/**
 * How many of some ordered distances or scores come before the given number of jumps. Scaled to run from 0 to 1,
 * values that grew evenly would lie on the diagonal; a jump is a point that stands further above it than its
 * neighbours do. The arithmetic is in 32 bits so that near ties fall as clients have seen them fall.
 */
export function autocut(values: readonly number[], jumps: number): number {
  const {fround} = Math;
  const last = values.length - 1;
  if (last < 2) return values.length;
  const first = fround(values[0]!);
  const [range, step] = [fround(values[last]! - first), fround(1 / last)];
  const heights = values.map((value, at) =>
    fround(fround(fround(value - first) / range) - fround(at * step)),
  );
  for (let at = 1; at <= last; at++) {
    const neighbours = [heights[at - 1]!, heights[at === last ? at - 2 : at + 1]!];
    if (neighbours.every(height => heights[at]! > height) && --jumps === 0) return at;
  }
  return values.length;
}

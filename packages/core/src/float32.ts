/** Those that a double holds exactly, so that dividing an integer by one rounds as parsing its decimal does. */
const POWERS_OF_TEN = Array.from({length: 23}, (_, exponent) => Number(`1e${exponent}`));

/** The double nearest to the shortest decimal that rounds to this float32. */
export function shortestFloat32(float: number): number {
  if (float === 0 || !Number.isFinite(float)) return float;
  const exponent = Math.floor(Math.log10(Math.abs(float)));
  // Decimals of six digits lie further apart than normal floats do, so a shorter one is found with zeros added.
  for (let digits = exponent < -37 ? 1 : 6; digits <= 9; digits++) {
    const scale = POWERS_OF_TEN[digits - 1 - exponent];
    const decimal = scale ? Math.round(float * scale) / scale : Number(float.toPrecision(digits));
    if (Math.fround(decimal) === float) return decimal;
  }
  return float;
}

/**
 * Sums that round once, at the end, so that neither the order of the terms nor their split over shards shows.
 * Doubles collect in an expansion (Shewchuk, "Adaptive Precision Floating-Point Arithmetic", 1997).
 */

/** Its value is `whole` plus all of `parts`. */
export interface ExactSum {
  whole: bigint;
  /** Doubles whose bits do not overlap, smallest first. */
  readonly parts: number[];
}

/** Terms this large are whole, and could overflow the parts. */
const HUGE = 2 ** 900;
/** Every double is a whole multiple of 2 ** -FRACTION_BITS. */
const FRACTION_BITS = 1074;

export const emptySum = (): ExactSum => ({whole: 0n, parts: []});

export function addTerm(sum: ExactSum, term: number | bigint): void {
  if (typeof term === 'bigint' || Math.abs(term) >= HUGE) {
    sum.whole += BigInt(term);
    return;
  }
  const {parts} = sum;
  let kept = 0;
  let total = term;
  for (const part of parts) {
    const rounded = total + part;
    const share = rounded - total;
    const error = total - (rounded - share) + (part - share);
    if (error !== 0) parts[kept++] = error;
    total = rounded;
  }
  parts[kept++] = total;
  if (parts.length > kept) parts.length = kept;
}

export function addSum(sum: ExactSum, other: ExactSum): void {
  sum.whole += other.whole;
  for (const part of other.parts) addTerm(sum, part);
}

/** For a sum of integers. */
export const sumAsInteger = ({whole, parts}: ExactSum): bigint =>
  parts.reduce((total, part) => total + BigInt(part), whole);

/** The double nearest to the sum divided by `divisor`; infinite only where that is out of range. */
export function sumAsNumber({whole, parts}: ExactSum, divisor = 1): number {
  const units = parts.reduce((total, part) => total + unitsOf(part), whole << BigInt(FRACTION_BITS));
  const magnitude = units < 0n ? -units : units;
  const quotient = magnitude / BigInt(divisor);
  // `Number` rounds some 64 leading bits, of which the last says whether anything was left off.
  const dropped = Math.max(0, quotient.toString(16).length * 4 - 64);
  const leading = quotient >> BigInt(dropped);
  const isInexact = dropped > 0 && (leading << BigInt(dropped)) * BigInt(divisor) !== magnitude;
  const value = Number(isInexact ? leading | 1n : leading) * 2 ** (dropped - FRACTION_BITS);
  return units < 0n ? -value : value;
}

const bits = new DataView(new ArrayBuffer(8));

function unitsOf(value: number): bigint {
  bits.setFloat64(0, Math.abs(value));
  const exponent = bits.getBigUint64(0) >> 52n;
  const fraction = BigInt.asUintN(52, bits.getBigUint64(0));
  const units = exponent ? (fraction | (1n << 52n)) << (exponent - 1n) : fraction;
  return value < 0 ? -units : units;
}

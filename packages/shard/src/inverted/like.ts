/** Wildcard patterns over terms, which are UTF-8: `*` is any run of characters, and `?` is any one. */
import type {Term, TermRange} from './terms.ts';

const ANY = '?'.charCodeAt(0);
const continuesCharacter = (byte: number): boolean => (byte & 0xc0) === 0x80;

/** The terms that match a pattern. Only those that share its literal start are looked at. */
export function termsLike(pattern: Term): TermRange {
  const prefix = pattern.split(/[*?]/, 1)[0]!;
  const [first = '', ...middle] = pattern.split('*');
  const last = middle.pop();
  const finders = middle.map(finderOf);
  return {
    start: prefix,
    // UTF-8 has no byte FF.
    end: `${prefix}\xff`,
    // The earliest place for each piece leaves the most room for the rest, so no choice is ever taken back.
    accepts(term) {
      let at = matchAt(first, term, 0);
      if (last === undefined) return at === term.length;
      for (let i = 0; i < finders.length && at >= 0; i++) at = finders[i]!(term, at);
      return at >= 0 && startOfEnding(last, term) >= at;
    },
  };
}

/** Where a piece without stars ends if it starts at `at`, or -1. */
function matchAt(piece: string, term: Term, at: number): number {
  for (let i = 0; i < piece.length; i++) {
    if (at >= term.length) return -1;
    const [wanted, found] = [piece.charCodeAt(i), term.charCodeAt(at++)];
    if (wanted === ANY) while (continuesCharacter(term.charCodeAt(at))) at++;
    else if (wanted !== found) return -1;
  }
  return at;
}

/** Gives where the first match of a piece at or after `from` ends, or -1. */
type Finder = (term: Term, from: number) => number;

function finderOf(piece: string): Finder {
  if (piece.includes('?')) return wildcardFinder(piece);
  return (term, from) => {
    const start = term.indexOf(piece, from);
    return start < 0 ? -1 : start + piece.length;
  };
}

/**
 * Shift-And (Baeza-Yates and Gonnet, 1992), which reads the term once: trying each start in turn would take seconds
 * on a long one. Bit i of the state says that the piece up to its byte i matches what was read last.
 */
function wildcardFinder(piece: string): Finder {
  const words = (piece.length + 31) >>> 5;
  const wildcards = new Int32Array(words);
  const literals = new Int32Array(256 * words);
  for (let i = 0; i < piece.length; i++) {
    const byte = piece.charCodeAt(i);
    if (byte === ANY) wildcards[i >>> 5]! |= 1 << (i & 31);
    else literals[byte * words + (i >>> 5)]! |= 1 << (i & 31);
  }
  const whole = 1 << ((piece.length - 1) & 31);
  const state = new Int32Array(words);

  return (term, from) => {
    state.fill(0);
    for (let at = from; at < term.length;) {
      const byte = term.charCodeAt(at++);
      const continues = continuesCharacter(byte);
      for (let word = 0, carry = 1; word < words; word++) {
        const before = state[word]!;
        const advanced = (before << 1) | carry;
        // A wildcard is entered by a character's first byte, and stays matched through the rest.
        state[word] =
          (advanced & literals[byte * words + word]!) | ((continues ? before : advanced) & wildcards[word]!);
        carry = before >>> 31;
      }
      if (state[words - 1]! & whole && !continuesCharacter(term.charCodeAt(at))) return at;
    }
    return -1;
  };
}

/** Where a piece starts if it ends the term, or -1. */
function startOfEnding(piece: string, term: Term): number {
  let at = term.length;
  for (let i = piece.length - 1; i >= 0; i--) {
    if (--at < 0) return -1;
    if (piece.charCodeAt(i) === ANY) while (continuesCharacter(term.charCodeAt(at))) at--;
    else if (piece.charCodeAt(i) !== term.charCodeAt(at)) return -1;
  }
  return at;
}

/** Wildcard patterns over terms, which are UTF-8: `*` is any run of characters, and `?` is any one. */
import type {Term, TermRange} from './terms.ts';

const ANY = '?'.charCodeAt(0);
const continuesCharacter = (byte: number): boolean => (byte & 0xc0) === 0x80;

/** The terms that match a pattern. Only those that share its literal start are looked at. */
export function termsLike(pattern: Term): TermRange {
  const prefix = pattern.split(/[*?]/, 1)[0]!;
  const [first = '', ...middle] = pattern.split('*');
  const last = middle.pop();
  return {
    start: prefix,
    // UTF-8 has no byte FF.
    end: `${prefix}\xff`,
    // The earliest place for each piece leaves the most room for the rest, so no choice is ever taken back.
    accepts(term) {
      let at = matchAt(first, term, 0);
      if (last === undefined) return at === term.length;
      for (let i = 0; i < middle.length && at >= 0; i++) at = find(middle[i]!, term, at);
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

/** Where the first match of a piece at or after `from` ends, or -1. */
function find(piece: string, term: Term, from: number): number {
  if (!piece.includes('?')) {
    const start = term.indexOf(piece, from);
    return start < 0 ? -1 : start + piece.length;
  }
  for (let start = from; start + piece.length <= term.length; start++) {
    const end = continuesCharacter(term.charCodeAt(start)) ? -1 : matchAt(piece, term, start);
    if (end >= 0) return end;
  }
  return -1;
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

/** Terms that say in which element of an object property they stand. */
import {termAfter, type Term, type TermRange} from './terms.ts';

/** An element's place in each list around it, outermost first: four bytes for each, big-endian. */
export type Position = string;

const PLACE_BYTES = 4;

export const placeOf = (index: number): Position =>
  String.fromCharCode(index >>> 24, (index >>> 16) & 0xff, (index >>> 8) & 0xff, index & 0xff);

/** The position of the element that lies `depth` lists deep and holds this one. */
export const outerPosition = (position: Position, depth: number): Position =>
  position.slice(0, depth * PLACE_BYTES);

/** No escaped term holds it, and it sorts below whatever could follow in one. So the terms keep their order. */
const SEPARATOR = '\0\0';
const escaped = (term: Term): Term => term.replaceAll('\0', '\0\xff');

export const positioned = (term: Term, position: Position): Term => escaped(term) + SEPARATOR + position;

export const positionIn = (term: Term, depth: number): Position =>
  term.slice(term.length - depth * PLACE_BYTES);

/** The terms that match, at whatever position. */
export function anywhere(match: Term | TermRange, depth: number): TermRange {
  const {start, end, accepts}: TermRange =
    typeof match === 'string' ? {start: match, end: termAfter(match)} : match;
  const suffix = SEPARATOR.length + depth * PLACE_BYTES;
  return {
    start: escaped(start),
    end: end && escaped(end),
    accepts: accepts && (term => accepts(term.slice(0, -suffix).replaceAll('\0\xff', '\0'))),
  };
}

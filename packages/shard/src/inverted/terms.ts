import {isDateTime, type BaseType, type Value} from '@weft/core';
import {orderedBoolean, orderedDate, orderedInt, orderedNumber} from '@weft/storage';
import {isAscii} from './tokenize.ts';

/**
 * What a value is indexed under: bytes whose order is the order of the values, one to a character. As a string
 * it can key a Map and be compared with `<`, and an ASCII token is its own term.
 */
export type Term = string;

/** A dictionary of terms within the index, such as the values of one property, or their lengths. */
export type FieldNumber = number;

/** The terms from `start` up to but not including `end`, or only those of them that `accepts` passes. */
export interface TermRange {
  readonly start: Term;
  readonly end?: Term;
  readonly accepts?: (term: Term) => boolean;
}

export const termOfBytes = (bytes: Buffer): Term => bytes.toString('latin1');
export const textTerm = (text: string): Term => (isAscii(text) ? text : termOfBytes(Buffer.from(text)));
export const intTerm = (value: bigint | number): Term => termOfBytes(orderedInt(BigInt(value)));

/** The least term above `term`. */
export const termAfter = (term: Term): Term => `${term}\0`;

/** Undefined unless the value is of the type, which is one that has a single term for each value. */
export function scalarTerm(type: BaseType, value: Value): Term | undefined {
  switch (type) {
    case 'uuid':
    case 'reference':
      return typeof value === 'string' ? textTerm(value.toLowerCase()) : undefined;
    case 'int':
      return typeof value === 'bigint' ? intTerm(value) : undefined;
    case 'number':
      return typeof value === 'number' ? termOfBytes(orderedNumber(value)) : undefined;
    case 'boolean':
      return typeof value === 'boolean' ? termOfBytes(orderedBoolean(value)) : undefined;
    case 'date':
      return isDateTime(value) ? termOfBytes(orderedDate(value)) : undefined;
    default:
      return undefined;
  }
}

/** A term to be looked up in many parts. */
export interface Lookup {
  readonly field: FieldNumber;
  readonly term: Term;
  readonly key: string;
}

export const lookupOf = (field: FieldNumber, term: Term): Lookup => ({
  field,
  term,
  key: termKey(field, term),
});

export const FIELD_BYTES = 3;

/** A term behind its field's number: its place in a segment's one dictionary. */
export function termKey(field: FieldNumber, term: Term): string {
  return String.fromCharCode(field >>> 16, (field >>> 8) & 0xff, field & 0xff) + term;
}

/** A filter's values, checked against the type of what they are compared with. */
import {invalid, MAX_INT, MIN_INT, parseDateTime, parseUuid} from '@weft/core';
import type {DateTime, Scalar} from '@weft/core';
import type {WhereValue} from '../requests.ts';

export type ValueType = 'text' | 'int' | 'number' | 'boolean' | 'date' | 'uuid' | 'id' | 'timestamp';

type Given = Exclude<WhereValue, {type: 'geo'}>;
type GivenScalar = string | bigint | number | boolean;

/** The kinds of value that fit each type, and those that fit too where the protocol cannot say which it means. */
const FITTING: Record<ValueType, {exact: readonly Given['type'][]; coerced?: readonly Given['type'][]}> = {
  text: {exact: ['text']},
  uuid: {exact: ['text']},
  id: {exact: ['text']},
  timestamp: {exact: ['text', 'date'], coerced: ['int']},
  date: {exact: ['date'], coerced: ['text']},
  int: {exact: ['int'], coerced: ['number', 'text']},
  number: {exact: ['number'], coerced: ['int', 'text']},
  boolean: {exact: ['boolean']},
};

export const isValueType = (type: string): type is ValueType => Object.hasOwn(FITTING, type);

const argumentName = (type: string): string => `value${type.charAt(0).toUpperCase()}${type.slice(1)}`;

export function filterValues(subject: string, type: ValueType, given: WhereValue, coerce: boolean): Scalar[] {
  const {exact, coerced} = FITTING[type];
  if (given.type === 'geo' || !(exact.includes(given.type) || (coerce && coerced?.includes(given.type)))) {
    const wanted = exact.map(argumentName).join(' or ');
    throw invalid(`a filter on ${subject} takes ${wanted}, not ${argumentName(given.type)}`);
  }
  return (typeof given.value === 'object' ? given.value : [given.value]).map(value => {
    const scalar = convert(type, value);
    if (scalar === undefined) throw invalid(`a filter on ${subject} takes ${EXPECTED[type]}, not "${value}"`);
    return scalar;
  });
}

const EXPECTED: Record<ValueType, string> = {
  text: 'a text',
  uuid: 'a uuid',
  id: 'a text',
  timestamp: 'Unix milliseconds or an RFC 3339 date',
  date: 'an RFC 3339 date',
  int: 'a whole number of 64 bits',
  number: 'a finite number',
  boolean: 'true or false',
};

const WHOLE = /^[+-]?\d{1,19}$/;
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

const finiteNumber = (value: GivenScalar): number | undefined =>
  DECIMAL.test(String(value)) && Number.isFinite(Number(value)) ? Number(value) : undefined;

function convert(type: ValueType, value: GivenScalar): Scalar | undefined {
  switch (type) {
    case 'text':
      return String(value).toWellFormed();
    case 'boolean':
      return value;
    case 'uuid':
      return parseUuid(String(value));
    case 'id':
      // Ids compare as texts, so a range may be bounded by a few digits.
      return parseUuid(String(value)) ?? convert('text', value);
    case 'date':
      return parseDateTime(String(value));
    case 'number':
      return finiteNumber(value);
    case 'int': {
      if (WHOLE.test(String(value))) return within64Bits(BigInt(value));
      const number = finiteNumber(value);
      return Number.isInteger(number) ? within64Bits(BigInt(number!)) : undefined;
    }
    case 'timestamp':
      return WHOLE.test(String(value)) ? within64Bits(BigInt(value)) : toMillis(parseDateTime(String(value)));
  }
}

const within64Bits = (value: bigint): bigint | undefined =>
  value >= MIN_INT && value <= MAX_INT ? value : undefined;

const toMillis = (date: DateTime | undefined): bigint | undefined =>
  date && BigInt(date.seconds * 1000 + Math.floor(date.nanos / 1e6));

/** The conditions of a boost, each turned into a function that scores a list of objects from 0 to 1. */
import {compareDateTimes, compareText, invalid, isDateTime, parseDateTime, typeOf} from '@weft/core';
import type {BaseType, DateTime, Scalar, Struct, Value} from '@weft/core';
import type {BoostCondition, Decay, Operator, Where} from '../requests.ts';
import {filterValues} from './filter-values.ts';
import {MAX_FILTER_DEPTH} from './filter.ts';
import {toUnitRange} from './scale.ts';
import type {QueryScope} from './scope.ts';

export type Scorer = (objects: readonly Struct[]) => number[];

const NUMERIC = ['int', 'number'] as const;
const COMPARABLE = [...NUMERIC, 'text', 'uuid', 'boolean', 'date'] as const;

export function scorerOf(scope: QueryScope, condition: BoostCondition): Scorer {
  switch (condition.kind) {
    case 'filter': {
      const matches = predicate(scope, condition.where, 1);
      return objects => objects.map(object => Number(matches(object)));
    }
    case 'propertyValue': {
      const {name} = singleProperty(scope, condition.property, NUMERIC);
      const {modifier} = condition;
      const modify = (value: number): number => (modifier ? Math[modifier](Math.max(0, value)) : value);
      return objects =>
        toUnitRange(objects.map(object => (object.has(name) ? modify(Number(object.get(name))) : undefined)));
    }
    case 'numericDecay': {
      const {origin, scale, offset = 0} = condition;
      if (!Number.isFinite(origin)) throw invalid('the origin of a decay must be a finite number');
      const {name} = singleProperty(scope, condition.property, NUMERIC);
      return decayScorer(name, condition, scale, offset, value => Number(value) - origin);
    }
    case 'timeDecay': {
      const {origin, scale, offset} = condition;
      const {name} = singleProperty(scope, condition.property, ['date']);
      const originMs = !origin || origin === 'now' ? scope.context.env.clock.now() : instantMs(origin);
      const gapMs = (value: Value): number => millisOf(value as DateTime) - originMs;
      return decayScorer(name, condition, durationMs(scale), offset ? durationMs(offset) : 0, gapMs);
    }
  }
}

function singleProperty<Base extends BaseType>(
  scope: QueryScope,
  given: string,
  types: readonly Base[],
): {name: string; base: Base} {
  const property = scope.property(given);
  const type = typeOf(property);
  const base = types.find(allowed => allowed === type.base);
  if (base && !type.list) return {name: property.name, base};
  throw invalid(
    `this boost needs a property of type ${types.join(', ')}; "${given}" is ${property.dataType[0]}`,
  );
}

/** Of the gap in units of the scale. Each is 1 at 0, and `decay` at 1. */
const CURVES: Record<NonNullable<Decay['curve']>, (gap: number, decay: number) => number> = {
  exponential: (gap, decay) => decay ** gap,
  gauss: (gap, decay) => decay ** (gap * gap),
  linear: (gap, decay) => Math.max(0, 1 - (1 - decay) * gap),
};

function decayScorer(
  name: string,
  {curve = 'exponential', decay: given = 0}: Decay,
  scale: number,
  offset: number,
  gapOf: (value: Value) => number,
): Scorer {
  if (!(scale > 0 && scale < Infinity)) throw invalid('the scale of a decay must be above 0');
  if (!Number.isFinite(offset)) throw invalid('the offset of a decay must be a finite number');
  if (!(given >= 0 && given <= 1)) throw invalid(`the value of a decay must be from 0 to 1, not ${given}`);
  const decay = given || 0.5;
  const score = (value: Value): number => {
    const gap = Math.max(0, Math.abs(gapOf(value)) - offset) / scale;
    return decay === 1 ? 1 : CURVES[curve](gap, decay);
  };
  return objects => objects.map(object => (object.has(name) ? score(object.get(name)!) : 0));
}

const millisOf = ({seconds, nanos}: DateTime): number => seconds * 1000 + nanos / 1e6;

/** A time without a zone, and a day without a time, are in UTC. */
function instantMs(text: string): number {
  const date = parseDateTime(text) ?? parseDateTime(`${text}Z`) ?? parseDateTime(`${text}T00:00:00Z`);
  if (!date) throw invalid(`the origin of a time decay must be "now" or an RFC 3339 date, not "${text}"`);
  return millisOf(date);
}

const UNITS_MS = {ns: 1e-6, us: 1e-3, µs: 1e-3, ms: 1, s: 1e3, m: 6e4, h: 36e5, d: 864e5};
const DURATION_PART = /(\d+(?:\.\d*)?|\.\d+)(ns|us|µs|ms|s|m|h|d)/gy;

function durationMs(text: string): number {
  if (text === '0') return 0;
  const parts = [...text.matchAll(DURATION_PART)];
  if (!text || parts.map(([part]) => part).join('') !== text)
    throw invalid(`"${text}" must be a duration such as 7d, 90m or 1h30m`);
  return parts.reduce(
    (sum, [, count, unit]) => sum + Number(count) * UNITS_MS[unit as keyof typeof UNITS_MS],
    0,
  );
}

const ACCEPTS: Partial<Record<Operator, (order: number) => boolean>> = {
  Equal: order => order === 0,
  NotEqual: order => order !== 0,
  LessThan: order => order < 0,
  LessThanEqual: order => order <= 0,
  GreaterThan: order => order > 0,
  GreaterThanEqual: order => order >= 0,
};

/** Unlike a filter of the search, this needs no index and compares a text whole. A missing value meets no comparison. */
function predicate(scope: QueryScope, where: Where, depth: number): (object: Struct) => boolean {
  if (depth > MAX_FILTER_DEPTH) throw invalid(`a filter may be nested at most ${MAX_FILTER_DEPTH} deep`);
  const {operator, operands = [], path = [], value, coerce = false} = where;
  if (operator === 'And' || operator === 'Or' || operator === 'Not') {
    if (!operands.length) throw invalid(`the operator ${operator} needs operands`);
    if (operator === 'Not' && operands.length > 1) throw invalid('the operator Not takes one operand');
    const tests = operands.map(operand => predicate(scope, operand, depth + 1));
    if (operator === 'Or') return object => tests.some(test => test(object));
    return object => tests.every(test => test(object)) === (operator === 'And');
  }

  const accepts = ACCEPTS[operator];
  if (!accepts) throw invalid(`the operator ${operator} cannot be used in a boost`);
  if (path.length !== 1 || !value)
    throw invalid("a boost's filter needs one property of the object, and a value");
  const {name, base} = singleProperty(scope, path[0]!, COMPARABLE);
  const [wanted, ...rest] = filterValues(`the ${base} property "${name}"`, base, value, coerce);
  if (wanted === undefined || rest.length) throw invalid(`the operator ${operator} takes one value`);
  return object => object.has(name) && accepts(compare(object.get(name) as Scalar, wanted));
}

function compare(a: Scalar, b: Scalar): number {
  if (typeof a === 'string' && typeof b === 'string') return compareText(a, b);
  if (isDateTime(a) && isDateTime(b)) return compareDateTimes(a, b);
  return a < b ? -1 : a > b ? 1 : 0;
}

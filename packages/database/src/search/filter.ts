/** Turns a client's `Where` into a `Filter` that a shard can trust: known fields, right types, and an index for each. */
import {collectionName, invalid, TimeSlice, typeOf} from '@weft/core';
import type {Comparison, Field, Filter, Property} from '@weft/core';
import type {Operator, Where, WhereValue} from '../requests.ts';
import {RECORD_FIELDS} from './fields.ts';
import {filterValues, isValueType, type ValueType} from './filter-values.ts';
import {isNestedPath, joined, negated, onNestedNull, onNestedValues, stepsOf} from './nested-filter.ts';
import type {QueryScope} from './scope.ts';

export const MAX_FILTER_DEPTH = 100;
/** A pattern is cut into tokens, and matched against a term, without a pause. */
const MAX_PATTERN_LENGTH = 4096;

const COMPARISONS: Partial<Record<Operator, Comparison>> = {
  Equal: '=',
  NotEqual: '!=',
  LessThan: '<',
  LessThanEqual: '<=',
  GreaterThan: '>',
  GreaterThanEqual: '>=',
};
const QUANTIFIERS: Partial<Record<Operator, 'any' | 'all' | 'none'>> = {
  ContainsAny: 'any',
  ContainsAll: 'all',
  ContainsNone: 'none',
};

interface Condition {
  readonly operator: Operator;
  readonly value: WhereValue;
  readonly coerce: boolean;
}

export async function bindFilter(
  scope: QueryScope,
  where: Where,
  depth = 1,
  slice?: TimeSlice,
): Promise<Filter> {
  if (depth > MAX_FILTER_DEPTH) throw invalid(`a filter may be nested at most ${MAX_FILTER_DEPTH} deep`);
  const {operator, operands = [], path = [], value, coerce = false} = where;

  if (operator === 'And' || operator === 'Or' || operator === 'Not') {
    if (!operands.length) throw invalid(`the operator ${operator} needs operands`);
    if (path.length || value) throw invalid(`the operator ${operator} takes operands, not a path or a value`);
    if (operator === 'Not' && operands.length > 1) throw invalid('the operator Not takes one operand');
    const bound: Filter[] = [];
    slice ??= new TimeSlice(scope.context.env.clock);
    for (const operand of operands) {
      if (slice.spent) await slice.pause();
      bound.push(await bindFilter(scope, operand, depth + 1, slice));
    }
    return operator === 'Not' ? negated(bound[0]!) : joined(operator === 'And' ? 'and' : 'or', bound);
  }

  if (operands.length) throw invalid(`the operator ${operator} takes a path and a value, not operands`);
  if (!value) throw invalid(`the operator ${operator} needs a value`);
  if (path.length % 2 === 0) {
    throw invalid(
      "a filter's path must be a property, after any number of pairs of a reference and a collection",
    );
  }
  if (path.length === 1) return bindCondition(scope, path[0]!, {operator, value, coerce});

  // The targets of a reference count together: each value may be held by another, and none may hold any.
  if (operator === 'ContainsNone')
    return {kind: 'not', operand: await throughReference(scope, {...where, operator: 'ContainsAny'}, path)};
  if (operator !== 'ContainsAll' || value.type === 'geo' || [value.value].flat().length < 2)
    return throughReference(scope, where, path);
  const each: Filter[] = [];
  for (const one of new Set([value.value].flat()))
    each.push(await throughReference(scope, {...where, value: {...value, value: one} as WhereValue}, path));
  return {kind: 'and', operands: each};
}

/** Finds the targets that match, and then asks for the objects that point to any of them. */
async function throughReference(
  scope: QueryScope,
  where: Where,
  [name, named, ...rest]: readonly string[],
): Promise<Filter> {
  const {nestedReferenceLimit: limit, referenceDepthLimit} = scope.context.settings;
  if (rest.length > 2 * referenceDepthLimit) {
    throw invalid(
      `a filter may follow at most ${referenceDepthLimit} references (QUERY_CROSS_REFERENCE_DEPTH_LIMIT)`,
    );
  }
  const property = indexed(scope.property(name!));
  const targets = property.dataType;
  if (typeOf(property).base !== 'reference')
    throw invalid(`a filter cannot go through "${name}", which is not a reference`);
  const collection = named ? collectionName(named) : targets.length === 1 ? targets[0]! : '';
  const target = targets.includes(collection) ? await scope.across(collection) : undefined;
  if (!target)
    throw invalid(
      `a filter through "${name}" must name an existing one of its collections: ${targets.join(', ')}`,
    );

  const filter = await bindFilter(target, {...where, path: rest});
  const hits = await target.search({ranking: {kind: 'id'}, filter, limit: limit + 1, withVectors: false});
  if (hits.length > limit) {
    throw invalid(
      `a filter through "${name}" matches more than ${limit} objects (QUERY_NESTED_CROSS_REFERENCE_LIMIT)`,
    );
  }
  const values = hits.map(hit => hit.record.id);
  return {kind: 'contains', field: {kind: 'property', name: property.name}, quantifier: 'any', values};
}

function bindCondition(scope: QueryScope, name: string, condition: Condition): Filter {
  const config = scope.definition.invertedIndexConfig;
  const require = (setting: 'indexTimestamps' | 'indexNullState' | 'indexPropertyLength'): void => {
    if (!config[setting])
      throw invalid(`a filter with ${condition.operator} on ${name} needs invertedIndexConfig.${setting}`);
  };

  const recordField = RECORD_FIELDS.get(name);
  if (recordField?.kind === 'id')
    return onValues('the id', recordField, condition.operator === 'Like' ? 'text' : 'id', condition);
  if (recordField) {
    require('indexTimestamps');
    return onValues(name, recordField, 'timestamp', condition);
  }

  const measured = /^len\((.*)\)$/.exec(name)?.[1];
  if (measured !== undefined && isNestedPath(measured))
    throw invalid(`a filter cannot take the length of the nested property "${measured}"`);
  if (measured === undefined && (isNestedPath(name) || typeOf(scope.property(name)).base === 'object'))
    return bindNested(scope, name, condition);
  const property = indexed(scope.property(measured ?? name));
  const {base, list} = typeOf(property);
  const subject = `the ${base === 'reference' ? base : property.dataType[0]} property "${property.name}"`;

  if (measured !== undefined) {
    if (!list && base !== 'text') throw invalid(`${subject} has no length to filter by`);
    if (base !== 'reference') require('indexPropertyLength');
    return onLength(subject, property, condition);
  }
  if (condition.operator === 'IsNull') {
    require('indexNullState');
    return {kind: 'null', property: property.name, isNull: asksForNull(subject, condition)};
  }
  if (base === 'reference') return onLength(subject, property, condition);
  if (base === 'geoCoordinates') return onPlace(subject, property, condition);
  if (!isValueType(base)) throw invalid(`${subject} cannot be filtered by value`);
  return onValues(subject, {kind: 'property', name: property.name}, base, condition);
}

function bindNested(scope: QueryScope, name: string, condition: Condition): Filter {
  const steps = stepsOf(scope, name);
  const {property, path} = steps.at(-1)!;
  const {base} = typeOf(property);
  const subject = `the ${property.dataType[0]} property "${path}"`;
  if (condition.operator === 'IsNull') return onNestedNull(steps, asksForNull(subject, condition));
  if (!isValueType(base))
    throw invalid(`${subject} cannot be filtered by value; name one of its nested properties after a dot`);
  return onNestedValues(steps, onValues(subject, {kind: 'property', name: path}, base, condition));
}

function asksForNull(subject: string, {value}: Condition): boolean {
  const values = filterValues(`whether ${subject} is null`, 'boolean', value, false);
  if (values.length !== 1) throw invalid(`the operator IsNull takes one value, not ${values.length}`);
  return values[0] === true;
}

function indexed(property: Property): Property {
  if (property.indexFilterable || property.indexSearchable || property.indexRangeFilters) return property;
  throw invalid(`a filter on property "${property.name}" needs its inverted index: indexFilterable is off`);
}

function onValues(
  subject: string,
  field: Field,
  type: ValueType,
  {operator, value, coerce}: Condition,
): Filter {
  const [comparison, quantifier] = [COMPARISONS[operator], QUANTIFIERS[operator]];
  if (!comparison && !quantifier && !(operator === 'Like' && type === 'text')) {
    throw invalid(`the operator ${operator} cannot be used on ${subject}`);
  }
  const values = filterValues(subject, type, value, coerce);
  if (quantifier) {
    if (!values.length) throw invalid(`the operator ${operator} needs at least one value`);
    return {kind: 'contains', field, quantifier, values};
  }
  const [only] = values;
  if (only === undefined || values.length > 1)
    throw invalid(`the operator ${operator} takes one value, not ${values.length}`);
  if (comparison) return {kind: 'compare', field, comparison, value: only};
  const pattern = only as string;
  if (pattern.length > MAX_PATTERN_LENGTH)
    throw invalid(`a Like pattern may have at most ${MAX_PATTERN_LENGTH} characters, not ${pattern.length}`);
  return {kind: 'like', field, pattern};
}

function onLength(subject: string, property: Property, condition: Condition): Filter {
  const {name} = property;
  const filter = onValues(`the length of ${subject}`, {kind: 'length', name}, 'int', condition);
  if (filter.kind === 'contains' && typeOf(property).base === 'reference') return filter;
  if (filter.kind !== 'compare')
    throw invalid(`the operator ${condition.operator} cannot be used on the length of ${subject}`);
  if ((filter.value as bigint) < 0n) throw invalid(`the length of ${subject} cannot be negative`);
  return filter;
}

function onPlace(subject: string, {name}: Property, {operator, value}: Condition): Filter {
  if (operator !== 'WithinGeoRange' || value.type !== 'geo')
    throw invalid(`a filter on ${subject} takes WithinGeoRange with valueGeoRange`);
  const {latitude, longitude, maxMeters} = value;
  if (!(Number.isFinite(latitude) && Number.isFinite(longitude) && maxMeters >= 0)) {
    throw invalid('a geo range needs finite coordinates and a distance that is not negative');
  }
  return {kind: 'geo', property: name, latitude, longitude, maxMeters};
}

import {invalid} from '@weft/core';
import type {Operator, Where, WhereValue} from '@weft/database';
import {readInt64, wire, type weaviate} from './protocol.ts';

const Wire = wire.Filters.Operator;

const OPERATORS = new Map<number, Operator>([
  [Wire.OPERATOR_AND, 'And'],
  [Wire.OPERATOR_OR, 'Or'],
  [Wire.OPERATOR_NOT, 'Not'],
  [Wire.OPERATOR_EQUAL, 'Equal'],
  [Wire.OPERATOR_NOT_EQUAL, 'NotEqual'],
  [Wire.OPERATOR_GREATER_THAN, 'GreaterThan'],
  [Wire.OPERATOR_GREATER_THAN_EQUAL, 'GreaterThanEqual'],
  [Wire.OPERATOR_LESS_THAN, 'LessThan'],
  [Wire.OPERATOR_LESS_THAN_EQUAL, 'LessThanEqual'],
  [Wire.OPERATOR_WITHIN_GEO_RANGE, 'WithinGeoRange'],
  [Wire.OPERATOR_LIKE, 'Like'],
  [Wire.OPERATOR_IS_NULL, 'IsNull'],
  [Wire.OPERATOR_CONTAINS_ANY, 'ContainsAny'],
  [Wire.OPERATOR_CONTAINS_ALL, 'ContainsAll'],
  [Wire.OPERATOR_CONTAINS_NONE, 'ContainsNone'],
]);

export function readWhere(filter: weaviate.v1.Filters): Where {
  const operator = OPERATORS.get(filter.operator);
  if (!operator) throw invalid(`unknown filter operator ${filter.operator}`);
  if (operator === 'And' || operator === 'Or' || operator === 'Not') {
    return {operator, operands: filter.filters.map(readWhere)};
  }
  const path = filter.target ? readPath(filter.target) : filter.on;
  return {operator, path, value: readValue(filter), coerce: true};
}

function readPath(target: weaviate.v1.FilterTarget | null): string[] {
  if (target?.property != null) return [target.property];
  if (target?.count) return [target.count.on];
  if (target?.singleTarget) return [target.singleTarget.on, '', ...readPath(target.singleTarget.target)];
  if (!target?.multiTarget) throw invalid('the target of a filter names no property');
  const {on, targetCollection, target: inner} = target.multiTarget;
  return [on, targetCollection, ...readPath(inner)];
}

function readValue(filter: weaviate.v1.Filters): WhereValue {
  const text = filter.valueText ?? filter.valueTextArray?.values;
  if (text !== undefined) return {type: 'text', value: text};
  if (filter.valueInt !== null) return {type: 'int', value: readInt64(filter.valueInt)};
  if (filter.valueIntArray) return {type: 'int', value: filter.valueIntArray.values.map(readInt64)};
  const number = filter.valueNumber ?? filter.valueNumberArray?.values;
  if (number !== undefined) return {type: 'number', value: number};
  const boolean = filter.valueBoolean ?? filter.valueBooleanArray?.values;
  if (boolean !== undefined) return {type: 'boolean', value: boolean};
  if (!filter.valueGeo) throw invalid('a filter needs a value');
  const {latitude, longitude, distance} = filter.valueGeo;
  return {type: 'geo', latitude, longitude, maxMeters: distance};
}

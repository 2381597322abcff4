import {invalid} from '@weft/core';
import type {Boost, BoostCondition, Decay} from '@weft/database';
import {readWhere} from './filters.ts';
import {enumReader, wire, type weaviate} from './protocol.ts';

const {DecayCurve, PropertyValueModifier} = wire.Boost;

const readCurve = enumReader<Decay['curve']>('decay curve', [
  [DecayCurve.DECAY_CURVE_EXPONENTIAL, 'exponential'],
  [DecayCurve.DECAY_CURVE_GAUSS, 'gauss'],
  [DecayCurve.DECAY_CURVE_LINEAR, 'linear'],
]);

const readModifier = enumReader<'log1p' | 'sqrt'>('property value modifier', [
  [PropertyValueModifier.PROPERTY_VALUE_MODIFIER_LOG1P, 'log1p'],
  [PropertyValueModifier.PROPERTY_VALUE_MODIFIER_SQRT, 'sqrt'],
]);

export function readBoost({conditions, weight, depth}: weaviate.v1.Boost): Boost {
  return {
    conditions: conditions.map(condition => ({
      ...readCondition(condition),
      weight: condition.weight ?? undefined,
    })),
    weight: weight ?? undefined,
    depth: depth ?? undefined,
  };
}

function readCondition({
  filter,
  propertyValue,
  numericDecay,
  timeDecay,
}: weaviate.v1.Boost.Condition): BoostCondition {
  if (filter) return {kind: 'filter', where: readWhere(filter)};
  if (propertyValue) {
    const {property, modifier} = propertyValue;
    return {kind: 'propertyValue', property, modifier: readModifier(modifier)};
  }
  if (numericDecay) {
    const {origin, scale, offset} = numericDecay;
    return {kind: 'numericDecay', origin, scale, offset: offset ?? undefined, ...readDecay(numericDecay)};
  }
  if (!timeDecay)
    throw invalid('a condition of a boost needs a filter, property_value, numeric_decay or time_decay');
  const {origin, scale, offset} = timeDecay;
  return {
    kind: 'timeDecay',
    origin: origin || undefined,
    scale,
    offset: offset || undefined,
    ...readDecay(timeDecay),
  };
}

function readDecay({
  property,
  curve,
  decayValue,
}: weaviate.v1.Boost.NumericDecayFunction | weaviate.v1.Boost.TimeDecayFunction): Decay {
  return {property, curve: readCurve(curve), decay: decayValue ?? undefined};
}

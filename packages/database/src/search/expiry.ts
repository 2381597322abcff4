/** Which objects are past their time to live. An object without the date never is. */
import {compareDateTimes, dateTimeFromMillis, updatedAtMs} from '@weft/core';
import type {CollectionDefinition, DateTime, Filter, ObjectRecord} from '@weft/core';
import {RECORD_FIELDS} from './fields.ts';
import type {QueryScope} from './scope.ts';

export interface Expiry {
  readonly filter: Filter;
  /** What `filter` says of a record. */
  readonly matches: (record: ObjectRecord) => boolean;
}

/** Undefined where the collection's objects do not expire. */
export function expiryAt({objectTtlConfig: ttl}: CollectionDefinition, nowMs: number): Expiry | undefined {
  if (!ttl?.enabled) return undefined;
  const cutoffMs = Math.floor(nowMs) - ttl.defaultTtl * 1000;
  const field = RECORD_FIELDS.get(ttl.deleteOn);
  if (field) {
    return {
      filter: {kind: 'compare', field, comparison: '<=', value: BigInt(cutoffMs)},
      matches: record => (field.kind === 'created' ? record.createdAtMs : updatedAtMs(record)) <= cutoffMs,
    };
  }
  const cutoff = dateTimeFromMillis(cutoffMs);
  return {
    filter: {kind: 'compare', field: {kind: 'property', name: ttl.deleteOn}, comparison: '<=', value: cutoff},
    matches({properties}) {
      const date = properties.get(ttl.deleteOn) as DateTime | undefined;
      return date !== undefined && compareDateTimes(date, cutoff) <= 0;
    },
  };
}

/** A filter, and not a pass over the hits, so that pages stay full. */
export function withoutExpired(
  {definition, context}: QueryScope,
  filter: Filter | undefined,
): Filter | undefined {
  const expiry =
    definition.objectTtlConfig?.filterExpiredObjects && expiryAt(definition, context.env.clock.now());
  if (!expiry) return filter;
  const live: Filter = {kind: 'not', operand: expiry.filter};
  return filter ? {kind: 'and', operands: [filter, live]} : live;
}

/** Hides the objects that are past their time to live and have not been deleted yet. */
import {dateTimeFromMillis, type Filter} from '@weft/core';
import {RECORD_FIELDS} from './fields.ts';
import type {QueryScope} from './scope.ts';

interface TtlConfig {
  readonly enabled?: boolean;
  readonly filterExpiredObjects?: boolean;
  /** A timestamp of the object, or a date property. */
  readonly deleteOn: string;
  /** In seconds. */
  readonly defaultTtl?: number;
}

/** A filter, and not a pass over the hits, so that pages stay full. An object without the date never expires. */
export function withoutExpired(
  {definition, context}: QueryScope,
  filter: Filter | undefined,
): Filter | undefined {
  const ttl = definition['objectTtlConfig'] as TtlConfig | undefined;
  if (!ttl?.enabled || !ttl.filterExpiredObjects) return filter;
  const cutoffMs = Math.floor(context.env.clock.now()) - (ttl.defaultTtl ?? 0) * 1000;
  const timestamp = RECORD_FIELDS.get(ttl.deleteOn);
  const expired: Filter = {
    kind: 'compare',
    field: timestamp ?? {kind: 'property', name: ttl.deleteOn},
    comparison: '<=',
    value: timestamp ? BigInt(cutoffMs) : dateTimeFromMillis(cutoffMs),
  };
  const live: Filter = {kind: 'not', operand: expired};
  return filter ? {kind: 'and', operands: [filter, live]} : live;
}

/** The operator's limits on how much a cluster holds. Each applies to growth alone, so lowering one blocks nothing else. */
import {WeftError} from '@weft/core';

export type Counted = 'collections' | 'objects' | 'tenants' | 'shards';

/** MAXIMUM_ALLOWED_*; tenants and shards are counted for each collection. */
export interface UsageLimits extends Readonly<Partial<Record<Counted, number>>> {
  /** USAGE_LIMITS_ERROR_MESSAGE */
  readonly message: string;
}

/** A message with each `{name}` that `values` has filled in. */
export const filledIn = (template: string, values: Readonly<Record<string, string | number>>): string =>
  template.replace(/\{(\w+)\}/g, (mark, name: string) =>
    Object.hasOwn(values, name) ? String(values[name]) : mark,
  );

export class UsageError extends WeftError {
  readonly limit: Counted;
  readonly value: number;

  constructor(limit: Counted, value: number, template: string) {
    super('over-limit', filledIn(template, {limit, value}));
    this.limit = limit;
    this.value = value;
  }
}

/** `count` is what there would be after the change. */
export function checkUsage(limits: UsageLimits | undefined, counted: Counted, count: number): void {
  const most = limits?.[counted];
  if (most !== undefined && count > most) throw new UsageError(counted, most, limits!.message);
}

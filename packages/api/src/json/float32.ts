import {shortestFloat32} from '@weft/core';

/** A distance or a score as replies print it: in single precision, as Weaviate computes it. */
export const float32 = (value: number | undefined): number | undefined =>
  value === undefined ? undefined : shortestFloat32(Math.fround(value));

import {propertyName} from '@weft/core';
import type {AdditionalHit} from '../additional.ts';

/** A hit's texts with their names: all of them, unless some are named. */
export function textsNamed({texts}: AdditionalHit, names: readonly string[] = []): [string, string][] {
  const wanted = new Set(names.map(propertyName));
  return [...texts].filter(([name]) => !wanted.size || wanted.has(name));
}

/** A model's certainty on the scale of a cosine distance. */
export const distanceOf = (certainty: number): number => 2 * (1 - certainty);

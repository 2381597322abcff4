/** The kinds of vector index and of compression that the operator allows. What a collection has already may stay. */
import {vectorSpaces, WeftError, type CollectionDefinition, type VectorSpace} from '@weft/core';
import {QUANTIZERS} from '../schema/vector-index.ts';
import {settingAt} from '../shape.ts';
import {filledIn} from './usage.ts';

export interface Restrictions {
  /** ALLOWED_VECTOR_INDEX_TYPES */
  readonly indexTypes?: readonly string[];
  /** ALLOWED_COMPRESSION_TYPES */
  readonly compressions?: readonly string[];
  /** RESTRICTIONS_ERROR_MESSAGE */
  readonly message: string;
}

type Restricted = 'vector_index_type' | 'compression';

export class RestrictionError extends WeftError {
  readonly restriction: Restricted;
  readonly value: string;
  readonly allowed: readonly string[];

  constructor(restriction: Restricted, value: string, allowed: readonly string[], template: string) {
    super('invalid', filledIn(template, {restriction, value, allowed: allowed.toSorted().join(', ')}));
    this.restriction = restriction;
    this.value = value;
    this.allowed = allowed;
  }
}

/** The settings of each form that the index takes. An hfresh index has no choice of compression. */
function formsOf({vectorIndexType: type, vectorIndexConfig: config}: VectorSpace): unknown[] {
  if (type === 'hfresh') return [];
  return type === 'dynamic' ? [config.hnsw, config.flat] : [config];
}

/** As DEFAULT_QUANTIZATION spells it. */
function compressionOf(form: unknown): string {
  const quantizer = QUANTIZERS.find(name => settingAt(form, `${name}.enabled`)) ?? 'none';
  return quantizer === 'rq' ? `rq-${String(settingAt(form, 'rq.bits'))}` : quantizer;
}

export function checkRestrictions(
  restrictions: Restrictions | undefined,
  wanted: CollectionDefinition,
  current?: CollectionDefinition,
): void {
  if (!restrictions) return;
  const check = (restriction: Restricted, value: string, allowed: readonly string[] | undefined): void => {
    if (allowed && !allowed.includes(value))
      throw new RestrictionError(restriction, value, allowed, restrictions.message);
  };
  for (const [name, space] of vectorSpaces(wanted)) {
    const before = current && vectorSpaces(current).get(name);
    if (!before) check('vector_index_type', space.vectorIndexType, restrictions.indexTypes);
    for (const [at, form] of formsOf(space).entries()) {
      const compression = compressionOf(form);
      // A new index that has none without asking for that is a flat one, which cannot take the default.
      const isChosen = before
        ? compression !== compressionOf(formsOf(before)[at])
        : compression !== 'none' || settingAt(form, 'skipDefaultQuantization');
      if (isChosen) check('compression', compression, restrictions.compressions);
    }
  }
}

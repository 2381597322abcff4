import type {Scalar} from './value.ts';

/** What a condition looks at, and so which type its values have. */
export type Field =
  /** Values have the property's element type; for a reference they are the uuids of its targets. */
  | {readonly kind: 'property'; readonly name: string}
  /** Characters of a text, elements of a list or entries of a reference, as a bigint; 0 where absent. */
  | {readonly kind: 'length'; readonly name: string}
  /** A canonical uuid, or any text to compare one with. */
  | {readonly kind: 'id'}
  /** Unix milliseconds, as a bigint. */
  | {readonly kind: 'created' | 'updated'};

export type Comparison = '=' | '!=' | '<' | '<=' | '>' | '>=';

/** A filter that has been checked against its collection. Text is not tokenized yet: the shard does that. */
export type Filter =
  | {readonly kind: 'and' | 'or'; readonly operands: readonly Filter[]}
  | {readonly kind: 'not'; readonly operand: Filter}
  | {readonly kind: 'compare'; readonly field: Field; readonly comparison: Comparison; readonly value: Scalar}
  | {readonly kind: 'like'; readonly field: Field; readonly pattern: string}
  | {
      readonly kind: 'contains';
      readonly field: Field;
      readonly quantifier: 'any' | 'all' | 'none';
      readonly values: readonly Scalar[];
    }
  /**
   * Some element of an object property, or of a property nested in one, meets the operand. A value that is not a list
   * counts as a list of one. Within the operand, conditions look at that element alone and name it by the same dotted
   * path, and a further `some` looks into it, or with that same path at its place.
   */
  | {
      readonly kind: 'some';
      readonly path: string;
      /** Only the element at this place. */
      readonly index?: number;
      readonly operand: Filter;
    }
  | {readonly kind: 'null'; readonly property: string; readonly isNull: boolean}
  | {
      readonly kind: 'geo';
      readonly property: string;
      readonly latitude: number;
      readonly longitude: number;
      readonly maxMeters: number;
    };

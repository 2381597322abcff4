/** What a collection's definition asks to have indexed. Plans are shared by all its shards. */
import {derived, everyProperty, typeOf} from '@weft/core';
import type {BaseType, CollectionDefinition, InvertedIndexConfig, Property, TextSettings} from '@weft/core';
import {Tokenizer} from './tokenize.ts';

/**
 * Each property has four field numbers in a row.
 * - `values`: its tokens or values.
 * - `length`: its length, where that is not zero.
 * - `present`: one empty term, held by the documents in which it is not null; and `ALTERED`.
 * - `tokens`: one empty term, whose frequency is the number of tokens; BM25 needs the mean of those.
 *
 * In an object and all that is nested in it, the terms of `values` and `present` end in their element's position.
 */
export const PROPERTY_FIELDS = {values: 0, length: 1, present: 2, tokens: 3} as const;
export type PropertyField = keyof typeof PROPERTY_FIELDS;

/** Held by the documents whose text is not quite its one token under `field`, which trims it and may fold it. */
export const ALTERED = 'a';

/** How one property is indexed. */
export interface PropertyPlan {
  /** Its name, after those of the objects that it is nested in and a dot for each. */
  readonly path: string;
  readonly property: Property;
  readonly type: BaseType;
  readonly list: boolean;
  /** How many lists a position within it counts through: its own, and those around it. */
  readonly depth: number;
  readonly tokenizer: Tokenizer;
  readonly indexes: Readonly<Record<PropertyField, boolean>>;
  /** The same as `indexes`, one bit for each field. */
  readonly contents: number;
  /** Equal for plans that make the same terms of a value. */
  readonly signature: string;
  readonly nested: readonly PropertyPlan[];
}

export interface Plans {
  /** Those that queries read. */
  readonly served: readonly PropertyPlan[];
  /** Those that tasks will put in the place of a served one that indexes otherwise. */
  readonly coming: readonly PropertyPlan[];
}

export const plansOf = derived(
  ({properties, invertedIndexConfig, indexTasks = []}: CollectionDefinition): Plans => {
    const served = properties.map(property => planFor(invertedIndexConfig, property));
    const coming = indexTasks.flatMap(({property, change}) => {
      const before = served.find(({path}) => path === property);
      if (!before || !change) return [];
      const after = planFor(invertedIndexConfig, {...before.property, ...change});
      return after.contents === before.contents && after.signature === before.signature ? [] : after;
    });
    return {served, coming};
  },
);

/** Of every property that the plans tokenize. */
export const textSettingsOf = derived((definition: CollectionDefinition): TextSettings[] => {
  const {served, coming} = plansOf(definition);
  return everyProperty([...served, ...coming].map(plan => plan.property)).filter(
    ({tokenization}) => tokenization,
  );
});

type Outer = Pick<PropertyPlan, 'path' | 'depth' | 'indexes'>;

function planFor(config: InvertedIndexConfig, property: Property, outer?: Outer): PropertyPlan {
  const {base, list} = typeOf(property);
  const {name, indexFilterable, indexSearchable, indexRangeFilters, nestedProperties = []} = property;
  const hasTerms = base !== 'object' && base !== 'blob' && base !== 'phoneNumber';
  const indexed = outer
    ? outer.indexes.present && indexFilterable
    : indexFilterable || indexSearchable || indexRangeFilters;
  const hasLength = base === 'reference' || (!!config.indexPropertyLength && (list || base === 'text'));
  const indexes = {
    values: indexed && hasTerms,
    length: indexed && hasLength && !outer,
    present: indexed && (!!config.indexNullState || base === 'object' || !!outer),
    tokens: indexSearchable && base === 'text' && !outer,
  };
  const contents = Object.entries(PROPERTY_FIELDS).reduce(
    (bits, [field, place]) => (indexes[field as PropertyField] ? bits | (1 << place) : bits),
    0,
  );
  const path = outer ? `${outer.path}.${name}` : name;
  const depth = (outer?.depth ?? 0) + Number(list);
  const tokenizer = new Tokenizer(property, config.tokenizerUserDict);
  const signature = base === 'text' ? tokenizer.signature : base;
  const nested = nestedProperties.map(inner => planFor(config, inner, {path, depth, indexes}));
  return {path, property, type: base, list, depth, tokenizer, indexes, contents, signature, nested};
}
